"""Rows that look healthy and are not: new columns, a total that moves, and mistyped dates."""

import datetime as dt

import pytest
from scipy import stats

from service.backend.database import now
from service.monitoring.alarms import estimated_pit
from service.series.tables import Series
from tests.panels import panel_frame
from tests.service.panels.helpers import PANEL
from tests.service.series.helpers import (
    ANY_AGE,
    ROWS,
    WALK,
    backdate,
    codes,
    frame,
    get,
    observe,
    ok,
    patch,
    put,
    refit,
    send,
    weeks,
    work,
)

pytestmark = pytest.mark.slow

PARTS = ("cash", "securities", "loans", "other")


def every_part(factor, row=ROWS):
    return weeks(row, row + 1, **dict.fromkeys(PARTS, factor))


def confirm(app):
    return ok(app.client.post("/v1/series/s/confirmation"))


@pytest.fixture
def fitted(app):
    put(app, model=WALK)
    refit(app)
    return app


@pytest.mark.parametrize("method", ["POST", "PUT"])
def test_a_new_column_is_warned_of_until_it_is_confirmed(app, method):
    ratio = {"ratio": 0.3}
    send(app, frame(0, ROWS).assign(**ratio), "PUT", parts=PARTS, **WALK, **ANY_AGE)
    refit(app)
    later = frame(0, ROWS + 1).assign(**ratio, spare=None)
    assert codes(send(app, later, method)) == []
    for _ in range(2):
        state = send(app, later.assign(facility=5), method)
        assert (state["health"], state["new_columns"]) == ("warning", ["facility"])
    assert "'facility'" in get(app, "/forecast")["warnings"][-1]["message"]
    assert [each["name"] for each in get(app, name="", warning="new_columns")["items"]] == ["s"]
    assert ok(app.client.get("/v1/attention"))["warnings"] == {"new_columns": 1}
    assert codes(confirm(app)) == codes(send(app, later.assign(facility=6), method)) == []


def test_a_series_whose_earlier_columns_are_unknown_says_so_once(app):
    send(app, frame(0, ROWS), "PUT", **WALK, **ANY_AGE)
    backdate(app, Series, arrivals=None)
    first, second = (send(app, frame(0, rows).assign(x=1)) for rows in (ROWS + 1, ROWS + 2))
    assert (codes(first), codes(first["data"]), codes(second["data"])) == (
        [],
        ["columns_unused"],
        [],
    )


def test_a_panels_new_column_and_empty_cell_are_not_lost(app):
    rows = panel_frame(2, rows=12)
    old, new = (rows[(rows.date < "2025-10-01") == early] for early in (True, False))
    query = {"unit": "bank", "parts": list("abc"), **ANY_AGE}
    ok(app.client.put(PANEL, params=query, content=old.assign(income=-1).to_csv(index=False)))
    new = new.assign(income=-1, facility=[7, None], b=[1, None])
    ok(app.client.post(f"{PANEL}/observations", content=new.to_csv(index=False)))
    first, second = (get(app, name=f"p.u{unit}") for unit in range(2))
    assert (first["new_columns"], second["new_columns"]) == (["facility"], [])
    assert second["history"]["parts"]["b"][-1] is None
    ok(app.client.post(f"{PANEL}/parts", json={"add": ["facility"]}))
    assert get(app, name="p.u0")["history"]["parts"]["facility"] == [0] * 11 + [7]
    ok(app.client.post(f"{PANEL}/observations", content=new.assign(more=1).to_csv(index=False)))
    assert codes(get(app, name="p.u1")) == ["new_columns"]
    ok(app.client.post(f"{PANEL}/confirmation"))
    assert codes(get(app, name="p.u1")) == []


@pytest.mark.parametrize(
    ("factor", "expected"),
    [(1, []), (0.8, ["surprising_total"]), (1000, ["surprising_total", "units_suspect"])],
)
def test_the_total_is_scored_and_its_warning_ends_with_the_correction(fitted, factor, expected):
    (forecast,) = get(fitted, "/forecast", amounts=True)["steps"]
    assert sorted(codes(observe(fitted, every_part(factor)))) == expected
    (score,) = get(fitted, "/scores")["items"]
    assert score["total"]["quantiles"] == forecast["total"]["quantiles"]
    assert score["total"]["actual"] == pytest.approx(factor * frame(ROWS, ROWS + 1).sum().sum())

    assert sorted(codes(observe(fitted, every_part(1.001 * factor)))) == expected
    assert codes(observe(fitted, every_part(1))) == []
    (marked,) = get(fitted, "/scores")["items"]
    assert marked == score | {"revised": True, "revision": marked["revision"]}
    assert marked["revision"]["total"] == pytest.approx(score["total"]["actual"] / factor)


def test_a_surprising_share_is_warned_of_until_it_is_corrected_confirmed_or_an_event(fitted):
    def surprising(state):
        return "surprising_row" in codes(state)

    for cash, expected in ((2, True), (1.99, True), (3, True), (1, False), (0.5, True)):
        assert surprising(observe(fitted, weeks(ROWS, ROWS + 1, cash=cash))) == expected, cash
    assert not surprising(confirm(fitted))
    assert surprising(observe(fitted, weeks(ROWS + 1, ROWS + 2, cash=2)))
    event = {"date": weeks(ROWS + 1, ROWS + 2)["dates"][0], "kind": "outlier"}
    assert not surprising(patch(fitted, model={"preset": "standard", "events": [event]}))


def test_the_estimate_of_a_tail_is_that_of_a_student_t():
    total = stats.t(4, loc=5, scale=0.01)
    levels = (0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975)
    quantiles = {str(level): 2.0 ** total.ppf(level) for level in levels}
    for chance in (1e-5, 0.05, 0.6, 0.999):
        assert estimated_pit(quantiles, 2.0 ** total.ppf(chance)) == pytest.approx(chance)


@pytest.mark.parametrize("years", [1, -3])
def test_a_mistyped_year_is_warned_of_until_the_row_is_removed(fitted, years):
    row = weeks(ROWS, ROWS + 1)
    wrong = str(dt.date.fromisoformat(row["dates"][0]) + dt.timedelta(weeks=52 * years))
    before = get(fitted, "/forecast")
    assert "row_after_gap" in codes(observe(fitted, row | {"dates": [wrong]}))
    assert "row_after_gap" in codes(get(fitted, "/forecast"))
    span = {"start": wrong, "end": wrong}
    assert codes(ok(fitted.client.delete("/v1/series/s/observations", params=span))) == []
    assert get(fitted, "/forecast")["steps"] == before["steps"]
    observe(fitted, row)
    work(fitted)
    scores = {each["date"]: each["revision"] for each in get(fitted, "/scores")["items"]}
    assert scores.pop(row["dates"][0]) is None
    assert [each["removed"] for each in scores.values()] == [True] * (years > 0)


def test_a_row_in_the_future_is_warned_of_and_a_few_missing_weeks_are_not(app):
    dates = [str(now().date() + dt.timedelta(weeks=week)) for week in range(-22, 2)]
    put(app, history=weeks(0, 20) | {"dates": dates[:20]}, model=WALK)
    assert codes(observe(app, weeks(22, 23) | {"dates": dates[22:23]})) == []
    assert codes(observe(app, weeks(23, 24) | {"dates": dates[23:]})) == ["row_in_future"]
    assert codes(confirm(app)) == []
