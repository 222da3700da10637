"""The sampler at a fixed step, held to Stan's own NUTS, and the whitening that it relies on."""

import shutil
from types import SimpleNamespace

import cmdstanpy
import numpy as np
import pytest

import darma
from darma.engine import sampling
from darma.engine.whitening import Whitening, whiten_by_gradients, widening_by_draws
from darma.schemas.spec import Sampler
from tests.factories import history_of, wandering

HISTORY = history_of(wandering(60, 3, step=0.05))
NO_MA = {"preset": "paper", "ma_order": 0}


def step_sizes(fit):
    return set(fit.draws.stats["stepsize__"].ravel())


@pytest.mark.parametrize("model", [NO_MA, {"revision": 2}, {}], ids=["paper", "second", "third"])
@pytest.mark.slow
def test_a_fixed_step_gives_the_posterior_of_stans_own_sampler(model, monkeypatch):
    monkeypatch.setattr(sampling, "_FIRST_BLOCK", 2000)  # Or it would stop much sooner.
    monkeypatch.setattr(sampling, "_is_smooth", lambda output: True)
    fixed, adapted = (
        darma.fit(HISTORY, model, sampler=Sampler(draws=2000, retry=False, stop_early=on))
        for on in (True, False)
    )
    assert (len(step_sizes(fixed)), len(step_sizes(adapted))) == (1, 4)
    ours, theirs = (
        np.quantile(fit.draws.by_parameter, [0.1, 0.5, 0.9], axis=1) for fit in (fixed, adapted)
    )
    # What revision 3 holds has no spread, and must be equal.
    assert (np.abs(ours - theirs) <= 0.08 * (theirs[2] - theirs[0])).all()


def test_chains_go_on_after_the_temporary_folders_were_cleared():
    shutil.rmtree(cmdstanpy._TMPDIR, ignore_errors=True)
    sampler = Sampler(chains=1, draws=160, retry=False, stop_early=True)
    assert darma.fit(HISTORY, sampler=sampler).filter.size == 160


def test_the_papers_model_adapts_its_step_where_the_fixed_one_is_too_long(monkeypatch):
    monkeypatch.setattr(sampling, "_SURVEYED_STEP", 1.4)
    fit = darma.fit(HISTORY, NO_MA, sampler=Sampler(retry=False))
    assert len(step_sizes(fit)) == 4
    assert fit.draws.values.shape[:2] == (4, 1000)


def program_with(gradient):
    def log_prob(data, u):
        axes = data["rotation"] if data["D_rotated"] else np.eye(data["D"])
        axes = data["scale"][:, None] * axes
        return None, gradient(data["center"] + u @ axes.T) @ axes

    return SimpleNamespace(log_prob=log_prob)


def moments(gradient, size):
    found = whiten_by_gradients(
        program_with(gradient), {}, Whitening(np.zeros(size), np.full(size, 0.05))
    )
    axes = found.scale[:, None] * found.rotation
    return found.center, axes @ axes.T


def test_whitening_finds_a_normal():
    rng = np.random.default_rng(1)
    root, mean = rng.normal(0, 0.05, (12, 30)), rng.normal(0, 0.05, 12)
    center, covariance = moments(lambda x: (mean - x) @ np.linalg.inv(root @ root.T), 12)
    np.testing.assert_allclose(center, mean, atol=2e-3)
    np.testing.assert_allclose(covariance, root @ root.T, atol=2e-3)


def test_whitening_stays_near_the_bulk_where_newtons_method_would_overshoot():
    """Far from its center, a logistic density has a slope and no curvature."""
    center, covariance = moments(lambda x: -5 * np.tanh(5 * (x - 2)), 4)
    assert np.abs(center - 2).max() < 0.2
    assert 0.15 < np.sqrt(np.diag(covariance)).mean() < 0.6  # The true width is 0.31.


def test_only_a_direction_that_is_plainly_wide_is_widened():
    u = np.random.default_rng(2).normal(size=(600, 50))
    np.testing.assert_allclose(widening_by_draws(u), np.eye(50), atol=1e-12)
    u[:, 7] *= 4
    widening = widening_by_draws(u)
    assert widening[7, 7] == pytest.approx(2, abs=0.05)
    assert np.trace(widening) == pytest.approx(51)
