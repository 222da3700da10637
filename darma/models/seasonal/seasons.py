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
from darma.schemas.spec import Season

SeasonName = Literal["week", "month", "year", "trading days", "holidays"]
_HARMONIC_DECAY = 1.5
_DRIFTING = ("week", "month", "year")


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
        return np.reshape(rows, (-1, len(dates)))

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
    for season, (count, skipped) in seasons.cycles().items():
        terms += [
            Term(season, f"{season} {kind} {harmonic}", harmonic**-_HARMONIC_DECAY)
            for harmonic in range(1, count + 1)
            for kind in ("cos", "sin")
        ][: 2 * count - skipped]
    if seasons.trading_days:
        terms += [Term("trading days", name, weight) for name, weight in TRADING_DAYS.items()]
    if seasons.holidays:
        terms += [Term("holidays", name, 1.0) for name in HOLIDAYS]
    return terms


@lru_cache(4096)
def regressors_on(seasons: Seasons, date: dt.date) -> Floats:
    """Every chunk of simulated paths asks for the same dates."""
    return seasons.at([date])[:, 0]
