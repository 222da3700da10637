import numpy as np
import pytest

from tests.calibration import RANKS, forecast_ranks, ranks, uniformity

pytestmark = pytest.mark.slow


REPLICATIONS = 80


@pytest.mark.parametrize("preset", ["paper", "standard", "tree", "revision 2", "revision 3"])
def test_true_parameters_rank_uniformly_among_the_draws(preset):
    assert uniformity(ranks(preset, REPLICATIONS)) > 0.01


@pytest.mark.parametrize("preset", ["revision 2", "revision 3"])
def test_later_rows_rank_uniformly_in_the_forecasts_of_a_whole_fit(preset):
    assert uniformity(forecast_ranks(preset, REPLICATIONS)) > 0.01


@pytest.mark.parametrize(("width", "least", "most"), [(0.8, 0.95, 1), (1, 0, 0.03)])
def test_that_many_replications_expose_a_posterior_that_is_a_fifth_too_narrow(width, least, most):
    """With 11 parameters, the fewest of any model here. A sound posterior is seldom accused."""
    rng, caught = np.random.default_rng(0), []
    for _ in range(100):
        draws = rng.normal(0, width, (REPLICATIONS, RANKS - 1, 11))
        truth = rng.normal(size=(REPLICATIONS, 1, 11))
        caught.append(uniformity(np.sum(draws < truth, axis=1)) < 0.01)
    assert least <= np.mean(caught) <= most
