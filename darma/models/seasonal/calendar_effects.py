"""Regressors for what the calendar does to a flow, beyond its seasons."""

import calendar
import datetime as dt

import numpy as np
from dateutil.easter import easter

_MONDAY, _THURSDAY, _FRIDAY, _SATURDAY = 0, 3, 4, 5
_USUAL_EASTER_IN_MARCH = 0.3

TRADING_DAYS = {"weekdays cos": 1.0, "weekdays sin": 1.0, "Easter in March": 4.0}
"""With each one's share of their variance."""
HOLIDAYS = (
    *("Christmas or New Year", "between the years", "Good Friday or Easter Monday", "1 May"),
    *("US major holiday", "US minor holiday", "day after Thanksgiving"),
)


def trading_days(date: dt.date) -> list[float]:
    """Which weekdays the date's month has five of, and on which side of 1 April Easter falls."""
    first, length = calendar.monthrange(date.year, date.month)
    angles = 2 * np.pi * np.arange(first, first + length - 28) / 7
    week = [easter(date.year) + dt.timedelta(days) for days in range(-6, 2)]
    early = sum(day.month == 3 for day in week) / len(week) - _USUAL_EASTER_IN_MARCH
    moved = early * {3: 1, 4: -1}.get(date.month, 0)
    return [np.cos(angles).sum() / 2, np.sin(angles).sum() / 2, moved]


def holidays(date: dt.date) -> list[float]:
    """The data show which of them matter. One that falls on a weekend mostly does not."""
    month, day, weekday = date.month, date.day, date.weekday()
    working = weekday < _SATURDAY
    # A fixed holiday on a weekend is kept on the nearest weekday.
    near = [date, *([date + dt.timedelta(1)] * (weekday == _FRIDAY))] if date < dt.date.max else []
    near += [date - dt.timedelta(1)] * (weekday == _MONDAY and date > dt.date.min)
    kept = {(each.month, each.day) for each in near} if working else set()
    monday = (month, (day + 6) // 7) if weekday == _MONDAY else None
    thanksgiving = month == 11 and weekday == _THURSDAY and 22 <= day <= 28
    memorial_day = month == 5 and weekday == _MONDAY and day >= 25
    christmas = bool(kept & {(12, 25), (1, 1)})
    flags = (
        christmas,
        working and month == 12 and day >= 24 and not christmas,
        (date - easter(date.year)).days in (-2, 1),
        working and (month, day) == (5, 1),
        (7, 4) in kept or monday == (9, 1) or memorial_day or thanksgiving,
        bool(kept & {(6, 19), (11, 11)}) or monday in ((1, 3), (2, 3), (10, 2)),
        month == 11 and weekday == _FRIDAY and 23 <= day <= 29,
    )
    return list(map(float, flags))
