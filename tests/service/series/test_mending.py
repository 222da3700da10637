"""Rows are removed and parts are changed in new versions, and everything else follows or stays."""

import pytest

from service.series.following import followed_model, followed_quantity
from service.series.parts import PartsChange
from tests.panels import panel_frame
from tests.service.panels.helpers import PANEL, put_units, refit_panel
from tests.service.series.helpers import (
    ANY_AGE,
    QUICK,
    ROWS,
    SAMPLER,
    WALK,
    codes,
    frame,
    get,
    observe,
    ok,
    put,
    refit,
    refused,
    send,
    weeks,
    work,
)

slow = pytest.mark.slow
PARTS = "/v1/series/s/parts"
ROWS_AT = "/v1/series/s/observations"


def change(app, **fields):
    return ok(app.client.post(PARTS, json=fields))


def last_row(app):
    return {part: values[-1] for part, values in get(app)["history"]["parts"].items()}


def test_what_cannot_be_done_is_refused_and_changes_nothing(app):
    put(app, history=weeks(0, 9), model=WALK)
    before = get(app)
    for query, words in (("", "`start`"), ("end=2099-01-01", "every row"), ("end=1", "YYYY")):
        assert words in refused(app.client.delete(f"{ROWS_AT}?{query}"))["detail"]
    for fields, code in (
        ({}, "invalid_field"),
        ({"drop": ["gold"]}, "unknown_part"),
        ({"drop": ["cash", "loans", "other"]}, "too_few_parts"),
        ({"drop": ["cash", "loans", "other", "securities"]}, "too_few_parts"),
        ({"rename": {"cash": "loans"}}, "part_exists"),
        ({"rename": {"cash": " "}}, "bad_name"),
        ({"rename": {"cash": "x"}, "drop": ["cash"]}, "invalid_field"),
        ({"add": {"x": [1]}}, "unequal_lengths"),
        ({"add": {"x": {"2001-01-01": 1}}}, "unknown_date"),
    ):
        assert refused(app.client.post(PARTS, json=fields))["code"] == code, fields
    assert get(app) == before


def test_a_models_names_and_a_sums_follow_their_parts():
    merge = PartsChange(rename={"a": "A"}, merge={"bc": ["b", "c"]}, drop=["d"])
    model = {
        "reference": "d",
        "zero_parts": ["a", "b", "d", "e"],
        "hierarchy": {"g": ["a", {"inner": ["b"]}], "h": ["c", "d"]},
        "drivers": {
            "x": {"signs": {"a": 1, "b": -1, "c": 0, "d": 1, "total": 1}},
            "y": {"signs": {"b": 1, "c": -1}},
            "z": {"signs": None},
        },
    }
    assert followed_model(model, merge) == {
        "reference": None,
        "zero_parts": ["A", "e"],
        "pooled": None,
        "hierarchy": {"g": ["A", {"inner": ["bc"]}]},
        "drivers": {
            "x": {"signs": {"A": 1, "bc": -1, "total": 1}},
            "y": {"signs": {}},
            "z": {"signs": None},
        },
    }
    assert followed_model({"zero_parts": ["c", "b"]}, merge)["zero_parts"] == ["bc"]
    limit = {"part": None, "parts": ["a", "b", "c"], "over": ["b", "c"]}
    followed = followed_quantity(limit | {"over_weights": {"b": 1, "c": 2}}, merge)
    assert (followed["parts"], followed["over"]) == (["A", "bc"], ["b", "c"])


@slow
def test_removed_rows_stay_in_their_versions_and_leave_their_covariates_ahead(app):
    rates = {"covariates": {"rate": [row % 3 for row in range(ROWS)]}}
    put(app, history=weeks(0, ROWS) | rates | {"future_covariates": {"rate": [7]}})
    dates = weeks(0, ROWS)["dates"]
    ok(app.client.delete(ROWS_AT, params={"end": dates[4]}))
    written = ok(app.client.delete(ROWS_AT, params={"start": dates[-2], "reason": "A draft."}))
    assert (written["data"]["removed"], written["data"]["origin"]) == (2, "removal")
    assert not ok(app.client.delete(ROWS_AT, params={"start": dates[-2]}))["new_version"]
    history = get(app)["history"]
    assert (history["dates"], history["future_covariates"]) == (dates[5:-2], {"rate": [1, 2, 7]})
    assert get(app, "/versions/1")["history"]["dates"] == dates
    assert ok(app.client.get("/v1/changes"))["items"][1]["reason"] == "A draft."


@slow
@pytest.mark.parametrize(
    "model",
    [
        QUICK["model"] | {"reference": "cash"},
        {"preset": "tree", "hierarchy": {"g": ["cash", "other"]}},
    ],
)
def test_a_rename_needs_no_refit_and_changes_no_number(app, model):
    put(app, model=model, sampler=SAMPLER | {"stop_early": True}, approval="model")
    refit(app)
    observe(app, weeks(ROWS, ROWS + 1))
    before = app.client.get("/v1/series/s/forecast?horizon=2&format=csv").text
    assert change(app, rename={"cash": "reserves"})["refit"] is None
    after = app.client.get("/v1/series/s/forecast?horizon=2&format=csv").text
    assert after == before.replace("cash", "reserves")
    assert not get(app, "/forecast")["staleness"]["model_changed"]
    assert get(app, "/forecast", version=2)["parts"][0] == "cash"
    assert get(app, "/forecast/changes", version=1)["steps"][0]["new_rows"]["reserves"]

    rows = weeks(ROWS + 1, ROWS + 4)
    rows["parts"]["reserves"] = rows["parts"].pop("cash")
    observe(app, rows)
    newest, *_, oldest = get(app, "/scores")["items"]
    assert ("cash" in oldest["actual"], newest["longer"][0]["step"]) == (True, 4)
    assert refit(app)["result"].endswith(get(app)["fit"]["id"])


@slow
def test_signs_real_zeros_and_weights_follow_a_rename_a_merge_and_a_drop(app):
    rows = weeks(0, ROWS) | {"covariates": {"rate": [row % 7 for row in range(ROWS)]}}
    rows["parts"]["other"][::3] = [0] * (ROWS // 3)
    signs = {"cash": 1, "securities": 1, "other": -1, "total": -1}
    limit = {"parts": {"cash": 0.9, "securities": 0.9, "loans": -0.2}, "below": 0.1}
    put(
        app,
        history=rows | {"future_covariates": {"rate": [1]}},
        model={"zero_parts": ["other"], "drivers": {"rate": {"signs": signs}}},
        sampler=SAMPLER | {"stop_early": True},
        stress_tests={"t": {"horizon": 1, "paths": 10, "limits": [limit]}},
    )
    refit(app)
    chance = get(app, "/forecast")["steps"][0]["zero_probability"]["other"]

    def followed(**fields):
        change(app, **fields)
        work(app)
        state, run = get(app), get(app, "/stress-tests")["items"][0]
        assert run["version"] == state["version"]
        (limit,) = ok(app.client.get(f"/v1/stress-tests/{run['id']}"))["request"]["limits"]
        model = state["model"]
        return model["zero_parts"], model["drivers"]["rate"]["signs"], limit["weights"]

    assert followed(rename={"other": "rest", "cash": "reserves"}) == (
        ["rest"],
        {"reserves": 1, "securities": 1, "rest": -1, "total": -1},
        {"reserves": 0.9, "securities": 0.9, "loans": -0.2},
    )
    assert get(app, "/forecast")["steps"][0]["zero_probability"]["rest"] == chance
    assert followed(merge={"liquid": ["reserves", "securities"]}, drop=["rest"]) == (
        [],
        {"liquid": 1, "total": -1},
        {"liquid": 0.9, "loans": -0.2},
    )


@slow
def test_other_parts_start_a_refit_and_all_that_came_before_stays(app):
    put(app, model=WALK)
    first = refit(app)["result"].rpartition("/")[2]
    observe(app, weeks(ROWS, ROWS + 1))
    run = ok(app.client.post("/v1/series/s/stress-tests", json={"horizon": 1, "paths": 10}))
    work(app)
    row, new = last_row(app), {weeks(ROWS, ROWS + 1)["dates"][0]: 9}
    state = change(app, merge={"liquid": ["cash", "securities"]}, drop=["other"], add={"x": new})
    assert last_row(app) == {
        "liquid": row["cash"] + row["securities"],
        "loans": row["loans"],
        "x": 9,
    }
    assert (state["health"], state["refit"]["status"]) == ("failed", "queued")
    for answer in (
        app.client.get("/v1/series/s/forecast"),
        app.client.post("/v1/series/s/stress-tests"),
        app.client.post(f"/v1/series/s/fits/{first}/approval", json={"reason": "Back."}),
    ):
        assert refused(answer, 409)["code"] == "parts_changed"
    work(app)
    assert (get(app, "/forecast")["parts"], codes(get(app))) == (["liquid", "loans", "x"], [])
    assert len(get(app, "/forecast", version=2)["parts"]) == len(
        get(app, "/scores")["items"][0]["pit"]
    )
    ok(app.client.get(f"/v1/stress-tests/{run['id']}/paths?format=json"))
    assert (
        refused(app.client.get("/v1/series/s/forecast/changes"))["code"] == "incomparable_versions"
    )


@slow
def test_later_files_are_read_with_the_old_names_or_the_new(app):
    def file(row, **more):
        rows = frame(row, row + 1)
        return rows.assign(**more, Assets=rows.sum(axis=1)).drop(columns="other")

    whole = frame(0, 20).assign(Assets=lambda rows: rows.sum(axis=1)).drop(columns="other")
    send(app, whole, "PUT", total="Assets", **WALK, **ANY_AGE)
    assert send(app, file(20, facility=50))["new_columns"] == ["facility"]
    assert codes(change(app, add=["facility"], rename={"cash": "reserves", "other": "rest"})) == []

    def expected(row, facility):
        cash, securities, loans, other = frame(row, row + 1).iloc[0]
        parts = {"reserves": cash, "securities": securities, "loans": loans}
        return pytest.approx(parts | {"facility": facility, "rest": other - facility})

    assert last_row(app) == expected(20, 50)
    for row, names in ((21, {}), (22, {"cash": "reserves"})):
        assert codes(send(app, file(row, facility=60).rename(columns=names))) == []
        assert last_row(app) == expected(row, 60)

    change(app, merge={"loans": ["loans", "facility"]}, drop=["securities"])
    send(app, file(23, facility=70))
    cash, _, loans, other = frame(23, 24).iloc[0]
    assert last_row(app) == pytest.approx(
        {"reserves": cash, "loans": loans + 70, "rest": other - 70}
    )


def test_a_source_follows_a_rename_and_forbids_the_rest(app):
    put(app, source={"recipe": "h8"})
    assert (
        refused(app.client.post(PARTS, json={"drop": ["cash"]}), 409)["code"] == "source_sets_parts"
    )
    source = change(app, rename={"cash": "reserves", "other": "rest"})["source"]
    assert (source["parts"]["reserves"], source["remainder"]) == ("CASACBW027SBOG", "rest")
    assert source["unadjusted"]["parts"]["reserves"] == "CASACBW027NBOG"


@slow
def test_a_panel_is_mended_as_a_whole(app):
    test = {"horizon": 1, "paths": 10, "limits": [{"part": "a", "below": 0.1}]}
    put_units(app, stress_tests={"t": test})
    refit_panel(app)
    refused(app.client.post("/v1/series/p.x/parts", json={"drop": ["a"]}), 409)
    request = {"rename": {"a": "A"}, "merge": {"bc": ["b", "c"]}}
    assert ok(app.client.post(f"{PANEL}/parts", json=request))["refit"]
    work(app)
    forecast, runs = get(app, "/forecast", "p.y"), get(app, "/stress-tests", "p.y")["items"]
    assert (forecast["parts"], forecast["pooling"]["units"]) == (["A", "bc"], 1)
    assert [run["chances"][0]["limit"] for run in runs] == ["A", "a"]

    rows = panel_frame(2, rows=4).replace({"u0": "x", "u1": "y"})
    ok(app.client.post(f"{PANEL}/observations?unit=bank", content=rows.to_csv(index=False)))
    assert get(app, name="p.y")["history"]["parts"]["bc"][-1] == pytest.approx(
        rows.b.iloc[-1] + rows.c.iloc[-1]
    )
    ok(app.client.delete(f"{PANEL}/observations?start=2025-07-01"))
    assert {each["data"]["last_date"] for each in get(app, name="", panel="p")["items"]} == {
        "2025-04-01"
    }
