"""What must hold of simulated paths whatever the model."""

import numpy as np
import pytest

from darma.fitting import fit_model
from darma.forecasting import forecast_from
from darma.schemas.spec import ModelSpec
from darma.simulation import SimulationRequest, summarize
from tests.darma.simulation.known import wandering_shares, weekly_history
from tests.factories import QUICK


@pytest.fixture(scope="module", params=["paper", "paper-raw", "standard", "tree", "random-walk"])
def fit(request):
    history = weekly_history(wandering_shares(80))
    return fit_model(history, ModelSpec(preset=request.param), seed=1, sampler=QUICK)


def test_the_first_simulated_step_agrees_with_the_exact_forecast(fit):
    (exact,) = forecast_from(fit, levels=[0.5, 0.95]).steps
    wanted = [(float(p), part, x) for p, row in exact.quantiles.items() for part, x in row.items()]
    limits = [{"part": part, "below": quantile} for _, part, quantile in wanted]

    outlook = summarize(fit, SimulationRequest(horizon=1, paths=80_000, limits=limits)).baseline

    for (p, _, _), crossing in zip(wanted, outlook.crossings, strict=True):
        assert crossing.at_step == pytest.approx([p], abs=4 * np.sqrt(p * (1 - p) / 80_000))
    assert outlook.steps[0].mean == pytest.approx(exact.mean, abs=2e-4)


def test_a_small_shock_is_not_lost_in_the_noise(fit):
    scenario = {"shocks": [{"part": "a", "change": -0.01}]}

    summary = summarize(fit, SimulationRequest(horizon=4, paths=2000, scenario=scenario))

    def width(step):
        return step.quantiles["0.9"]["a"] - step.quantiles["0.1"]["a"]

    assert summary.difference[-1].mean["a"] < 0
    assert width(summary.difference[-1]) < 0.1 * width(summary.baseline.steps[-1])


def test_the_mean_path_lies_at_the_middle_of_the_paths(fit):
    last = forecast_from(fit, horizon=6).steps[-1]

    medians = last.quantiles["0.5"]
    expected = {part: np.log(median / medians["c"]) for part, median in medians.items()}
    assert last.log_ratio_mean == pytest.approx(expected, abs=0.015)
