"""`sampler.method: approximate`, held to NUTS."""

import numpy as np
import pytest

import darma
from darma import archive
from darma.engine import approximation
from darma.engine.approximation import LEAST_POWER, tempered
from darma.fitting.fit import fit_id
from tests.factories import history_of, wandering

HISTORY = history_of(wandering(80, 3, step=0.03))
APPROXIMATE = darma.Sampler(method="approximate")


@pytest.mark.parametrize("model", [{}, {"revision": 2}, {"preset": "paper", "ma_order": 0}])
def test_it_gives_nearly_the_posterior_of_nuts(model):
    many = darma.Sampler(method="approximate", chains=2, draws=1000)
    quick, full = darma.fit(HISTORY, model, sampler=many), darma.fit(HISTORY, model)
    assert (quick.diagnostics.method, full.diagnostics.method) == ("approximate", "nuts")
    ours, theirs = (
        np.quantile(fit.draws.by_parameter[fit.model.sampled()], [0.1, 0.5, 0.9], axis=1)
        for fit in (quick, full)
    )
    assert np.abs((ours - theirs) / (theirs[2] - theirs[0])).max() < 0.2


def test_its_fit_follows_from_the_seed_and_opens_again():
    fit, again = (darma.fit(HISTORY, sampler=APPROXIMATE) for _ in range(2))
    np.testing.assert_array_equal(fit.draws.values, again.draws.values)
    assert fit.id != fit_id(HISTORY, darma.ModelSpec())
    assert (fit.diagnostics.status, fit.diagnostics.rhat_max) == ("ok", None)
    assert fit.diagnostics.importance.effective_draws > 99
    stored = archive.load(archive.dump(fit))
    assert stored.summary() == fit.summary()
    fresh, kept = (darma.forecast_from(each, horizon=3, amounts=True) for each in (fit, stored))
    assert kept.steps == fresh.steps


def test_a_normal_that_misses_the_posterior_is_given_up_for_nuts(monkeypatch):
    found = approximation.whitening_of
    monkeypatch.setattr(approximation, "whitening_of", lambda *given: found(*given).widened(3))
    diagnostics = darma.fit(HISTORY, sampler=APPROXIMATE).diagnostics
    assert (diagnostics.method, diagnostics.status, diagnostics.importance) == ("nuts", "ok", None)


@pytest.mark.parametrize(("spread", "trusted"), [(0.5, True), (2, True), (3, False)])
def test_the_power_of_normal_log_weights_is_the_one_that_theory_gives(spread, trusted):
    """Their effective share is exp(−(power × spread)²)."""
    power, _ = tempered(np.random.default_rng(0).normal(0, spread, 200_000))
    assert power == pytest.approx(min(np.sqrt(np.log(4)) / spread, 1), rel=0.03)
    assert (power >= LEAST_POWER) == trusted
