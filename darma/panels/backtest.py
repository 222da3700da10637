"""A panel's forecasts against what came. At each origin every unit is cut at the same date."""

import datetime as dt
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from darma.arrays import Floats
from darma.errors import InputError, Notice
from darma.fitting import Fit
from darma.forecasting import forecast_from
from darma.history import History
from darma.history.panel import Panel
from darma.panels.fitting import fit_panel
from darma.paths.quantiles import probabilities_of
from darma.progress import Progress, portion
from darma.schemas.results import ByPart, Step, by_part
from darma.schemas.spec import DEFAULT_LEVELS, DEFAULT_SEED, ModelSpec, Sampler
from darma.scoring.quantile_scores import loss_and_coverage

_OTHER_DATES = "Its rows up to the origin showed another calendar."


class PanelScore(NamedTuple):
    unit: str
    origin: dt.date
    step: int
    loss: float
    """The pinball loss, as a mean over quantiles and parts."""
    coverage: float
    """The share of the parts inside their 95% intervals."""
    failure: str | None = None
    """Why the unit had no forecast. Its last row is then scored as one, with no intervals."""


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
    for done, origin in enumerate(origins_among(dates, origins, horizon)):
        heads = {unit: known_at(history, origin) for unit, history in panel.items()}
        seen = {unit: head for unit, head in heads.items() if head}
        report = portion(progress, done / origins, (done + 1) / origins)
        for unit, fit in fit_panel(seen, spec, seed=seed, sampler=sampler, progress=report):
            yield from unit_scores(unit, fit, panel[unit], origin, horizon)


def origins_among(dates: Sequence[dt.date], origins: int, horizon: int) -> Sequence[dt.date]:
    """The last of a panel's sorted dates that still have `horizon` more after them."""
    if not (origins > 0 and 0 < horizon <= len(dates) - origins - 1):
        raise InputError(
            "too_few_rows",
            f"The panel has {len(dates)} dates, too few for {origins} origin(s) at horizon "
            f"{horizon}. Both must be at least 1.",
        )
    return dates[-horizon - origins : -horizon]


def known_at(history: History, origin: dt.date) -> History | None:
    rows = bisect_right(history.dates, origin)
    return history.head(rows) if rows else None


def unit_scores(
    unit: str, fit: Fit | Notice, history: History, origin: dt.date, horizon: int
) -> list[PanelScore]:
    """`fit` is of its rows up to the origin, or says why there is none.

    Every row that came is scored, so that a model gains nothing by failing on the hard units.
    """
    head, calendar = known_at(history, origin), history.calendar
    assert head
    rows = _rows_due(history, len(head), origin, horizon)
    if not rows:
        return []
    failure = fit.message if isinstance(fit, Notice) else None
    forecasts: dict[int, dict[str, ByPart]] = {}
    if isinstance(fit, Fit):
        # A unit that lacks the origin's row is forecast from its last, and so further ahead.
        reach = calendar.slot(history.dates[max(rows.values())]) - calendar.slot(head.dates[-1])
        try:
            steps = forecast_from(fit, horizon=horizon if calendar.unit == "row" else reach).steps
            forecasts = _by_row(history, len(head), steps)
        except InputError as error:
            failure = error.detail
    last = by_part(history.parts, _last_shares(head))
    unchanged = {str(probability): last for probability in probabilities_of(DEFAULT_LEVELS)}
    return [
        PanelScore(
            unit,
            origin,
            step,
            *loss_and_coverage(
                forecasts.get(row, unchanged), by_part(history.parts, history.shares[row])
            ),
            None if row in forecasts else failure or _OTHER_DATES,
        )
        for step, row in rows.items()
    ]


def _rows_due(history: History, known: int, origin: dt.date, horizon: int) -> dict[int, int]:
    """By step from the origin, the rows that can be scored."""
    calendar, due = history.calendar, {}
    # Where the origin falls between two of the unit's dates, the later one is its first step.
    first = calendar.slot(origin) + (calendar.date(calendar.slot(origin)) <= origin)
    first = max(first, calendar.slot(history.dates[known - 1]) + 1)
    for count, row in enumerate(range(known, min(known + horizon, len(history))), start=1):
        step = count if calendar.unit == "row" else calendar.slot(history.dates[row]) - first + 1
        if step <= horizon and np.isfinite(history.shares[row]).all():
            due[max(step, 1)] = row
    return due


def _by_row(history: History, known: int, steps: Iterable[Step]) -> dict[int, dict[str, ByPart]]:
    calendar = history.calendar
    if calendar.unit == "row":
        return {row: step.quantiles for row, step in enumerate(steps, start=known)}
    rows = {calendar.slot(date): row for row, date in enumerate(history.dates)}
    return {rows[at]: each.quantiles for each in steps if (at := calendar.slot(each.date)) in rows}


def _last_shares(history: History) -> Floats:
    """Of its last whole row; equal ones if it has none."""
    whole = history.shares[np.isfinite(history.shares).all(axis=1)]
    parts = len(history.parts)
    return np.asarray(whole[-1] if len(whole) else np.full(parts, 1 / parts))
