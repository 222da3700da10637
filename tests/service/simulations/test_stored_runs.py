"""Stress tests that are kept, and results as spreadsheets."""

import csv
import datetime as dt
import io

import openpyxl
import pandas as pd
import pytest

import darma
from darma.history import HistoryJson
from darma.simulation import StressTestRequest
from service.fits.storage import load_fit
from service.fits.tables import StoredFit
from service.operations.retention import apply_retention
from service.series.tables import SeriesFit
from service.stress_tests.tables import StoredStressTest
from tests.harness.services import App
from tests.service.series.helpers import (
    ROWS,
    backdate,
    get,
    observe,
    ok,
    put,
    refit,
    refused,
    weeks,
    work,
)

pytestmark = pytest.mark.slow

LABEL = "=<b>run</b>"
SCENARIOS = {
    LABEL: {"shocks": [{"part": "cash", "change": -0.2, "unit": "amount"}]},
    "low cash": {"conditions": [{"part": "cash", "step": 3, "at_most": 0.135}]},
}
COVER = {
    "name": "=<i>cover",
    "parts": {"cash": 1, "securities": 0.85},
    "over": ["loans"],
    "below": 1,
}
LIMITS = [{"part": "cash", "below": 0.135}, COVER]
SHARED = {"horizon": 5, "paths": 300, "amounts": True, "limits": LIMITS}


@pytest.fixture(scope="module")
def app(tmp_path_factory, new_storage):
    with App(tmp_path_factory.mktemp("runs"), new_storage() | {"DARMA_RETENTION_DAYS": 1}) as app:
        put(app)
        assert (
            refused(app.client.post("/v1/series/s/stress-tests"), 409)["code"] == "series_unfitted"
        )
        refit(app)
        observe(app, weeks(ROWS, ROWS + 2))
        yield app


@pytest.fixture(scope="module")
def run(app):
    job = ok(app.client.post("/v1/series/s/stress-tests", json={**SHARED, "scenarios": SCENARIOS}))
    assert get(app, "/stress-tests")["items"][0]["job"]["status"] == "queued"
    assert refused(app.client.get(f"/v1/stress-tests/{job['id']}"), 409)
    observe(app, weeks(ROWS + 2, ROWS + 3))
    work(app)
    return ok(app.client.get(app.job(job["id"])["result"]))


def workbook(response):
    book = openpyxl.load_workbook(io.BytesIO(response.raise_for_status().content))
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)
    return {sheet.title: list(sheet.values) for sheet in book}


def test_it_is_the_librarys_from_the_newest_row_when_it_was_asked_for(app, run):
    fit, history = load_fit(app.backend, run["fit_id"]), HistoryJson(**weeks(0, ROWS + 2)).build()
    assert (run["version"], run["origin"]) == (2, str(history.dates[-1]))
    for label, scenario in SCENARIOS.items():
        own = darma.simulate(fit, history=history, scenario=scenario, **SHARED).summary()
        assert run["scenarios"][label] == own.scenario.model_dump(mode="json")
        response = app.client.get(f"/v1/stress-tests/{run['id']}/paths", params={"scenario": label})
        last = pd.read_parquet(io.BytesIO(response.content)).query("step == 5")
        assert last["amount[cash]"].mean() == pytest.approx(
            own.scenario.steps[-1].amounts.mean["cash"]
        )
    assert refused(app.client.get(f"/v1/stress-tests/{run['id']}/paths?scenario=x"))


def test_it_outlives_refits_and_retention_and_is_confirmed(app, run):
    assert ok(app.client.get(f"/v1/fits/{run['fit_id']}"))["pinned"]
    refit(app)
    ok(app.client.delete(f"/v1/fits/{run['fit_id']}/pin"))
    for table in (StoredFit, SeriesFit, StoredStressTest):
        backdate(app, table, created_at=dt.datetime(2020, 1, 1, tzinfo=dt.UTC))
    apply_retention(app.backend)
    assert ok(app.client.get(f"/v1/stress-tests/{run['id']}")) == run
    assert app.darma("replay", run["id"]).stdout.count("Confirmed") == 2


def test_its_workbook_and_report_keep_text_as_text(app, run):
    sheets = workbook(app.client.get(f"/v1/stress-tests/{run['id']}?format=xlsx"))
    step = run["scenarios"][LABEL]["steps"][0]
    row = next(row for row in sheets["Paths"] if row[0] == LABEL)
    assert row[1:4] == (dt.datetime.fromisoformat(step["date"]), "cash", "share")
    assert row[4] == pytest.approx(step["mean"]["cash"], rel=1e-14)
    assert {("fit_id", run["fit_id"]), ("version", 2)} <= set(sheets["Source"])
    assert {"Limits", "Breaching", "Plausibility"} <= set(sheets)
    report = app.client.get(f"/v1/stress-tests/{run['id']}/report").text
    assert LABEL not in report
    assert "=&lt;b&gt;run" in report
    assert f"{run['scenarios'][LABEL]['crossings'][0]['by_step'][-1]:.1%}" in report


def test_a_weighted_limit_is_kept_reported_and_can_be_sent_again(app, run):
    crossing, path = run["baseline"]["crossings"][1], f"/v1/stress-tests/{run['id']}"
    for limit in (crossing["limit"], run["request"]["limits"][1]):
        assert (limit["parts"], limit["weights"]) == (["cash", "securities"], COVER["parts"])
    assert StressTestRequest(**run["request"]) == StressTestRequest(**SHARED, scenarios=SCENARIOS)
    rows = workbook(app.client.get(f"{path}?format=xlsx"))["Limits"]
    row = dict(zip(rows[0], next(row for row in rows if row[1] == COVER["name"]), strict=True))
    assert (row["now"], row["mean"]) == pytest.approx(
        (crossing["now"], crossing["steps"][0]["mean"])
    )
    report = app.client.get(f"{path}/report").text
    assert "=&lt;i&gt;cover: the ratio of (cash + 0.85 × securities) to loans" in report
    assert f"{crossing['now']:.2%}" in report


def test_a_bad_scenario_is_refused_at_once_and_by_name(app):
    body = {"scenarios": {"odd": {"conditions": [{"part": "gold", "step": 1, "equals": 0.1}]}}}
    assert "'odd'" in refused(app.client.post("/v1/series/s/stress-tests", json=body))["detail"]


@pytest.mark.parametrize(
    ("quantity", "code"),
    [
        ({"parts": {"cash": 0}}, "zero_weights"),
        ({"part": "cash", "over": {"loans": 1, "other": -1}}, "denominator_changes_sign"),
    ],
)
def test_bad_weights_are_refused_by_their_cause(app, quantity, code):
    body = {"limits": [quantity | {"below": 0.1}]}
    for answer in (
        app.client.post("/v1/series/s/stress-tests", json=body),
        app.client.post("/v1/series/s/backtests", json=body),
        app.client.patch("/v1/series/s", json={"stress_tests": {"t": body}}),
    ):
        assert refused(answer)["code"] == code


def test_forecasts_summaries_and_backtests_come_as_spreadsheets(app):
    history = weeks(0, 30)
    history["parts"]["=1+1"] = history["parts"].pop("cash")
    put(app, "odd", history=history, model={"preset": "random-walk"})
    fit = f"{refit(app, 'odd')['result']}"
    backtest = ok(app.client.post("/v1/series/odd/backtests", json={"origins": 2}))["id"]
    work(app)
    mean = get(app, "/forecast", "odd")["steps"][0]["mean"]["=1+1"]
    for path in (f"{fit}/forecast", "/v1/series/odd/forecast"):
        text = app.client.get(path, params={"format": "csv", "amounts": True}).text
        rows = {(row["part"], row["measure"]): row for row in csv.DictReader(io.StringIO(text))}
        assert float(rows["'=1+1", "share"]["mean"]) == pytest.approx(mean)
        assert ("", "total") in rows
        assert workbook(app.client.get(path, params={"format": "xlsx"}))["Forecast"][4][1] == "=1+1"
    assert (
        len(workbook(app.client.post(f"{fit}/simulations/summary?format=xlsx"))["Paths"])
        == 1 + 13 * 4
    )
    assert len(workbook(app.client.get(f"/v1/backtests/{backtest}?format=xlsx"))["Origins"]) == 3
