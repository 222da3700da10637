import numpy as np
import pytest

from darma.backtesting.importance import smoothed_weights
from darma.distributions.resampling import resample

DRAWS = np.random.default_rng(1).normal(size=4000)


def test_weights_turn_a_prior_into_its_posterior():
    # A standard normal prior, and a unit-variance observation of 1: the posterior is N(1/2, 1/2).
    weights = smoothed_weights(-0.5 * (1 - DRAWS) ** 2)

    assert weights.reliable
    assert weights.values @ DRAWS == pytest.approx(0.5, abs=0.03)
    assert DRAWS[resample(weights.values, 1000)].var() == pytest.approx(0.5, abs=0.06)


def test_a_posterior_that_has_moved_away_is_unreliable():
    weights = smoothed_weights(4 * DRAWS)

    assert weights.pareto_k > 0.7
    assert not weights.reliable


def test_too_few_effective_draws_are_unreliable_even_with_a_light_tail():
    weights = smoothed_weights(-50 * DRAWS**2)

    assert weights.pareto_k < 0.7
    assert weights.ess_share == pytest.approx(np.sqrt(201) / 101, abs=0.02)
    assert not weights.reliable


@pytest.mark.parametrize("count", [8, 4000])
def test_equal_ratios_give_equal_weights(count):
    weights = smoothed_weights(np.zeros(count))

    assert weights.values == pytest.approx(1 / count)
    assert weights.reliable


def test_draws_that_blew_up_get_no_weight():
    weights = smoothed_weights(np.where(DRAWS > 2, np.nan, 0.1 * DRAWS))

    assert weights.values[DRAWS > 2].sum() == 0
    assert weights.values.sum() == pytest.approx(1)
    assert smoothed_weights(np.full(100, np.nan)) is None
