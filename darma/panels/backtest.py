"""A panel's forecasts against what came. At each origin every unit is cut at the same date."""

import datetime as dt
from bisect import bisect_right
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from darma.errors import InputError, Notice
from darma.fitting import Fit
from darma.forecasting import forecast_from
from darma.history import History
from darma.history.panel import Panel
from darma.panels.fitting import fit_panel
from darma.progress import Progress, portion
from darma.schemas.results import by_part
from darma.schemas.spec import DEFAULT_SEED, ModelSpec, Sampler
from darma.scoring.quantile_scores import loss_and_coverage


class PanelScore(NamedTuple):
    unit: str
    origin: dt.date
    step: int
    loss: float
    """The pinball loss, as a mean over quantiles and parts."""
    coverage: float
    """The share of the parts inside their 95% intervals."""


def backtest_panel(
    panel: Panel,
    spec: ModelSpec,
    *,
    origins: int = 4,
    horizon: int = 1,
    seed: int = DEFAULT_SEED,
    sampler: Sampler | None = None,
    progress: Progress | None = None,
) -> Iterator[PanelScore]:
    """The tree, the pooled priors and the fits are all made again at each origin."""
    dates = sorted({date for history in panel.values() for date in history.dates})
    if not (origins > 0 and 0 < horizon <= len(dates) - origins - 1):
        raise InputError(
            "too_few_rows",
            f"The panel has {len(dates)} dates, too few for {origins} origin(s) at horizon "
            f"{horizon}. Both must be at least 1.",
        )
    for done, origin in enumerate(dates[-horizon - origins : -horizon]):
        rows = {unit: bisect_right(history.dates, origin) for unit, history in panel.items()}
        seen = {unit: panel[unit].head(count) for unit, count in rows.items() if count}
        report = portion(progress, done / origins, (done + 1) / origins)
        for unit, fit in fit_panel(seen, spec, seed=seed, sampler=sampler, progress=report):
            if not isinstance(fit, Notice) and fit.history.dates[-1] == origin:
                yield from _scores(unit, fit, panel[unit], horizon)


def _scores(unit: str, fit: Fit, history: History, horizon: int) -> Iterator[PanelScore]:
    slots = {fit.history.calendar.slot(date): row for row, date in enumerate(history.dates)}
    for number, step in enumerate(forecast_from(fit, horizon=horizon).steps, start=1):
        row = slots.get(fit.history.calendar.slot(step.date))
        if row is None or np.isnan(history.amounts[row]).any():
            continue
        actual = by_part(history.parts, history.shares[row])
        yield PanelScore(
            unit, fit.history.dates[-1], number, *loss_and_coverage(step.quantiles, actual)
        )
