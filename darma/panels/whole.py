"""A panel as a whole: the sum of its amounts, and whose newest row was a surprise."""

import datetime as dt
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from darma.arrays import Floats
from darma.errors import InputError, Notice
from darma.fitting import Fit
from darma.history import History
from darma.history.calendar import Calendar
from darma.schemas.panel_results import PanelSum, SumStep, Surprise
from darma.schemas.results import Forecast, by_part, known_by_part
from darma.scoring.quantile_scores import most_surprising

_RECENT_ROWS = 24
_DRAWS = 200
_CALENDARS_TRIED = 10
# A unit that is behind by more than both of these is no longer merely late.
_FEW_STEPS, _LONGEST_SILENCE_DAYS = 4, 366


class End(NamedTuple):
    """Where a unit's rows stop."""

    calendar: Calendar
    date: dt.date

    @classmethod
    def of(cls, history: History) -> "End":
        return cls(history.calendar, history.dates[-1])

    def ahead(self, steps: int) -> list[dt.date]:
        """Empty if they would pass the year 9999."""
        with suppress(InputError):
            return self.calendar.after(self.date, steps)
        return []

    def steps_before(self, dates: Sequence[dt.date]) -> int | None:
        """How many of its steps come before these dates. None if its steps never fall on them."""
        if not dates:
            return None
        lag = len(self.calendar.between(self.date, dates[0]))
        return lag if self.ahead(lag + len(dates))[lag:] == dates else None


def _common_dates(ends: Counter[End], horizon: int) -> list[dt.date]:
    """The steps after a calendar's newest row: those that the most units can be brought to."""
    calendars = Counter(end.calendar for end in ends.elements())
    choices = [
        End(calendar, max(end.date for end in ends if end.calendar == calendar)).ahead(horizon)
        for calendar, _ in calendars.most_common(_CALENDARS_TRIED)
    ]

    def reach(dates: list[dt.date]) -> int:
        return sum(units for end, units in ends.items() if end.steps_before(dates) is not None)

    return max(choices, key=lambda dates: (reach(dates), dates), default=[])


class Summing:
    """Means add up. Spreads add as those of units with one correlation, from their recent rows."""

    def __init__(self, ends: Iterable[End], horizon: int) -> None:
        self._dates = _common_dates(Counter(ends), horizon)
        self._units = 0
        self._late: dict[str, int] = {}
        self._left_out: dict[str, Notice] = {}
        self._like: Forecast | None = None
        self._spreads: Floats | float = 0.0
        self._changes: Floats | float = 0.0

    def leave_out(self, unit: str, reason: Notice) -> None:
        self._left_out[unit] = reason

    def add(
        self, unit: str, forecast: Forecast, history: History, further: Callable[[int], Forecast]
    ) -> None:
        """`forecast` has amounts. `further` gives it for a longer horizon, if the unit is late."""
        try:
            if lag := self._lag(End.of(history)):
                forecast = further(lag + len(self._dates))
                self._late[unit] = lag
        except InputError as error:
            self.leave_out(unit, Notice(code=error.code, message=error.detail))
            return
        amounts = [step.amounts for step in forecast.steps[lag:] if step.amounts]
        self._like, self._units = forecast, self._units + 1
        mean = np.array([[list(each.mean.values())] for each in amounts])
        apart = (
            np.array([[list(q.values()) for q in each.quantiles.values()] for each in amounts])
            - mean
        )
        self._spreads += np.array(np.broadcast_arrays(mean, apart, apart**2))

        recent = np.diff(history.completed(history.calendar).amounts[-_RECENT_ROWS - 1 :], axis=0)
        if len(recent) == _RECENT_ROWS and not lag:  # A late unit's rows are of other dates.
            recent = np.nan_to_num(recent)
            recent -= recent.mean(axis=0)
            spread = np.broadcast_to(recent.std(axis=0), recent.shape)
            self._changes += np.array([recent, spread, spread**2])

    def result(self) -> PanelSum | None:
        if self._like is None:
            return None
        means, together, squares = np.asarray(self._spreads)
        correlation, parts = self._correlation(), self._like.parts
        spread = np.sqrt(correlation * together**2 + (1 - correlation) * squares)
        quantiles = np.sort(np.maximum(means + np.sign(together) * spread, 0), axis=1)
        levels = self._like.steps[0].quantiles
        steps = [
            SumStep(
                date=date,
                mean=by_part(parts, mean[0]),
                quantiles={p: by_part(parts, row) for p, row in zip(levels, rows, strict=True)},
            )
            for date, mean, rows in zip(self._dates, means, quantiles, strict=True)
        ]
        return PanelSum(units=self._units, steps=steps, late=self._late, left_out=self._left_out)

    def _lag(self, end: End) -> int:
        lag = end.steps_before(self._dates)
        if lag is None:
            raise InputError(
                "other_dates",
                f"Its rows are {end.calendar.frequency} and end on {end.date}, so its forecast is "
                "for other dates than the sum's. Date its rows as the other units' are.",
            )
        if lag > _FEW_STEPS and (self._dates[0] - end.date).days > _LONGEST_SILENCE_DAYS:
            raise InputError(
                "unit_ended",
                f"Its rows end on {end.date}, {lag} steps before the newest, so it is taken to "
                "have closed. If it has not, send its rows.",
            )
        return lag

    def _correlation(self) -> Floats | float:
        """By part. With nothing to go by, the units are taken to move as one."""
        if isinstance(self._changes, float):
            return 1.0
        summed, together, squares = self._changes
        pairs = together[0] ** 2 - squares[0]
        known = pairs > 1e-9 * squares[0]
        found = (summed.var(axis=0) - squares[0]) / np.where(known, pairs, 1)
        return np.where(known, found.clip(0, 1), 1.0)


def newest_surprise(unit: str, fit: Fit, history: History) -> Surprise | None:
    """The newest row, against the forecast from the rows before it."""
    theta = fit.draws.by_parameter[:, :: max(fit.filter.size // _DRAWS, 1)]
    before = fit.model.refilter(theta, history.head(len(history) - 1))
    predictive = before.predict(history.dates[-1], history.covariates_at(len(history) - 1))
    below, at_or_below = (
        known_by_part(history.parts, p) for p in predictive.pit(history.amounts[-1])
    )
    if found := most_surprising(at_or_below, below):
        return Surprise(unit=unit, date=history.dates[-1], part=found[0], tail_probability=found[1])
    return None
