"""One-step distributions against SciPy, mpmath and simulation."""

import mpmath
import numpy as np
import pytest
from scipy import stats

from darma.distributions import special
from darma.distributions.beta_mixture import BetaMixture
from darma.distributions.dirichlet_tree import DirichletTree
from darma.distributions.gaps import Gaps
from darma.distributions.noise import CommonNoise
from darma.distributions.splits import tail_mixture
from darma.distributions.tree import Tree

PROBABILITIES = [0.001, 0.025, 0.5, 0.975]
MEAN = np.array([0.05, 0.15, 0.3, 0.5])
TREES = {"flat": Tree.flat(4), "binary": Tree(((1, 2), (4, 3), (0, 5)))}


@pytest.mark.parametrize("x", [1e-10, 1e-3, 0.7, 9.99, 10, 51, 1001, 1e7])
def test_remainders_match_mpmath(x):
    with mpmath.workdps(60):
        m = mpmath.mpf(x)
        expected = [
            mpmath.loggamma(m) - (m - 0.5) * mpmath.log(m) + m - mpmath.log(2 * mpmath.pi) / 2,
            mpmath.digamma(m) - mpmath.log(m),
            m * mpmath.polygamma(1, m) - 1,
        ]
    functions = (special.lgamma_remainder, special.digamma_remainder, special.trigamma_remainder)
    found = [function(np.array([x], dtype=float))[0] for function in functions]
    assert found == pytest.approx([float(value) for value in expected], rel=1e-12)


@pytest.mark.parametrize("shape", [0.05, 1, 40, 1e4, 4e5, 1e7])
def test_mixture_quantiles_invert_the_mixtures_distribution_function(shape):
    rng = np.random.default_rng(0)
    a = shape * np.exp(rng.normal(0, min(2 / np.sqrt(shape), 0.3), 500))
    b, weights = np.full(500, 6 * shape + 1.0), rng.dirichlet(np.ones(500))
    quantiles = BetaMixture(a, b, weights).quantiles(PROBABILITIES)
    reached = [stats.beta(a, b).cdf(quantile) @ weights for quantile in quantiles]
    assert reached == pytest.approx(PROBABILITIES, rel=1e-9)


def predictive(tree, draws, precision=30.0, resolution=0.0):
    precisions = precision * (1 + np.arange(len(tree.children)))[:, None] * np.ones(draws)
    gaps = Gaps(resolution, 100 * MEAN, np.zeros(4), np.zeros(4))
    log_mean = np.log(MEAN)[:, None] * np.ones(draws)
    return DirichletTree(tree, log_mean, precisions, tail_mixture(np.full(draws, 0.6)), gaps)


@pytest.mark.parametrize("tree", TREES.values(), ids=TREES)
def test_moments_and_quantiles_are_those_of_the_simulated_rows(tree):
    one, many = predictive(tree, 1), predictive(tree, 200_000)
    log_shares = many.draw(CommonNoise(1))
    shares = np.exp(log_shares)

    np.testing.assert_allclose(shares.mean(axis=1), MEAN, rtol=0.01)
    np.testing.assert_allclose(shares.var(axis=1), one.variance()[:, 0], rtol=0.03)
    bias = log_shares.mean(axis=1) - np.log(MEAN)
    np.testing.assert_allclose(bias, one.digamma_bias()[:, 0], atol=0.01)
    below = np.mean(shares <= one.quantiles(PROBABILITIES)[:, :, None], axis=2)
    np.testing.assert_allclose(below.T, [PROBABILITIES] * 4, atol=0.006)


@pytest.mark.parametrize("tree", TREES.values(), ids=TREES)
@pytest.mark.parametrize("scaled", [True, False])
def test_the_innovation_has_mean_zero(tree, scaled):
    many = predictive(tree, 200_000, precision=60)
    rows = many.gaps.read_simulated(many.draw(CommonNoise(2)))
    innovation = many.against(rows).innovation(scaled=scaled)
    assert np.abs(innovation.mean(axis=1) / stats.sem(innovation, axis=1)).max() < 3.5


@pytest.mark.parametrize("tree", TREES.values(), ids=TREES)
def test_the_density_integrates_to_one(tree):
    points = np.random.default_rng(0).dirichlet(np.ones(4), 200_000)
    one = predictive(tree, 1, precision=20)
    density = np.exp(one.against(one.gaps.read_simulated(np.log(points.T))).log_density())
    assert density.mean() / 6 == pytest.approx(1, abs=0.03)  # The uniform density is 3! here.


def test_a_censored_zero_scores_the_chance_of_being_that_small():
    one = DirichletTree(
        Tree.flat(2),
        np.log([[0.02], [0.98]]),
        np.array([[50.0]]),
        tail_mixture(None),
        Gaps(1.0, np.array([2.0, 98.0]), np.zeros(2), np.zeros(2)),
    )
    amounts = np.array([0.0, 100.0])
    assert one.log_density(amounts)[0] == pytest.approx(stats.beta(1, 49).logcdf(0.5 / 100.5))
    low, high = one.pit(amounts)
    assert (low[0], high[0]) == pytest.approx((0, stats.beta(1, 49).cdf(0.005)))


def test_a_missing_cell_leaves_the_dirichlet_of_the_others():
    gaps = Gaps(0.0, MEAN, np.zeros(4), np.zeros(4))
    one = DirichletTree(
        Tree.flat(4), np.log(MEAN)[:, None], np.array([[50.0]]), tail_mixture(None), gaps
    )
    expected = stats.dirichlet(50 * MEAN[1:]).logpdf([0.2, 0.3, 0.5])
    assert one.log_density(np.array([np.nan, 2, 3, 5]))[0] == pytest.approx(expected)
