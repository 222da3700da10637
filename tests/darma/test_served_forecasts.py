"""A forecast is sound or is refused, and a covariate that leaves its range is named."""

import datetime as dt
import os
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import darma
from darma.distributions.beta_mixture import BetaMixture
from darma.forecasting.scale_jumps import scale_jumps
from darma.forecasting.soundness import check_steps
from darma.reading import ReadOptions, read_frame
from darma.simulation import SimulationRequest, summarize
from tests.factories import history_of, wandering, weeks

ROWS = 30
LIGHT = darma.Sampler(chains=1, warmup=50, draws=40, max_treedepth=6, retry=False)
NOISE = np.random.default_rng(0).normal(size=ROWS)
PASTS = {
    "never set": np.zeros(ROWS),
    "never moved": np.full(ROWS, 5.33),
    "set once": np.eye(ROWS)[9],
    "noise": NOISE,
    "large": 1e6 + 1e3 * NOISE,
    "trend": np.arange(ROWS, dtype=float),
}


def with_covariate(past, future, amounts=None):
    amounts = wandering(ROWS) if amounts is None else amounts
    return history_of(amounts, covariates={"x": past}, future_covariates={"x": future})


def names_it(warnings):
    return any(w.code == "covariate_out_of_range" and "'x'" in w.message for w in warnings)


def assert_sound(steps):
    for step in steps:
        ordered = sorted(step.quantiles, key=float)
        table = np.array(
            [list(row.values()) for row in (step.mean, *map(step.quantiles.get, ordered))]
        )
        assert ((table >= 0) & (table <= 1)).all()
        assert (np.diff(table[1:], axis=0) >= 0).all()
        assert table[0].sum() == pytest.approx(1, abs=1e-6)
        assert "null" not in step.model_dump_json(exclude_none=True)  # as NaN would be written


@settings(max_examples=int(os.environ.get("DARMA_TEST_EXAMPLES", "12")))
@given(
    preset=st.sampled_from(["standard", "tree", "paper", "paper-raw", "random-walk"]),
    seed=st.integers(0, 1000),
    parts=st.integers(2, 4),
    step=st.sampled_from([0.001, 0.03, 0.6]),
    ragged=st.booleans(),
    past=st.sampled_from(list(PASTS)),
    role=st.sampled_from(["mean_covariates", "precision_covariates"]),
    move=st.sampled_from([1, -0.25, 40, -1e4, 1e12, 1e300]),
)
def test_no_served_forecast_breaks_the_checks(preset, seed, parts, step, ragged, past, role, move):
    amounts = wandering(ROWS, parts, step, seed)
    if ragged:
        amounts[[seed % ROWS, 7], 0] = 0
    past, walks = PASTS[past], preset == "random-walk"
    history = with_covariate(past, [past[-1]] * 2, amounts)
    model = {"preset": preset} | ({} if walks else {role: ["x"]})
    fit = darma.fit(history, model, sampler=LIGHT)
    for future in ([past[-1]] * 2, [past[-1] + move, past[-1]], [past[-1], past[-1] + move]):
        leaves = not walks and (min(future) < past.min() or max(future) > past.max())
        scenario = None if walks else {"future_covariates": {"x": future}}
        request = SimulationRequest(horizon=2, paths=100, scenario=scenario)
        newer = with_covariate(past, future, amounts)
        for serve in (
            lambda newer=newer: darma.forecast_from(fit, history=newer, horizon=2),
            lambda request=request: summarize(fit, request),
        ):
            try:
                served = serve()
            except darma.InputError as error:
                assert error.code == "unsound_forecast"
                assert leaves, "within the range that the fit has seen, a forecast is owed"
                assert "'x'" in error.detail
            else:
                whole = getattr(served, "scenario", None) or getattr(served, "baseline", served)
                assert_sound(whole.steps)
                assert names_it(served.warnings) == leaves


@pytest.mark.parametrize(("past", "future"), [("never set", 1.0), ("never moved", 5.08)])
def test_a_covariate_that_never_moved_is_named_and_wrecks_nothing(past, future):
    history = with_covariate(PASTS[past], [future])
    forecast = darma.forecast(history, sampler=LIGHT)
    assert names_it(forecast.warnings)
    assert_sound(forecast.steps)
    quantiles = forecast.steps[0].quantiles
    assert 0 < quantiles["0.25"]["p0"] < history.shares[-1, 0] < quantiles["0.75"]["p0"] < 1


def test_a_wild_value_in_a_row_that_the_fit_is_rolled_through_is_named():
    history = with_covariate(np.append(NOISE[:-1], 9), [0])
    fit = darma.fit(history.head(ROWS - 1), sampler=LIGHT)
    assert names_it(darma.forecast_from(fit, history=history).warnings)


def test_quantiles_solve_a_mixture_of_far_flung_betas():
    probabilities = np.array([0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975])
    for seed in range(5):
        means = 1 / (1 + np.exp(np.random.default_rng(seed).normal(0, 2, 600)))
        mixture = BetaMixture(2e4 * means, 2e4 * (1 - means), np.full(600, 1 / 600))
        found = mixture.cdf(mixture.quantiles(probabilities))
        np.testing.assert_allclose(found, probabilities, atol=1.001 / 600)


@pytest.mark.parametrize(
    ("row", "value", "words"),
    [
        ("0.975", 0.0, "cross"),
        ("0.975", 1.1, "above 1"),
        ("0.5", np.nan, "not finite"),
        ("mean", 0.0, "sum to one"),
    ],
)
def test_each_kind_of_unsound_step_is_refused(row, value, words):
    (step,) = darma.forecast(history_of(wandering(ROWS)), "random-walk").steps
    step.quantiles.get(row, step.mean)["p0"] = value
    with pytest.raises(darma.InputError, match=words):
        check_steps([step], [])


def read_prices(frame):
    history = read_frame(frame, ReadOptions(parts=list("abc"), covariates=["price"])).history
    return list(history.future_covariates.get("price", [])), [w.code for w in history.warnings]


@pytest.fixture
def frame():
    """Twenty weeks, and three more that have only a price."""
    frame = pd.DataFrame(wandering(23), pd.DatetimeIndex(weeks(23)), list("abc"))
    frame.iloc[20:] = np.nan
    return frame.assign(price=[*NOISE[:20], 111, 222, 333])


def test_a_future_covariate_keeps_to_its_own_date(frame):
    dates = frame.index
    assert read_prices(frame.drop(dates[20])) == ([], ["future_covariates_cut"])
    assert read_prices(frame.drop(dates[21])) == ([111], ["future_covariates_cut"])
    holiday = frame.rename({dates[21]: dates[21] + dt.timedelta(1)})
    assert read_prices(holiday) == ([111, 222, 333], [])


def test_a_partial_last_row_is_warned_of_and_gives_its_covariate(frame):
    frame.iloc[19, 0] = np.nan
    assert read_prices(frame) == ([NOISE[19], 111, 222, 333], ["incomplete_rows"])


def test_a_part_in_other_units_is_warned_of_and_a_whole_row_is_not():
    history = history_of(wandering(ROWS))

    def scaled(factors):
        return replace(
            history, amounts=np.vstack([history.amounts[:-1], history.amounts[-1] * factors])
        )

    (warning,) = darma.forecast(scaled([1, 0.001, 1]), "random-walk").warnings
    assert (warning.code, "'p1'" in warning.message) == ("units_suspect", True)
    assert scale_jumps(scaled(1000), darma.ModelSpec()) == []
    event = darma.ModelSpec(events=[{"date": history.dates[-1], "kind": "outlier"}])
    assert scale_jumps(scaled([1, 0.001, 1]), event) == []
