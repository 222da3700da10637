"""The Fourier terms and calendar effects that a calendar allows. Their coefficients are states.

Names that are stored or sent, such as `wave_start`, call any such regressor a wave.
"""

import calendar as months
import datetime as dt
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, Literal, NamedTuple, Self

import numpy as np

from darma.arrays import Floats
from darma.history import History
from darma.models.fourier import DAYS_IN_YEAR
from darma.models.records import Record
from darma.models.seasonal.calendar_effects import HOLIDAYS, TRADING_DAYS, holidays, trading_days
from darma.models.seasonal.working_days import christmas_weeks, own_holidays, period_ends, span_of
from darma.schemas.spec import Season

SeasonName = Literal[
    "week", "month", "year", "fine year", "trading days", "holidays", "period ends", "own holidays"
]
_DRIFTING = ("week", "month", "year", "fine year")


class Term(NamedTuple):
    season: SeasonName
    name: str
    weight: float
    """Its share of the season's variance."""


class Seasons(Record):
    """Harmonics of each cycle, and which calendar effects there are."""

    days_per_row: float
    months_per_row: int = 0
    """Where rows are whole months, a year's waves follow those and not the days."""
    week: int = 0
    month: int = 0
    year: int = 0
    trading_days: bool = False
    holidays: bool = False

    harmonic_decay: float = 1.5
    """The power of a harmonic's number by which its variance falls."""
    smooth_harmonics: int | None = None
    """The year's later harmonics have a variance of their own. Many rows measure those well, and
    their absence would otherwise hide a smooth season."""
    period_ends: bool = False
    weekdays: tuple[int, ...] = (0, 1, 2, 3, 4)
    days_off: tuple[dt.date, ...] = ()

    @classmethod
    def allowed(cls, history: History, asked: Sequence[Season] | None) -> Self:
        """`history` has a row for every date. What the days of a year bring comes with `year`."""
        calendar = history.calendar
        days = (history.dates[-1] - history.dates[0]).days / (len(history) - 1)
        found: dict[str, Any] = {}
        if calendar.frequency == "irregular":
            return cls(days_per_row=days)
        if asked is None or "week" in asked:
            found["week"] = 3 * (days < 2)
        if asked is not None and "year" not in asked:
            return cls(days_per_row=days, **found)
        if calendar.unit == "month":
            rows = 12 // calendar.step if 12 % calendar.step == 0 else 0
            found |= {"months_per_row": calendar.step, "year": rows // 2}
            found["trading_days"] = calendar.step == 1
        elif days < 2:
            found |= {"year": 6, "holidays": True}
        else:
            found |= {"year": min(16, int(DAYS_IN_YEAR / days / 3)), "month": 2 * (days < 10)}
        return cls(days_per_row=days, **found)

    def sharpened(self, weekdays: tuple[int, ...], days_off: tuple[dt.date, ...]) -> Self:
        """Revision 3's: with what happens on single days, and with a place's own holidays."""
        found: dict[str, Any] = {"harmonic_decay": 1.25, "weekdays": weekdays, "days_off": days_off}
        if self.year and not self.months_per_row:
            found |= {"smooth_harmonics": 2, "period_ends": self.days_per_row < 10}
            if self.days_per_row < 2:
                found |= {"year": 16, "month": 3}
        return self.model_copy(update=found)

    @property
    def horizon(self) -> int:
        """The rows over which such a series is usually forecast. It sets the priors' pace."""
        limits = {3: 28, 10: 26, 20: 18, 40: 12, 120: 8}
        return next((rows for days, rows in limits.items() if self.days_per_row < days), 5)

    @property
    def terms(self) -> list[Term]:
        return _terms(self)

    @property
    def names(self) -> list[SeasonName]:
        return list(dict.fromkeys(term.season for term in self.terms))

    def weights(self) -> Floats:
        return np.array([term.weight for term in self.terms])

    def drifts(self) -> Floats:
        """What a row adds to each wave's variance, at a drift of one a year."""
        drifting = np.array([term.season in _DRIFTING for term in self.terms])
        return np.asarray(self.weights() * drifting * self.days_per_row / DAYS_IN_YEAR)

    def at(self, dates: Sequence[dt.date]) -> Floats:
        """As (terms, dates)."""
        rows: list[Floats] = []
        for season, (count, skipped) in self.cycles().items():
            angles = 2 * np.pi * np.arange(1, count + 1)[:, None] * self._turns(season, dates)
            waves = np.stack([np.cos(angles), np.sin(angles)], axis=1).reshape(-1, len(dates))
            rows += list(waves[: len(waves) - skipped])
        for wanted, effects in ((self.trading_days, trading_days), (self.holidays, holidays)):
            if wanted:
                rows += list(np.transpose([effects(date) for date in dates]))
        rows += [row for group in self.sharp_effects(dates).values() for row in group.values()]
        return np.reshape(rows, (-1, len(dates)))

    def sharp_effects(self, dates: Sequence[dt.date]) -> dict[SeasonName, dict[str, Floats]]:
        span, found = span_of(self.days_per_row), dict[SeasonName, dict[str, Floats]]()
        if self.period_ends:
            found["period ends"] = period_ends(
                dates, self.days_per_row, self.weekdays, self.days_off
            )
            if span == "week":
                found["holidays"] = christmas_weeks(dates)
        if self.days_off:
            found["own holidays"] = own_holidays(dates, span, self.weekdays, self.days_off)
        return found

    def cycles(self) -> dict[SeasonName, tuple[int, int]]:
        """Each cycle's harmonics, and 1 where the last sine would be zero on every row."""
        flat = int(2 * self.year * self.months_per_row == 12)
        found: dict[SeasonName, tuple[int, int]] = {
            "week": (self.week, 0),
            "month": (self.month, 0),
            "year": (self.year, flat),
        }
        return {season: cycle for season, cycle in found.items() if cycle[0]}

    def _turns(self, season: SeasonName, dates: Sequence[dt.date]) -> Floats:
        if season == "week":
            return np.array([date.weekday() / 7 for date in dates])
        if season == "month":
            return np.array([(d.day - 0.5) / months.monthrange(d.year, d.month)[1] for d in dates])
        if step := self.months_per_row:
            return np.array([(date.month - 1) // step * step / 12 for date in dates])
        return np.array([date.toordinal() / DAYS_IN_YEAR % 1 for date in dates])


@lru_cache(64)
def _terms(seasons: Seasons) -> list[Term]:
    terms: list[Term] = []
    smooth = seasons.smooth_harmonics or seasons.year
    for season, (count, skipped) in seasons.cycles().items():
        terms += [
            Term(
                "fine year" if season == "year" and harmonic > smooth else season,
                f"{season} {kind} {harmonic}",
                harmonic**-seasons.harmonic_decay,
            )
            for harmonic in range(1, count + 1)
            for kind in ("cos", "sin")
        ][: 2 * count - skipped]
    if seasons.trading_days:
        terms += [Term("trading days", name, weight) for name, weight in TRADING_DAYS.items()]
    if seasons.holidays:
        terms += [Term("holidays", name, 1.0) for name in HOLIDAYS]
    for season, group in seasons.sharp_effects([dt.date(2000, 1, 1)]).items():
        terms += [Term(season, name, 1.0) for name in group]
    return terms


@lru_cache(4096)
def regressors_on(seasons: Seasons, date: dt.date) -> Floats:
    """Every chunk of simulated paths asks for the same dates."""
    return seasons.at([date])[:, 0]
