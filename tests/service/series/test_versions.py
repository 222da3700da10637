from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.harness.services import App
from tests.service.series.helpers import QUICK, ROWS, get, jobs, observe, ok, put, refused, weeks


def test_a_series_reads_back_as_stored_and_starts_no_fit(app):
    schedule = {"cron": "30 17 * * FRI", "timezone": "America/New_York"}
    body = {"history": weeks(0, ROWS), "schedule": schedule, **QUICK}
    assert app.client.put("/v1/series/s", json=body).status_code == 201
    assert app.client.put("/v1/series/s", json=body).status_code == 200
    series = get(app)
    assert list(series["history"]["parts"].items()) == list(body["history"]["parts"].items())
    assert (series["version"], series["health"], series["schedule"]) == (1, "unfitted", schedule)
    assert jobs(app) == []
    assert refused(app.client.get("/v1/series/s/forecast"), 409)["code"] == "series_unfitted"


def test_added_and_revised_rows_make_versions_and_the_old_ones_stay(app):
    put(app)
    assert observe(app, weeks(ROWS, ROWS + 2))["new_version"]
    assert not observe(app, weeks(ROWS - 5, ROWS + 2))["new_version"]
    observe(app, weeks(3, 4, cash=1.01))
    listed = get(app, "/versions")["items"]
    assert [(v["version"], v["rows"], v["added"], v["revised"]) for v in listed] == [
        (3, ROWS + 2, 0, 1),
        (2, ROWS + 2, 2, 0),
        (1, ROWS, ROWS, 0),
    ]
    assert get(app, "/versions/2")["history"]["parts"] == weeks(0, ROWS + 2)["parts"]
    assert get(app)["history"]["parts"]["cash"][3] == weeks(3, 4, cash=1.01)["parts"]["cash"][0]
    assert refused(app.client.get("/v1/series/s/versions/4"), 404)["code"] == "version_not_found"


def test_concurrent_writers_lose_no_row(app):
    with ThreadPoolExecutor(8) as pool:
        assert {s["version"] for s in pool.map(lambda _: put(app), range(8))} == {1}
        answers = list(pool.map(lambda n: observe(app, weeks(n, n + 1)), range(ROWS, ROWS + 16)))
    assert get(app)["history"]["parts"] == weeks(0, ROWS + 16)["parts"]
    assert sorted(answer["version"] for answer in answers) == list(range(2, 18))


def test_lists_come_in_pages(app):
    for name in "cab":
        put(app, name)
    first = ok(app.client.get("/v1/series?limit=2"))
    second = ok(app.client.get(f"/v1/series?limit=2&cursor={first['next_cursor']}"))
    assert [series["name"] for series in first["items"] + second["items"]] == ["a", "b", "c"]
    assert second["next_cursor"] is None
    observe(app, weeks(ROWS, ROWS + 1), "a")
    cursor = get(app, "/versions", "a", limit=1)["next_cursor"]
    assert [v["version"] for v in get(app, "/versions", "a", cursor=cursor)["items"]] == [1]


def test_deleting_stops_its_jobs_and_frees_its_name(app):
    put(app)
    observe(app, weeks(ROWS, ROWS + 1))
    started = [ok(app.client.post(f"/v1/series/s/{kind}")) for kind in ("fits", "backtests")]
    assert app.client.delete("/v1/series/s").status_code == 204
    assert {job.status for job in jobs(app)} == {"cancelled"}
    assert [app.job(job["id"])["status"] for job in started] == ["cancelled"] * 2
    for path in ("", "/forecast", "/fits", "/versions", "/scores", "/backtests"):
        assert refused(app.client.get(f"/v1/series/s{path}"), 404)["code"] == "series_not_found"
    assert put(app)["version"] == 1


def test_a_series_remembers_how_its_file_was_read(app):
    header = "Tag;Bar;Kredite;Notiz;Summe\n"
    rows = "".join(f"{day:02}.01.2025;1,{day};2,5;7;9,25\n" for day in range(1, 32))
    options = "parts=Bar&parts=Kredite&total=Summe&remainder=Rest&end=2025-01-31&preset=paper"
    ok(app.client.put(f"/v1/series/s?{options}", content=header + rows))
    added = header + "01.02.2025;1,125;2,5;7;9,25\n"
    ok(app.client.post("/v1/series/s/observations", content=added))
    history = get(app)["history"]
    assert history["dates"][-1] == "2025-02-01"
    assert {part: values[-1] for part, values in history["parts"].items()} == {
        "Bar": 1.125,
        "Kredite": 2.5,
        "Rest": 5.625,
    }


def test_json_without_rows_keeps_them_and_a_file_keeps_the_definition(app):
    put(app)
    ok(app.client.put("/v1/series/s", json={**QUICK, "schedule": {"cron": "0 0 * * 1"}}))
    assert get(app)["data"]["rows"] == ROWS
    history = weeks(0, 40)
    table = [("date", *history["parts"]), *zip(history["dates"], *history["parts"].values())]  # noqa: B905
    text = "\n".join(",".join(map(str, row)) for row in table)
    series = ok(app.client.put("/v1/series/s?seed=7", content=text))
    assert (series["data"]["removed"], series["seed"]) == (ROWS - 40, 7)
    assert (series["model"]["preset"], series["schedule"]["cron"]) == ("paper", "0 0 * * 1")


def test_covariates_travel_with_the_history(app):
    rate = [week / 100 for week in range(ROWS)]
    extras = {"covariates": {"rate": rate}, "future_covariates": {"rate": [1.0, 2.0]}}
    put(app, history=weeks(0, ROWS) | extras)
    observe(app, weeks(ROWS, ROWS + 1) | {"covariates": {"rate": [1.5]}})
    history = get(app)["history"]
    assert history["covariates"] == {"rate": [*rate, 1.5]}
    assert history["future_covariates"] == {"rate": [2.0]}


OTHER_PARTS = {"dates": ["2030-01-02"], "parts": {"cash": [1], "gold": [2]}}


def test_bad_input_is_refused_and_changes_nothing(app):
    put(app, schedule={"cron": "0 0 * * 1"})
    before = get(app)
    for fields, words in [
        ({"schedule": {"cron": "weekly"}}, "schedule.cron"),
        ({"schedule": {"cron": "0 0 * * 1", "timezone": "Mars"}}, "schedule.timezone"),
        ({"model": {"preset": "paper", "reference": "gold"}}, "gold"),
        ({"source": {"parts": {"a": "A", "b": "B"}}}, "`source` gives"),
        ({"history": OTHER_PARTS}, "bring 'gold'"),
        ({"shedule": None}, "shedule"),
    ]:
        body = {"history": weeks(0, ROWS + 1), **fields}
        assert words in refused(app.client.put("/v1/series/s", json=body))["detail"]
    assert "empty" in refused(app.client.put("/v1/series/s"))["detail"]
    response = app.client.post("/v1/series/s/observations", json={"history": OTHER_PARTS})
    assert refused(response)["code"] == "parts_mismatch"
    assert get(app) == before


@pytest.mark.parametrize(("name", "body"), [("s", QUICK), ("no spaces", {"history": OTHER_PARTS})])
def test_a_refused_new_series_is_not_made(app, name, body):
    refused(app.client.put(f"/v1/series/{name}", json=body))
    assert ok(app.client.get("/v1/series"))["items"] == []


def test_a_young_series_is_stored_but_not_fitted(app):
    put(app, history=weeks(0, 1))
    assert refused(app.client.post("/v1/series/s/fits"))["code"] == "too_few_rows"


def test_rows_cannot_pile_up_past_the_limit(start):
    app = start(App, DARMA_MAX_ROWS=ROWS)
    put(app)
    response = app.client.post("/v1/series/s/observations", json={"history": weeks(ROWS, ROWS + 1)})
    assert refused(response, 413)["code"] == "too_many_rows"


@pytest.mark.parametrize(("revision", "frequency"), [(1, "other"), (None, "semi_monthly")])
def test_a_series_keeps_the_revision_of_its_calendar(app, revision, frequency):
    days = [f"2024-{month:02}-{day:02}" for month in range(1, 13) for day in (1, 15)]

    def rows(start, stop):
        count = stop - start
        return {"dates": days[start:stop], "parts": {"a": [1] * count, "b": [2] * count}}

    put(app, history=rows(0, 20) | {"calendar_revision": revision})
    observe(app, rows(20, 22))
    put(app, history=rows(0, 24))
    assert [each["frequency"] for each in get(app, "/versions")["items"]] == [frequency] * 3
