"""A panel's backtest in the service is the library's, and accounts for every unit."""

import pandas as pd
import pytest

import darma
from darma.history import HistoryJson
from service.jobs.tables import Job
from tests.harness.services import App
from tests.service.panels.helpers import LIGHT, PANEL, put_units, unit_rows
from tests.service.series.helpers import codes, jobs, ok, refused, work
from workers.running import run_next_job

pytestmark = pytest.mark.slow

UNITS = {"new": unit_rows(2, 14, 16), "x": unit_rows(0), "y": unit_rows(1)}


def test_it_gives_the_librarys_scores(app):
    put_units(app, UNITS)
    job = ok(app.client.post(f"{PANEL}/backtests", json={"origins": 2}))
    refused(app.client.get(f"/v1/panel-backtests/{job['id']}"), 409)
    work(app)
    result = ok(app.client.get(app.job(job["id"])["result"]))
    panel = {unit: HistoryJson(**rows).build() for unit, rows in UNITS.items()}
    expected = darma.backtest_panel(panel, origins=2, sampler=LIGHT)
    found = pd.DataFrame(result["scores"])
    pd.testing.assert_frame_equal(found, expected.astype({"origin": str}), check_dtype=False)
    (means,) = result["steps"]
    assert (means["loss"], means["failed"]) == (pytest.approx(found.loss.mean()), 1)
    assert codes(result) == ["units_failed"]

    assert app.client.post("/v1/series/p.new/erasure").status_code == 204
    table = app.client.get(f"/v1/panel-backtests/{job['id']}?format=csv").text
    assert (len(table.splitlines()), "new" in table) == (5, False)


def test_a_unit_whose_job_is_lost_still_counts_and_too_much_is_refused(start):
    app = start(App, DARMA_MAX_BACKTEST_FITS=3)
    put_units(app, "xyz")
    assert refused(app.client.post(f"{PANEL}/backtests"))["code"] == "too_much_work"
    job = ok(app.client.post(f"{PANEL}/backtests", json={"origins": 1}))
    while not (fits := jobs(app, Job.kind == "panel_backtest_unit")):
        run_next_job(app.backend, lambda: False)
    app.client.delete("/v1/series/p.z").raise_for_status()
    for each in fits:
        ok(app.client.delete(f"/v1/jobs/{each.id}"))
    work(app)
    result = ok(app.client.get(f"/v1/panel-backtests/{job['id']}"))
    assert (result["steps"][0]["failed"], codes(result)) == (2, ["units_failed", "units_left_out"])
    assert [each["id"] for each in ok(app.client.get(f"{PANEL}/backtests"))["items"]] == [job["id"]]
