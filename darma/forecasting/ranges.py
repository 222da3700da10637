"""Covariates that leave the range which a fit has seen, where its forecast is a guess."""

import datetime as dt
from collections.abc import Iterable, Sequence

import numpy as np

from darma.arrays import Floats
from darma.errors import Notice, quote
from darma.fitting import Fit
from darma.history import History
from darma.paths.future import FutureStep

_ROUNDING = 1e-12


def range_warnings(
    fit: Fit, futures: Iterable[Sequence[FutureStep]], history: History | None = None
) -> list[Notice]:
    """One for each such covariate: in the steps ahead, or in a newer `history`'s own rows."""
    steps = [step for future in futures for step in future]
    history = history or fit.history
    dates = [*history.dates, *(step.date for step in steps)]
    notices = []
    for name in steps[0].covariates:
        # A history that lacks the covariate is refused when it is filtered.
        past = history.covariates.get(name, np.full(len(history), np.nan))
        values = np.concatenate([past, [step.covariates[name] for step in steps]])
        if notice := _warning(name, fit.history.covariates[name], values, dates):
            notices.append(notice)
    return notices


def _warning(name: str, seen: Floats, values: Floats, dates: Sequence[dt.date]) -> Notice | None:
    low, high = float(seen.min()), float(seen.max())
    rounding = _ROUNDING * max(abs(low), abs(high))
    beyond = np.maximum(low - values, values - high)
    if not (beyond > rounding).any():
        return None
    worst = int(beyond.argmax())
    learned = (
        f"it was {low:.10g} in every row, so nothing is known of its effect"
        if high - low <= rounding
        else f"it lay between {low:.10g} and {high:.10g}, so its effect is extrapolated"
    )
    return Notice(
        code="covariate_out_of_range",
        message=f"The covariate {quote(name)} is {values[worst]:.10g} on {dates[worst]}. In the "
        f"fit {learned}. Check the value, or leave the covariate out.",
    )


def horizon_warnings(history: History, horizon: int) -> list[Notice]:
    """A history must hold a few stretches as long as the horizon to show how far those move."""
    if 2 * horizon <= len(history):
        return []
    message = (
        f"The horizon of {horizon} steps is long for a history of {len(history)} rows. Beyond step "
        f"{len(history) // 2} the intervals rest more on the model's priors than on these data."
    )
    return [Notice(code="long_horizon", message=message)]
