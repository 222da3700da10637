import numpy as np
import pytest
from scipy import special, stats

from darma.distributions.noise import CommonNoise, _rejection_chance


def gamma_cdf(shape, logs):
    """Below e^-700 the variate underflows, and the series' first term is exact."""
    first_term = np.exp(shape * np.minimum(logs, -700) - special.gammaln(shape + 1))
    return np.where(logs < -700, first_term, special.gammainc(shape, np.exp(logs)))


@pytest.mark.parametrize("shape", [1e-3, 0.05, 0.7, 1.0, 1.3, 8.0, 5e3, 1e7])
def test_variates_follow_the_gamma_distribution(shape):
    logs = CommonNoise(3).log_gamma(np.full((2, 100_000), shape)).ravel()

    assert np.isfinite(logs).all()
    assert stats.kstest(gamma_cdf(shape, logs), "uniform").pvalue > 0.005
    error = np.sqrt(special.polygamma(1, shape) / logs.size)
    assert logs.mean() == pytest.approx(special.digamma(shape), abs=4 * error)


def test_shapes_may_differ_by_cell_and_lie_in_any_memory_order():
    shapes = np.asfortranarray(np.repeat([[0.01], [1.0], [300.0]], 50_000, axis=1))

    logs = CommonNoise(4).log_gamma(shapes)

    for shape, row in zip(shapes[:, 0], logs, strict=True):
        assert stats.kstest(gamma_cdf(shape, row), "uniform").pvalue > 0.005


def test_the_shortcut_never_hides_a_rejection():
    d, t = np.meshgrid(np.geomspace(2 / 3, 1e7, 60), np.geomspace(1e-3, 10, 200))
    for side in (t, -np.minimum(t, 0.5)):
        assert (_rejection_chance(d, side) <= 1.5 * d * side**4).all()


def test_changing_some_shapes_leaves_every_other_cell_and_call_alone():
    shapes = np.full((3, 5000), 1.2)  # About 4% of the proposals are rejected.
    changed = shapes.copy()
    changed[0] = 0.2
    one, other = CommonNoise(7, 1), CommonNoise(7, 1)

    assert np.array_equal(one.log_gamma(shapes)[1:], other.log_gamma(changed)[1:])
    assert np.array_equal(one.uniform((9,)), other.uniform((9,)))
    assert np.array_equal(one.log_gamma(changed), other.log_gamma(changed))


@pytest.mark.parametrize("shape", [0.01, 2.0, 5e3])
def test_nearby_shapes_give_nearby_variates(shape):
    one, other = (CommonNoise(5).log_gamma(np.full(20_000, shape * k)) for k in (1, 1.02))

    assert np.corrcoef(one, other)[0, 1] > 0.99


def test_other_keys_and_later_calls_are_independent():
    shapes = np.full(20_000, 0.01)
    noise = CommonNoise(1, 0)
    logs = [noise.log_gamma(shapes), noise.log_gamma(shapes), CommonNoise(1, 1).log_gamma(shapes)]

    assert np.abs(np.corrcoef(logs) - np.eye(3)).max() < 0.03
