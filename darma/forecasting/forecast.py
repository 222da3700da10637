"""Forecasts from a fit, rolled through any newer rows. Nothing here samples."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from darma.errors import InputError
from darma.fitting import Fit, history_warnings
from darma.forecasting.ranges import horizon_warnings, range_warnings
from darma.forecasting.scale_jumps import scale_jumps, scale_warnings
from darma.forecasting.soundness import blaming, check_steps
from darma.forecasting.steps import forecast_steps
from darma.history import History
from darma.models.filter import Filter, observe_rows
from darma.models.registry import as_modelled, check, resolve
from darma.models.total.learning import checked_totals
from darma.paths.future import baseline_future
from darma.paths.quantiles import check_steps_and_levels
from darma.schemas.results import Forecast
from darma.schemas.spec import DEFAULT_LEVELS, ModelSpec


def forecast_from(
    fit: Fit,
    *,
    history: History | None = None,
    horizon: int = 1,
    levels: Sequence[float] = DEFAULT_LEVELS,
    amounts: bool = False,
) -> Forecast:
    """The steps after the fit's history, or after a newer or revised `history`."""
    history = history and as_modelled(history, fit.spec)
    warnings = list(fit.warnings) if history is None else history_warnings(fit.model, history)
    history = history or fit.history
    check_forecast(history, fit.spec, horizon, levels)
    future = baseline_future(history, fit.spec, horizon)
    unseen = range_warnings(fit, [future], history)
    with blaming(unseen):
        state = filter_through(fit, history)
        terms = fit.model.components(state, [(step.date, step.covariates) for step in future])
        steps, later = forecast_steps(fit, state, history, horizon, levels, amounts=amounts)
    check_steps(steps, unseen)
    warnings += (
        fit.model.state_notices(state, history)
        + unseen
        + scale_warnings(scale_jumps(history, fit.spec))
    )
    forecast = Forecast(
        fit_id=fit.id,
        origin=history.dates[-1],
        parts=list(history.parts),
        model=fit.spec,
        steps=steps,
        diagnostics=fit.diagnostics,
        warnings=warnings + horizon_warnings(history, horizon) + later,
        selection=fit.selection,
        pooling=fit.model.pooling(fit.filter),
    )
    components = {
        name: dict(zip(history.parts, each.T.tolist(), strict=True)) for name, each in terms.items()
    }
    forecast._backdrop = replace(history.backdrop(horizon), components=components)
    return forecast


def check_forecast(
    history: History,
    spec: ModelSpec,
    horizon: int,
    levels: Sequence[float] = DEFAULT_LEVELS,
    *,
    amounts: bool = False,
) -> None:
    check_steps_and_levels(horizon, levels)
    baseline_future(history, resolve(history, spec), horizon)
    if amounts:
        checked_totals(history)


def filter_through(fit: Fit, history: History) -> Filter:
    """The fit's filter after the last row of `history`.

    It goes on from the stored state if the fitted rows are unchanged, and else starts over.
    """
    if history is fit.history:
        return fit.filter
    history = as_modelled(history, fit.spec)
    if history.parts != fit.history.parts:
        raise InputError(
            "other_parts",
            f"The history has the parts {list(history.parts)}, and the fit has "
            f"{list(fit.history.parts)}. Fit again.",
        )
    check(history, fit.spec)
    if _extends(history, fit.history):
        return observe_rows(fit.filter, history, len(fit.history))
    return fit.model.refilter(fit.draws.by_parameter, history)


def _extends(history: History, fitted: History) -> bool:
    head = history.head(len(fitted))
    return (
        head.dates == fitted.dates
        and np.array_equal(head.amounts, fitted.amounts, equal_nan=True)
        and all(
            np.array_equal(head.covariates.get(name, []), values)
            for name, values in fitted.covariates.items()
        )
    )
