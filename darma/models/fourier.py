"""Fourier terms that follow from the calendar."""

import datetime as dt
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from darma.arrays import Floats
from darma.errors import InputError
from darma.history.calendar import Calendar
from darma.schemas.spec import Season

DAYS_IN_YEAR = 365.2425
_MOST_YEARLY_HARMONICS = {"daily": 6, "business_daily": 6, "weekly": 13}


@dataclass(frozen=True)
class FourierTerm:
    season: Season
    harmonic: int
    kind: Literal["cos", "sin"]

    def __str__(self) -> str:
        return f"{self.season} {self.kind} {self.harmonic}"

    def at(self, dates: Sequence[dt.date], calendar: Calendar) -> Floats:
        if self.season == "week":
            days = calendar.weekdays if calendar.unit == "business_day" else range(7)
            turns = np.searchsorted(days, [date.weekday() for date in dates]) / len(days)
        elif calendar.unit == "part_of_month":
            rows = 12 * len(calendar.days)
            turns = np.array([calendar.slot(date) % rows for date in dates]) / rows
        elif calendar.unit == "month":
            turns = np.array([date.month - 1 - calendar.phase for date in dates]) / 12
        else:
            turns = np.array([date.toordinal() for date in dates]) / DAYS_IN_YEAR
        angle: Floats = 2 * np.pi * self.harmonic * turns
        return np.cos(angle) if self.kind == "cos" else np.sin(angle)


def check_seasons(calendar: Calendar, seasons: Sequence[Season]) -> None:
    for season in seasons:
        if not any(fourier_terms(calendar, season)):
            raise InputError(
                "bad_season",
                f"`model.seasons` has {season!r}, but the dates are {calendar.frequency}, so no "
                "such cycle can be seen. Leave it out.",
            )


def fourier_terms(calendar: Calendar, season: Season) -> Iterator[FourierTerm]:
    is_daily = calendar.frequency in ("daily", "business_daily")
    rows = calendar.season or 0
    if season == "week":
        rows = rows if is_daily else 0
    elif calendar.frequency in _MOST_YEARLY_HARMONICS:
        rows = 2 * _MOST_YEARLY_HARMONICS[calendar.frequency] + 1
    for harmonic in range(1, rows // 2 + 1):
        yield FourierTerm(season, harmonic, "cos")
        if 2 * harmonic < rows:  # At the highest frequency the sine is zero on every row.
            yield FourierTerm(season, harmonic, "sin")
