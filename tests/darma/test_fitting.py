"""The compiled sampler, through the library."""

import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import numpy as np
import pandas as pd
import psutil
import pytest
from scipy import special

import darma
from darma.datasets import h8
from darma.engine.program import Program
from darma.fitting import fit_id
from darma.schemas.spec import ModelSpec, Priors, Sampler
from tests.factories import QUICK, history_of, wandering

SHORT = history_of(wandering())
WIDE = Priors(gamma_sd=10)


def test_the_papers_weeks_give_a_sound_forecast():
    forecast = darma.forecast(h8().head(522), "paper")
    step = forecast.steps[0]
    assert forecast.diagnostics.status == "ok"
    assert forecast.model.reference == "loans"
    assert str(step.date) == "2025-10-08"
    for part, actual in zip(forecast.parts, h8().shares[522], strict=True):
        assert step.quantiles["0.025"][part] < actual < step.quantiles["0.975"][part]


def test_a_data_frame_is_forecast_in_one_call():
    frame = pd.DataFrame(SHORT.amounts, index=pd.to_datetime(SHORT.dates), columns=SHORT.parts)
    table = darma.forecast(frame, sampler=QUICK).to_frame()
    np.testing.assert_allclose(table["mean"], SHORT.shares[-1], atol=0.01)


def simulate_paper(A, B, beta, log_precision, rows, rng):
    """Written out anew, with the last part as the reference."""
    deviation = innovation = np.zeros(len(beta))
    for _ in range(rows):
        alpha = np.exp(log_precision) * special.softmax([*beta + A @ deviation + B @ innovation, 0])
        y = rng.dirichlet(alpha)
        w = np.log(y[:-1] / y[-1])
        deviation, innovation = (
            w - beta,
            w - (special.digamma(alpha[:-1]) - special.digamma(alpha[-1])),
        )
        yield y


def test_simulated_data_recover_their_parameters():
    A, B = np.array([[0.7, 0.1], [-0.1, 0.5]]), np.array([[0.3, 0.0], [0.1, -0.2]])
    beta = np.array([-0.5, 0.2])
    history = history_of([*simulate_paper(A, B, beta, 4.0, 1500, np.random.default_rng(1))])
    spec = ModelSpec(preset="paper", reference="p2", volatility_regressor=False, priors=WIDE)
    draws = darma.fit(history, spec, sampler=QUICK).draws.by_parameter

    truth = np.concatenate([A, B, beta, 4.0], axis=None)
    assert draws.std(axis=1).max() < 0.1
    assert np.abs((draws.mean(axis=1) - truth) / draws.std(axis=1)).max() < 3


@pytest.mark.parametrize(
    "spec",
    # B's prior keeps the MA part invertible, since no sampler explores the ridges beyond.
    [
        ModelSpec(preset="paper", priors=Priors(gamma_sd=10, ma_sd=0.15)),
        ModelSpec(preset="tree", revision=1),
    ],
    ids=lambda spec: spec.preset,
)
@pytest.mark.slow
def test_the_changes_of_variables_leave_the_posterior_alone(spec):
    history = history_of(wandering(30, 3, step=0.1))  # On few rows a wrong Jacobian would show.
    fast, direct = (
        darma.fit(
            history,
            spec,
            sampler=Sampler(
                warmup=500, draws=2500, adapt_delta=0.95, retry=False, reparameterize=on
            ),
        )
        for on in (True, False)
    )
    probabilities = [0.1, 0.5, 0.9]
    ours, theirs = (
        np.quantile(f.draws.by_parameter, probabilities, axis=1) for f in (fast, direct)
    )
    assert np.abs((ours - theirs) / (theirs[2] - theirs[0])).max() < 0.1


@pytest.mark.parametrize(
    ("ar_order", "ma_order", "parts"), [(0, 0, 2), (2, 0, 2), (0, 2, 3), (2, 1, 6)]
)
def test_any_orders_and_parts_can_be_fitted(ar_order, ma_order, parts):
    spec = ModelSpec(preset="paper", ar_order=ar_order, ma_order=ma_order)
    fit = darma.fit(history_of(wandering(120, parts)), spec, sampler=QUICK)
    assert len(fit.draws.names) == (ar_order + ma_order) * (parts - 1) ** 2 + parts + 1
    assert sum(darma.forecast_from(fit).steps[0].mean.values()) == pytest.approx(1)


@pytest.mark.parametrize("preset", ["paper", "tree"])
def test_a_seed_decides_the_draws_even_when_fits_run_at_once(preset):
    with ThreadPoolExecutor(3) as pool:
        first, again, other = pool.map(
            lambda seed: darma.fit(SHORT, preset, seed=seed, sampler=QUICK), [5, 5, 6]
        )
    assert first.id == again.id == fit_id(SHORT, ModelSpec(preset=preset), 5, QUICK) != other.id
    np.testing.assert_array_equal(first.draws.values, again.draws.values)
    assert not np.array_equal(first.draws.values, other.draws.values)


def test_a_failed_check_is_retried_once_unless_the_caller_says_no():
    careless = Sampler(chains=2, draws=500, adapt_delta=0.2)
    once = darma.fit(
        SHORT, "paper", sampler=careless.model_copy(update={"retry": False})
    ).diagnostics
    twice = darma.fit(SHORT, "paper", sampler=careless).diagnostics

    assert (once.status, once.retried) == ("failed", False)
    assert twice.retried
    assert "divergences" in [problem.code for problem in twice.first_attempt]
    assert twice.divergences < once.divergences / 10


def test_a_failed_mode_search_falls_back_on_stans_adaptation(monkeypatch):
    expected = darma.forecast(SHORT, {"revision": 1}, sampler=QUICK).steps[0].mean

    def fail(self, data, **options):
        raise darma.SamplerError("no mode")

    monkeypatch.setattr(Program, "optimum", fail)
    assert darma.forecast(SHORT, {"revision": 1}, sampler=QUICK).steps[0].mean == pytest.approx(
        expected, abs=5e-4
    )


def test_cancelling_leaves_no_process_or_file(tmp_path, monkeypatch):
    darma.fit(SHORT, "paper", sampler=QUICK)  # cmdstanpy makes a folder of its own on import.
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    chains = []

    def cancel(fraction):
        if fraction > 0:
            chains.extend(c for c in psutil.Process().children() if c.name() == "paper_fused")
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        darma.fit(h8(), "paper", sampler=Sampler(chains=8, draws=20_000), progress=cancel)
    assert chains
    assert not [c for c in psutil.Process().children() if c.name() == "paper_fused"]
    darma.fit(SHORT, "paper", sampler=QUICK)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("history", "spec", "code"),
    [
        (SHORT.head(5), {}, "too_few_rows"),
        (SHORT, {"preset": "paper", "revision": 2}, "unknown_revision"),
        (SHORT, {"revision": 1, "single_dirichlet": True}, "invalid_field"),
        (SHORT, {"preset": "paper", "reference": "gold"}, "unknown_reference"),
        (SHORT, {"mean_covariates": ["rate"]}, "unknown_covariate"),
        (SHORT, {"seasons": ["week"]}, "bad_season"),
        (SHORT, {"events": [{"date": "2020-01-09", "kind": "outlier"}]}, "unknown_event_date"),
        (SHORT, {"preset": "tree", "hierarchy": {"g": ["p0", "gold"]}}, "bad_hierarchy"),
        (SHORT, {"preset": "tree", "hierarchy": {"g": ["p0"], "h": ["p0"]}}, "bad_hierarchy"),
        (SHORT, {"preset": "tree", "hierarchy": {"g": []}}, "bad_hierarchy"),
        (history_of([[1, np.nan], *wandering(20, 2)]), {"preset": "paper"}, "missing_value"),
        (history_of(wandering(20, 60)), {"preset": "paper"}, "model_too_large"),
    ],
)
def test_what_cannot_be_fitted_is_refused(history, spec, code):
    with pytest.raises(darma.InputError) as refusal:
        darma.fit(history, spec)
    assert refusal.value.code == code


def test_a_chain_that_is_killed_is_said_to_be():
    def kill_chains(_fraction):
        for child in psutil.Process().children():
            with suppress(psutil.Error):
                if "method=sample" in child.cmdline():
                    child.kill()

    sampler = Sampler(chains=1, draws=20_000, retry=False)
    with pytest.raises(darma.SamplerError, match=r"ended by signal 9 .* memory"):
        darma.fit(h8().head(200), "paper", sampler=sampler, progress=kill_chains)


def test_a_sign_for_the_total_needs_amounts():
    shares = history_of(history_of(wandering(30)).shares, covariates={"x": range(30)})
    with pytest.raises(darma.InputError, match="no amounts to learn a total"):
        darma.fit(shares, {"drivers": {"x": {"signs": {"total": 1}}}})
