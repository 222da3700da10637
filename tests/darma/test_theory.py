"""The paper's propositions and its theorem, on the filter that forecasts use."""

import mpmath
import numpy as np
import pytest
from scipy.special import digamma

from darma.fitting import fit_model
from darma.schemas.spec import ModelSpec, Sampler
from tests.darma.simulation.known import (
    BETA,
    A,
    B,
    alr,
    known_filter,
    wandering_shares,
    weekly_history,
)
from tests.factories import weeks

DATE = weeks(1)[0]
MEAN = np.exp([*BETA, 0]) / np.exp([*BETA, 0]).sum()


@pytest.mark.parametrize("centered", [True, False])
def test_centered_innovations_have_mean_zero_and_raw_ones_the_digamma_bias(centered):
    state = known_filter(precision=8, draws=200_000, centered=centered)
    rows = np.random.default_rng(1).dirichlet(8 * MEAN, 200_000).T

    (innovations,) = state.advance(state.predict(DATE, {}), np.log(rows)).innovations

    bias = digamma(8 * MEAN[:2]) - digamma(8 * MEAN[2]) - BETA
    error = innovations.std(axis=1).max() / np.sqrt(200_000)
    assert np.abs(bias).min() > 15 * error
    assert innovations.mean(axis=1) == pytest.approx([0, 0] if centered else bias, abs=4 * error)


@pytest.mark.parametrize("precision", [1e2, 1e3, 1e4, 1e5])
def test_the_expansions_remainder_falls_as_the_square_of_the_precision(precision):
    g = known_filter(precision=precision).predict(DATE, {}).expected_log_ratios()[:, 0]

    remainder = g - BETA + (1 / MEAN[:2] - 1 / MEAN[2]) / (2 * precision)

    exact = [mpmath.digamma(precision * mu) - mpmath.digamma(precision * MEAN[2]) for mu in MEAN]
    assert g == pytest.approx(np.array(exact[:2], dtype=float), abs=1e-13)
    next_term = -(1 / MEAN[:2] ** 2 - 1 / MEAN[2] ** 2) / 12
    assert remainder * precision**2 == pytest.approx(next_term, rel=1e-3)


def link_gaps(state, shares):
    """At each row and draw: the filter's η less the digamma-link recursion's ζ."""
    beta, gaps = state.beta[:, 0], []
    zeta = beta
    for row in shares:
        predictive = state.predict(DATE, {})
        gaps.append(np.linalg.norm(predictive.eta - zeta, axis=0))
        state, w = state.observe(predictive, row), alr(row)[:, None]
        ar, ma = ((state.A[0] * (w - beta)).sum(axis=1), (state.B[0] * (w - zeta)).sum(axis=1))
        zeta = beta + ar + ma
    return np.array(gaps)


def test_the_gap_to_the_digamma_link_recursion_falls_as_the_precision():
    shares = wandering_shares(100)

    scaled = [
        precision * link_gaps(known_filter(precision=precision), shares).max()
        for precision in (1e2, 1e4, 1e6)
    ]

    assert scaled[0] > 0.1
    assert scaled == pytest.approx([scaled[-1]] * 3, rel=0.02)


def test_the_gap_does_not_grow_with_the_number_of_rows():
    gaps = link_gaps(known_filter(precision=2000), wandering_shares(3000))

    assert gaps[-1000:].mean() == pytest.approx(gaps[:1000].mean(), rel=0.05)
    assert gaps.max() < 1.5 * gaps[:100].max()


@pytest.mark.parametrize(("radius", "grows"), [(0.95, False), (1.05, True)])
def test_the_gap_grows_once_the_ma_radius_passes_one(radius, grows):
    state = known_filter(precision=1e9, ar=A, ma=-radius / 0.3 * B)
    # The rows sit at β, so that only the bias drives the two recursions apart.
    gaps = link_gaps(state, np.tile(MEAN, (200, 1)))

    assert state.radii()[1] == pytest.approx(radius)
    assert gaps[-1] / gaps[-101] == pytest.approx(radius**100 if grows else 1, rel=0.02)


def test_a_fit_reports_that_gap():
    shares = wandering_shares(60)
    spec = ModelSpec(preset="paper", reference="c", volatility_regressor=False)
    sampler = Sampler(chains=1, draws=101, retry=False)

    fit = fit_model(weekly_history(shares), spec, seed=1, sampler=sampler)

    before_any_row = type(fit.filter)(
        fit.filter.design, fit.filter.A, fit.filter.B, fit.filter.beta, fit.filter.gamma, ()
    )
    expected = np.median(link_gaps(before_any_row, shares).max(axis=0))
    assert fit.diagnostics.conditions.link_gap == pytest.approx(expected, rel=1e-6)
