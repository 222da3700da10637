from dataclasses import replace

import numpy as np
import pytest
from scipy.special import digamma

from darma.errors import InputError
from darma.forecasting.steps import forecast_steps
from darma.schemas.spec import ModelSpec
from tests.darma.simulation.known import (
    BETA,
    B,
    after_rows,
    alr,
    known_filter,
    weekly_history,
)

ROWS = [[0.2, 0.3, 0.5], [0.1, 0.3, 0.6], [0.15, 0.35, 0.5], [0.2, 0.2, 0.6], [0.3, 0.3, 0.4]]
# Mild enough that no path runs away at a precision of 50.
A = np.array([[0.3, 0.05], [-0.05, 0.25]])


def steps_of(fit, state, horizon, spec=None):
    fit = replace(fit, spec=spec or ModelSpec(preset="paper", reference="c"))
    return forecast_steps(fit, after_rows(state, ROWS), weekly_history(ROWS), horizon, [0.9])


def by_hand(*, precision, centered, horizon, effect=0.0, paths=60_000):
    """η and the shares at each step, straight from the paper's equations and NumPy's gamma."""
    random = np.random.default_rng(9)
    w, innovation, moves, found = BETA[:, None], np.zeros((2, 1)), [], []
    for row in [*ROWS, *[None] * horizon]:
        eta = BETA[:, None] + A @ (w - BETA[:, None]) + B @ innovation
        mean = np.exp(np.vstack([eta, np.zeros(eta.shape[1])]))
        volatility = sum(moves[-4:]) / 4 if len(moves) >= 4 else 0
        shapes = precision * np.exp(effect * volatility) * mean / mean.sum(axis=0)
        y = np.array(row)[:, None] if row else random.gamma(shapes, size=(3, paths))
        moves.append(np.sqrt(((alr(y) - w) ** 2).mean(axis=0)) if moves else 0)
        w = alr(y)
        innovation = w - (digamma(shapes[:2]) - digamma(shapes[2]) if centered else eta)
        found.append((eta, y / y.sum(axis=0)))
    return found[len(ROWS) :]


@pytest.mark.parametrize("centered", [True, False])
@pytest.mark.parametrize("precision", [50, 5000])
def test_the_mean_path_agrees_with_simulation(bank_fit, centered, precision):
    steps, _ = steps_of(bank_fit, known_filter(precision=precision, centered=centered, ar=A), 8)

    simulated = by_hand(precision=precision, centered=centered, horizon=8)
    for step, (eta, _) in zip(steps, simulated, strict=True):
        found = [step.log_ratio_mean[part] for part in "abc"]
        assert found == pytest.approx([*eta.mean(axis=1), 0], abs=0.025 / np.sqrt(precision))


def test_at_low_precision_the_bias_is_what_the_mean_path_gets_right(bank_fit):
    """Without it, the path would go back to β, and be the same for both kinds of innovation."""
    centered, raw = (
        steps_of(bank_fit, known_filter(precision=50, centered=kind, ar=A), 25)[0][-1]
        for kind in (True, False)
    )

    assert centered.log_ratio_mean["a"] < BETA[0] - 0.01
    assert raw.log_ratio_mean["a"] < centered.log_ratio_mean["a"] - 0.01


@pytest.mark.parametrize("centered", [True, False])
def test_a_few_runaway_paths_do_not_swamp_the_mean_path(bank_fit, centered):
    steps, (warning,) = steps_of(bank_fit, known_filter(precision=30, centered=centered), 40)

    assert warning.code == "explosive_paths"
    assert all(-2 < step.log_ratio_mean["a"] < -0.8 for step in steps[5:])


def test_later_steps_recompute_volatility_along_each_path(bank_fit):
    state = known_filter(precision=200, volatility_effect=-1.0, ar=A, draws=20_000)
    steps, warnings = steps_of(bank_fit, state, 8)

    _, shares = by_hand(precision=200, centered=True, horizon=8, effect=-1.0)[-1]
    last = steps[-1]
    assert not warnings
    assert list(last.mean.values()) == pytest.approx(shares.mean(axis=1), abs=0.001)
    for probability, values in last.quantiles.items():
        expected = np.quantile(shares, float(probability), axis=1)
        assert list(values.values()) == pytest.approx(expected, abs=0.003)
    spread = (shares.mean(axis=1) @ (1 - shares.mean(axis=1))) / shares.var(axis=1).sum() - 1
    assert last.dirichlet.precision == pytest.approx(spread, rel=0.03)


def test_a_longer_horizon_changes_no_earlier_step(bank_fit):
    one, three, many = (
        forecast_steps(bank_fit, bank_fit.filter, bank_fit.history, horizon, [0.95])[0]
        for horizon in (1, 3, 260)
    )

    assert many[:3] == three
    assert one[0].quantiles == three[0].quantiles
    assert one[0].mean == pytest.approx(three[0].mean, rel=1e-12)
    assert str(many[-1].date) == "2030-09-25"


def test_groups_sum_their_parts_at_any_depth(bank_fit):
    spec = ModelSpec(preset="tree", hierarchy={"all": ["c", {"small": ["a", "b"]}]})

    steps, _ = steps_of(bank_fit, known_filter(precision=500), 2, spec)

    for step in steps:
        assert step.groups.mean == pytest.approx({"all": 1, "small": 1 - step.mean["c"]})
        low = step.groups.quantiles["0.05"]["small"]
        assert low == pytest.approx(1 - step.quantiles["0.95"]["c"], abs=0.003)


def test_runaway_paths_are_counted_and_leave_the_forecast_finite(bank_fit):
    state = known_filter(precision=500, ma=40 * np.eye(2))

    steps, (warning,) = steps_of(bank_fit, state, 260)

    assert warning.code == "explosive_paths"
    assert "4000 of 4000" in warning.message
    for step in steps:
        assert sum(step.mean.values()) == pytest.approx(1)
        assert np.isfinite([*step.quantiles["0.95"].values(), step.dirichlet.precision]).all()


def test_future_covariates_are_required_for_every_step(rate_fit):
    with pytest.raises(InputError, match=r"'rate'.* needs 3 value"):
        forecast_steps(rate_fit, rate_fit.filter, rate_fit.history, 3, [0.9])
