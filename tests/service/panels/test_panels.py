"""A stored panel, from one upload to one download."""

import io
import json

import pandas as pd
import pytest

import darma
from service.backend.database import now
from service.jobs import leases
from service.jobs.tables import Job
from service.panels.refits import start_due_panels
from service.panels.tables import StoredPanel
from tests.harness.services import App
from tests.panels import panel_frame, unit_frame
from tests.service.series.helpers import backdate, jobs, ok, refused, work
from workers.running import run_next_job

SAMPLER = {"chains": 2, "draws": 250, "retry": False, "stop_early": True}
FRAME = pd.concat([panel_frame(2, rows=16), unit_frame("=Bank é", 6, 5), unit_frame("short", 2, 6)])
OLD, NEW = (FRAME[(FRAME.date < "2025-10-01") == early] for early in (True, False))
PANEL = "/v1/panels/p"


def put(app, frame=OLD, path=PANEL, **query):
    options = {"unit": "bank", "sampler": json.dumps(SAMPLER), **query}
    return app.client.put(path, params=options, content=frame.to_csv(index=False))


def refit(app):
    job = ok(app.client.post(f"{PANEL}/fits"))
    work(app)
    return app.job(job["id"])


@pytest.fixture(scope="module")
def fitted(tmp_path_factory, new_storage):
    with App(tmp_path_factory.mktemp("panel"), new_storage()) as app:
        assert put(app, labels='{"desk": "x"}', max_data_age_days=100_000).status_code == 201
        assert refit(app)["result"] == PANEL
        yield app


def test_it_gives_the_librarys_forecasts_and_reports_the_bad_unit(fitted):
    expected = darma.forecast_panel(
        OLD, unit="bank", amounts=True, sampler=darma.Sampler(**SAMPLER)
    )
    answer = ok(fitted.client.get(f"{PANEL}/forecast?amounts=true"))
    served = {item["unit"]: item.get("forecast") for item in answer["items"]}
    assert served.pop("short") is None
    assert {unit: each["fit_id"] for unit, each in served.items()} == {
        u: f.fit_id for u, f in expected.items()
    }
    assert answer["sum"]["steps"][0]["mean"] == pytest.approx(expected.sum.steps[0].mean)

    units = {each["unit"]: each for each in ok(fitted.client.get(PANEL))["units"]}
    assert (units["short"]["health"], "at least 2" in units["short"]["error"]) == ("failed", True)
    own = ok(fitted.client.get(f"/v1/series/{units['=Bank é']['series']}/forecast"))
    assert own["pooling"] == served["=Bank é"]["pooling"]
    table = pd.read_csv(io.StringIO(fitted.client.get(f"{PANEL}/forecast?format=csv").text))
    assert list(table.unit.unique()) == ["'=Bank é", "short", "u0", "u1"]
    assert len(ok(fitted.client.get("/v1/series?label=desk=x"))["items"]) == 4


def test_a_second_refit_repeats_no_work_and_new_rows_are_scored(fitted, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("darma.engine.program.Program._watch", None)
        assert refit(fitted)["status"] == "succeeded"
    assert ok(fitted.client.get(PANEL))["health"]["failed"] == 1
    rows = NEW.assign(a=NEW.a * [1, 3, 1, 1])
    ok(fitted.client.post(f"{PANEL}/observations", content=rows.to_csv(index=False)))
    work(fitted)
    assert ok(fitted.client.get(f"{PANEL}/surprises"))["items"][0]["unit"] == "u1"


def test_a_units_own_backtest_does_without_the_prior(fitted):
    job = ok(fitted.client.post("/v1/series/p.u0/backtests", json={"origins": 1}))
    (listed,) = ok(fitted.client.get("/v1/series/p.u0/backtests"))["items"]
    assert listed["request"]["models"]["standard"]["pooled"] is None
    ok(fitted.client.delete(f"/v1/jobs/{job['id']}"))


def test_units_go_to_different_workers_and_are_cancelled_together(app):
    ok(put(app, schedule='{"cron": "0 0 1 1 *"}'))
    backdate(app, StoredPanel, next_refit_at=now())
    start_due_panels(app.backend)
    run_next_job(app.backend, lambda: False)
    assert [job.kind for job in iter(lambda: leases.claim(app.backend), None)] == [
        "unit_evidence"
    ] * 4
    ok(app.client.delete(f"/v1/jobs/{ok(app.client.get(PANEL))['refit']['id']}"))
    assert {job.status for job in jobs(app, Job.kind != "panel_tree")} == {"cancelled"}
    assert app.client.delete(PANEL).status_code == 204
    assert ok(app.client.get("/v1/series"))["items"] == []


def test_json_and_refusals(app):
    dates = ["2020-01-01", "2020-04-01"]
    units = {
        "x": {"dates": dates, "parts": {"a": [1, 2], "b": [3, 4]}},
        "y": {"dates": dates, "parts": {"c": [1, 2], "a": [3, 4]}},
    }
    ok(app.client.put("/v1/series/q.y", json={"history": units["y"]}))
    assert (
        refused(app.client.put("/v1/panels/q", json={"units": units}), 409)["code"] == "name_taken"
    )
    assert ok(app.client.put(PANEL, json={"units": units}))["unit_count"] == 2
    assert ok(app.client.get("/v1/series/p.y"))["history"]["parts"] == {
        "a": [3, 4],
        "b": [0, 0],
        "c": [1, 2],
    }
    assert refused(put(app, preset="paper"))["code"] == "cannot_pool"
    assert refused(app.client.put("/v1/panels/r", content=OLD.to_csv()))["code"] == "missing_field"
    assert [each["name"] for each in ok(app.client.get("/v1/panels"))["items"]] == ["p"]
