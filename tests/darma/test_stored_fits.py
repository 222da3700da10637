"""A fit outlives its process: archived, exported, and rolled through newer rows."""

import io
import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import darma
from darma import archive
from darma.export import export_draws
from darma.fitting import posterior
from darma.forecasting import filter_through
from tests.factories import QUICK, history_of, wandering, weeks

FITTED_ROWS = 60


@pytest.fixture(scope="module", params=["paper", "paper-raw", "standard", "tree", "random-walk"])
def case(request):
    """Each preset with all that its state must carry, before and after the fitted rows."""
    amounts, dates = wandering(72, 4, step=0.05), weeks(72)
    spec = {"preset": request.param}
    if request.param.startswith("paper"):
        spec |= {"ar_order": 2, "ma_order": 2, "precision_covariates": ["z"]}
        spec["priors"] = {"ma_sd": 0.1, "gamma_sd": 10}  # So few rows would leave B to run away.
    else:
        amounts[[20, 59, 65], [1, 2, 0]] = np.nan
        amounts[:10, 3] = 0
        dates = weeks(74)
        del dates[64], dates[30]
    if request.param in ("standard", "tree"):
        events = [{"date": dates[row], "kind": "level_shift"} for row in (40, 67)]
        spec |= {"events": events, "cross_effects": True, "precision_covariates": ["z"]}
    x, z = np.random.default_rng(0).normal(size=(2, 75))
    history = history_of(
        amounts,
        dates,
        covariates={"x": x[:72], "z": z[:72]},
        future_covariates={"x": x[72:], "z": z[72:]},
    )
    with pytest.MonkeyPatch.context() as patch:
        # Single precision would hide a small error. test_structural.py has it on.
        patch.setattr(posterior, "_single", lambda values: values)
        return history, darma.fit(history.head(FITTED_ROWS), spec, sampler=QUICK)


def test_an_archived_fit_opens_whole(case):
    _, fit = case
    opened = archive.load(archive.dump(fit))
    assert opened.summary() == fit.summary()
    assert darma.forecast_from(opened, horizon=3) == darma.forecast_from(fit, horizon=3)
    np.testing.assert_array_equal(opened.draws.values, fit.draws.values)


@pytest.mark.parametrize("rows", [FITTED_ROWS, 72])
def test_rolling_forward_equals_filtering_from_the_first_row(case, rows):
    history, fit = case
    history = history.head(rows)
    following = history.calendar.after(history.dates[-1], 1)[0], history.covariates_at(rows)
    rolled = filter_through(fit, history).predict(*following)
    afresh = fit.model.refilter(fit.draws.by_parameter, history).predict(*following)
    np.testing.assert_allclose(rolled.mean, afresh.mean, rtol=1e-9)
    np.testing.assert_allclose(rolled.variance(), afresh.variance(), rtol=1e-8)


def test_a_revised_row_changes_the_forecast(case):
    _, fit = case
    amounts = fit.history.amounts.copy()
    amounts[-1, 0] *= 1.2
    revised = darma.forecast_from(fit, history=replace(fit.history, amounts=amounts))
    assert revised.steps[0].mean["p0"] > 1.02 * darma.forecast_from(fit).steps[0].mean["p0"]


def test_every_format_holds_the_same_draws_to_the_last_digit(case):
    _, fit = case
    frames = [
        pd.read_parquet(io.BytesIO(export_draws(fit, "parquet"))),
        pd.read_csv(io.BytesIO(export_draws(fit, "csv")), engine="pyarrow"),
        pd.DataFrame(json.loads(export_draws(fit, "json"))),
    ]
    for frame in frames:
        assert list(frame) == ["chain", "draw", *fit.draws.names]
        assert frame.loc[0, ["chain", "draw"]].tolist() == [1, 1]
        np.testing.assert_array_equal(frame.iloc[:, 2:].T, fit.draws.by_parameter)

    posterior = xr.open_datatree(io.BytesIO(export_draws(fit, "netcdf")))["posterior"]
    chains, draws, _ = fit.draws.values.shape
    blocks = [block.values.reshape(chains, draws, -1) for block in posterior.data_vars.values()]
    np.testing.assert_array_equal(np.concatenate(blocks, axis=2), fit.draws.values)
