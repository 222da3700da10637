"""A forecast that is made ahead is the very one that would have been made on request."""

import numpy as np
import pytest

import darma
from darma.datasets import h8
from service.jobs.tables import Job, Priority
from service.series import served
from service.series.schemas import Readiness
from service.series.served import Ready, prepare
from tests.compatibility.test_releases import assert_holds
from tests.factories import QUICK, history_of, wandering
from tests.service.panels.helpers import PANEL, put_units, refit_panel, unit_rows
from tests.service.series.helpers import (
    ROWS,
    WALK,
    get,
    jobs,
    observe,
    ok,
    patch,
    put,
    refit,
    weeks,
    work,
)

pytestmark = pytest.mark.slow


@pytest.fixture
def computed(monkeypatch):
    """The horizons of the forecasts that are computed."""
    calls, compute = [], served.forecast_from
    monkeypatch.setattr(
        served, "forecast_from", lambda *a, **k: calls.append(k["horizon"]) or compute(*a, **k)
    )
    return calls


def ready_for(fit, history):
    return Ready.model_validate_json(served.gzip.decompress(prepare(fit, history, Readiness())))


@pytest.mark.parametrize("model", ["standard", "paper", "random-walk"])
def test_every_shorter_forecast_is_the_librarys(model):
    history = h8().head(21)  # From 11 steps on, the horizon is warned of.
    fit = darma.fit(history.head(20), model, sampler=QUICK)
    ready = ready_for(fit, history)
    for horizon, amounts in ((1, False), (1, True), (2, False), (11, True), (13, False)):
        expected = darma.forecast_from(fit, history=history, horizon=horizon, amounts=amounts)
        found = ready.forecast(horizon, [0.5, 0.8, 0.95], amounts)
        assert found.warnings == expected.warnings
        assert_holds(expected.model_dump(), found.model_dump())
    assert ready.forecast(14, [0.5, 0.8, 0.95], False) is ready.forecast(1, [0.9], False) is None


def test_a_warning_that_begins_at_a_later_step_is_not_given_for_an_earlier():
    rate = {"covariates": {"r": np.arange(30) % 2}, "future_covariates": {"r": [0, 1, 9]}}
    history = history_of(wandering(30), **rate)
    ready = ready_for(darma.fit(history, "paper", sampler=QUICK), history)
    assert ready.forecast(2, [0.5, 0.8, 0.95], True) is None
    assert "is 9" in ready.forecast(3, [0.5, 0.8, 0.95], True).warnings[0].message


def test_it_is_made_once_for_each_change_and_never_outlasts_one(app, computed):
    put(app, model=WALK)
    refit(app)
    for row in (ROWS, ROWS + 1):
        observe(app, weeks(row, row + 1))
        assert get(app, "/forecast", horizon=2)["origin"] == weeks(row, row + 1)["dates"][0]
    assert computed == [1, 13, 2, 2]
    assert len(jobs(app, Job.status == "queued")) == 1
    work(app)
    get(app, "/forecast", horizon=4, amounts=True)
    ok(app.client.get("/v1/forecasts?horizon=12"))
    assert computed[4:] == [1, 13]

    patch(app, ready={"horizon": 20, "levels": [0.99]})
    work(app)
    assert list(get(app, "/forecast", horizon=15, levels=0.99)["steps"][14]["quantiles"]) == [
        *("0.005", "0.5", "0.995")
    ]
    assert computed[6:] == [1, 20]


def test_a_panel_downloads_with_no_computing_and_its_scoring_waits_for_refits(app, computed):
    put_units(app)
    refit_panel(app)
    computed.clear()
    assert ok(app.client.get(f"{PANEL}/forecast?horizon=4&amounts=true"))["sum"]["units"] == 2
    assert computed == []
    for row in (16, 17):
        rows = {unit: unit_rows(seed, row, row + 1) for seed, unit in enumerate("xy")}
        ok(app.client.post(f"{PANEL}/observations", json={"units": rows}))
    assert [job.priority > Priority.BULK for job in jobs(app, Job.status == "queued")] == [True] * 2
    work(app)
    assert len(get(app, "/scores", "p.y")["items"]) == 2
