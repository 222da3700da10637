"""The steps ahead: their dates and covariates, and what a scenario does at each."""

import datetime as dt
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from darma.arrays import Floats
from darma.errors import InputError
from darma.history import History
from darma.history.periods import ByDate, spread, spread_within
from darma.models.registry import as_modelled, family_of
from darma.paths.bounds import Bound
from darma.paths.interventions import Overlay
from darma.schemas.spec import ModelSpec

Given = Mapping[str, Sequence[float] | ByDate]
"""Covariates from step 1, or by date."""


class PastSurprise(NamedTuple):
    """How far a row of the history lay from its forecast, on the log scale."""

    shares: Floats
    total: float = 0.0


@dataclass(frozen=True)
class FutureStep:
    """Parts are named by their position."""

    date: dt.date
    covariates: Mapping[str, float]
    volatility: float = 1.0
    held: Mapping[int, float] = field(default_factory=dict)
    factors: Mapping[int, float] = field(default_factory=dict)
    """What shocks multiply shares by. The model takes these in, as it does the holds."""
    amount_factors: Mapping[int, float] = field(default_factory=dict)
    overlay: Overlay | None = None
    """The shocks that the model does not see."""
    total: float | None = None
    """Where it is given, and not forecast."""
    replayed: PastSurprise | None = None
    bounds: Sequence[Bound] = ()
    """What the paths were chosen to meet, and are now nudged onto exactly."""


def _covariates_ahead(
    history: History,
    spec: ModelSpec,
    dates: Sequence[dt.date],
    given: Given | None = None,
) -> list[dict[str, float]]:
    """The model's covariates at each step: those given, or else the history's own.

    `spec` has its defaults filled in.
    """
    needed = dict.fromkeys((*(spec.mean_covariates or ()), *(spec.precision_covariates or ())))
    given, horizon = given or {}, len(dates)
    if unknown := [name for name in given if name not in needed]:
        raise InputError(
            "unknown_covariate",
            f"`future_covariates` has {unknown[0]!r}, which the model does not use. "
            f"It uses {', '.join(map(repr, needed)) or 'none'}.",
        )
    history, rule = (
        as_modelled(history, spec),
        spread_within if family_of(spec).drivers_within_period else spread,
    )
    values = {name: _values(history, name, given.get(name), dates, rule) for name in needed}
    for name, future in values.items():
        if len(future) < horizon:
            raise InputError(
                "missing_future_covariates",
                f"The model uses the covariate {name!r}, so `future_covariates` needs {horizon} "
                f"value(s) for it, one per step up to {dates[-1]}, and has {len(future)}.",
            )
    return [{name: float(values[name][step]) for name in needed} for step in range(horizon)]


def _values(
    history: History,
    name: str,
    given: Sequence[float] | ByDate | None,
    dates: Sequence[dt.date],
    rule: Callable[[ByDate, Sequence[dt.date], Sequence[float]], list[float]],
) -> Sequence[float]:
    own = list(history.future_covariates.get(name, ()))
    if isinstance(given, Mapping):
        return rule(given, dates, own or list(history.covariates.get(name, ()))[-1:])
    return own if given is None else given


def dates_ahead(history: History, spec: ModelSpec, count: int) -> list[dt.date]:
    """A business calendar skips the model's holidays, unless its rows show that it works then."""
    calendar, closed = history.calendar, set(spec.holiday_dates or ())
    if closed and calendar.unit == "business_day":
        due = closed.intersection(calendar.complete(history.dates))
        if 2 * len(due.intersection(history.dates)) <= len(due):
            calendar = calendar.model_copy(update={"days_off": (*calendar.days_off, *closed)})
    return calendar.after(history.dates[-1], count)


def baseline_future(
    history: History,
    spec: ModelSpec,
    horizon: int,
    covariates: Given | None = None,
) -> list[FutureStep]:
    dates = dates_ahead(history, spec, horizon)
    return list(map(FutureStep, dates, _covariates_ahead(history, spec, dates, covariates)))
