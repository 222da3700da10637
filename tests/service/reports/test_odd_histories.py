"""Every kind of report can be written of revision 3, whatever is odd about the rows."""

import numpy as np
import pytest

from tests.factories import history_of, wandering
from tests.service.reports.helpers import Report
from tests.service.series.helpers import ok, put, refit, work

pytestmark = pytest.mark.slow

ROWS = 40
SAMPLER = {"chains": 2, "draws": 300, "retry": False, "stop_early": True}


def recurring_zeros(amounts, history):
    amounts[::3, 1] = 0
    return {}


def gaps_and_a_part_that_ends(amounts, history):
    amounts[:10, 0], amounts[20, 1], amounts[-12:, 2] = np.nan, np.nan, np.nan
    return {"preset": "tree"}


def shares_and_a_part_that_is_always_zero(amounts, history):
    amounts[:, 3] = 0
    amounts /= amounts.sum(axis=1, keepdims=True)
    return {}


def drivers_and_zeros(amounts, history):
    rate = np.cumsum(np.random.default_rng(1).normal(0, 0.5, ROWS))
    amounts[:, 0] *= np.exp(0.1 * rate)
    amounts[::4, 1] = 0
    history["covariates"] = {"rate": rate.tolist(), "flag": [0, 0, 0, 0, 1] * 8}
    history["future_covariates"] = {"rate": [1, 1], "flag": [0, 0]}
    return {"drivers": {"rate": {"timing": "immediate", "signs": {"p0": 1}}}, "holidays": "US"}


def stored(app, oddity):
    amounts, more = 1e5 * wandering(rows=ROWS, parts=4), {}
    model = {"revision": 3, **oddity(amounts, more)}
    history = history_of(amounts).to_json().model_dump(mode="json") | more
    put(app, history=history, model=model, sampler=SAMPLER)
    return refit(app)["result"]


@pytest.mark.parametrize(
    "oddity", [recurring_zeros, gaps_and_a_part_that_ends, shares_and_a_part_that_is_always_zero]
)
def test_a_fit_and_a_stress_test_have_their_reports(app, oddity):
    report = Report(app.client.get(f"{stored(app, oddity)}/report"))
    report.check_whole()
    assert ("Chance of zero" in report.tables["Forecast"][0]) or oddity is not recurring_zeros
    request = {
        "horizon": 2,
        "paths": 200,
        "amounts": oddity is not shares_and_a_part_that_is_always_zero,
        "limits": [{"part": "p0", "over": ["p1"], "above": 9}, {"part": "p3", "below": 0.1}],
        "scenarios": {"run": {"shocks": [{"part": "p0", "change": -0.2}]}},
    }
    job = ok(app.client.post("/v1/series/s/stress-tests", json=request))
    work(app)
    Report(app.client.get(f"/v1/stress-tests/{job['id']}/report")).check_plain()


def test_a_fits_report_has_the_effects_of_its_drivers_and_says_which_are_unclear(app):
    fit = stored(app, drivers_and_zeros)
    report = Report(app.client.get(f"{fit}/report"))
    report.check_whole()
    told = set()
    for name, own in ok(app.client.get(f"{fit}/effects?horizon=13"))["covariates"].items():
        for part, mean in own["steps"][-1]["shares"]["mean"].items():
            shown = report.cell(f"Effect of {name}", part, "Share, points")
            assert float(shown) == pytest.approx(100 * mean, rel=0.01)
            told.add(answer := report.cell(f"Effect of {name}", part, "Told from none?"))
            assert (answer == "no") == (part in own["unclear_parts"])
    assert told == {"yes", "no"}
    assert "rate: (timing: immediate; signs: (p0: 1))" in report.text

    request = {"origins": 3, "refit": "never", "amounts": True, "sampler": SAMPLER}
    job = ok(app.client.post("/v1/series/s/backtests", json=request))
    work(app)
    Report(app.client.get(f"/v1/backtests/{job['id']}/report")).check_plain()
