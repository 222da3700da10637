"""A waiting caller is served between the fits of a long job, which loses nothing by it."""

import pytest

from darma.backtesting import selection
from service.jobs.tables import Job, Priority
from tests.harness.requests import submit
from tests.service.series.helpers import ok, put, work
from workers.running import run_next_job

pytestmark = pytest.mark.slow


@pytest.fixture
def arriving(monkeypatch):
    """`arriving(app)` has a caller start waiting during the first fit. It gives the fitted rows."""

    def watch(app):
        fitted, fit_model = [], selection.fit_model

        def recorded(history, spec, **options):
            if not fitted:
                waiting = submit(app, rows=11, model={"preset": "random-walk"})
                with app.backend.write() as session:
                    session.get(Job, waiting).priority = int(Priority.WAITING)
            fitted.append(len(history))
            return fit_model(history, spec, **options)

        monkeypatch.setattr(selection, "fit_model", recorded)
        return fitted

    return watch


def long_backtest(app):
    put(app)
    request = {"origins": 3, "models": {"walk": {"preset": "random-walk"}}}
    return ok(app.client.post("/v1/series/s/backtests", json=request))["id"]


def test_within_a_piece_of_a_backtest(app, arriving):
    long_backtest(app)
    fitted = arriving(app)
    run_next_job(app.backend, lambda: False)
    assert (fitted.index(11), len(fitted)) == (1, 4)


def test_within_a_refit_of_auto(app, arriving):
    put(app, model={"preset": "auto"})
    refit = ok(app.client.post("/v1/series/s/fits", headers={"Prefer": "respond-async"}))["id"]
    fitted = arriving(app)
    run_next_job(app.backend, lambda: False)
    assert fitted.index(11) == 1
    assert (app.job(refit)["status"], app.job(refit)["attempts"]) == ("succeeded", 1)


def test_others_jobs_do_not_use_up_the_time_limit(app, arriving, monkeypatch):
    backtest = long_backtest(app)
    monkeypatch.setattr("workers.attempt._MOST_GIVEN", 0)
    fitted = arriving(app)
    run_next_job(app.backend, lambda: False)
    assert len(fitted) == 2
    work(app)
    assert ok(app.client.get(f"/v1/backtests/{backtest}"))["models"]["walk"]["failures"] == []
