import numpy as np
import pytest

from tests.calibration import RANKS, ranks, uniformity


@pytest.mark.parametrize("preset", ["paper", "standard", "tree", "revision 2"])
def test_true_parameters_rank_uniformly_among_the_draws(preset):
    assert uniformity(ranks(preset, 40)) > 0.01


def test_that_few_replications_still_expose_a_posterior_that_is_too_narrow():
    rng = np.random.default_rng(0)
    draws, truth = rng.normal(0, 1 / 3, (40, RANKS - 1, 11)), rng.normal(size=(40, 1, 11))
    assert uniformity(np.sum(draws < truth, axis=1)) < 0.01
