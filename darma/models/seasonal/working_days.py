"""Regressors for the ends of months, quarters and years, and for a place's own holidays."""

import datetime as dt
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from darma.arrays import Floats

Days = NDArray[np.datetime64]
_PERIODS = {"month": 1, "quarter": 3, "year": 12}
_WEEK = 7
_MOST_DAYS_A_ROW = {"day": 2, "week": 10, "month": 40}


def span_of(days_per_row: float) -> str | None:
    """What a row covers, if these effects can show in it."""
    return next((span for span, days in _MOST_DAYS_A_ROW.items() if days_per_row < days), None)


def period_ends(
    dates: Sequence[dt.date],
    days_per_row: float,
    weekdays: Sequence[int],
    closed: Sequence[dt.date],
) -> dict[str, Floats]:
    """A week's date may be its first day or its last, so each has its terms."""
    days, span, found = _days(dates), span_of(days_per_row), {}
    months = days.astype("datetime64[M]")
    if span == "week":
        for side, first in _weeks(days).items():
            month = first.astype("datetime64[M]")
            holds = (first + _WEEK).astype("datetime64[M]") > month
            for period, length in _PERIODS.items():
                found[f"{period}'s end in the week {side}"] = holds & _ends(month, length)
    elif span == "day":
        new_years = np.unique(days.astype("datetime64[Y]")).astype("datetime64[D]")
        mask = [weekday in weekdays for weekday in range(_WEEK)]
        working = np.busdaycalendar(mask, np.concatenate([_days(closed), new_years]))
        start, end = months.astype("datetime64[D]"), (months + 1).astype("datetime64[D]") - 1
        first = days == np.busday_offset(start, 0, "forward", busdaycal=working)
        last = days == np.busday_offset(end, 0, "backward", busdaycal=working)
        for period, length in _PERIODS.items():
            found[f"{period}'s first working day"] = first & _ends(months - 1, length)
            found[f"{period}'s last working day"] = last & _ends(months, length)
        # The coefficients are learned one by one, so terms should seldom share a row.
        if days_per_row == 1:
            found |= {
                "month's first day, if a day off": (days == start) & ~first,
                "month's last day, if a day off": (days == end) & ~last,
                "month's first working day, if later": first & (days != start),
                "month's last working day, if sooner": last & (days != end),
            }
    return {name: flags.astype(float) for name, flags in found.items()}


def christmas_weeks(dates: Sequence[dt.date]) -> dict[str, Floats]:
    found = {}
    for side, first in _weeks(_days(dates)).items():
        christmas = (first.astype("datetime64[Y]") + 1).astype("datetime64[D]") - _WEEK
        holds = (first <= christmas) & (christmas < first + _WEEK)
        found[f"Christmas in the week {side}"] = holds.astype(float)
    return found


def own_holidays(
    dates: Sequence[dt.date], span: str | None, weekdays: Sequence[int], closed: Sequence[dt.date]
) -> dict[str, Floats]:
    """`closed` ascends. In a month, only a holiday that moves between months can show."""
    days, off = _days(dates), _days(closed)

    def count(first: Days, after: Days) -> Floats:
        return (np.searchsorted(off, after) - np.searchsorted(off, first)).astype(float)

    if span == "week":
        weeks = _weeks(days).items()
        return {f"holidays in the week {side}": count(day, day + _WEEK) for side, day in weeks}
    if span == "month":
        months, own = days.astype("datetime64[M]"), off.astype("datetime64[M]").astype(int)
        usual = np.bincount(own % 12, minlength=12) / len(np.unique(own // 12))
        inside = count(months.astype("datetime64[D]"), (months + 1).astype("datetime64[D]"))
        return {"holidays beyond the month's usual": inside - usual[months.astype(int) % 12]}
    if span is None:
        return {}
    today, before, after = (count(days + shift, days + shift + 1) for shift in (0, -1, 1))
    working = np.is_busday(days, [weekday in weekdays for weekday in range(_WEEK)])
    return {
        "holiday on a working day": today * working,
        "holiday on a day off": today * ~working,
        "holiday beside another": today * np.maximum(before, after),
        "holiday's eve": (1 - today) * after,
        "day after a holiday": (1 - today) * before,
    }


def _days(dates: Sequence[dt.date]) -> Days:
    return np.array(dates, dtype="datetime64[D]")


def _weeks(days: Days) -> dict[str, Days]:
    """The first day of the week that ends on each date, and of the one that starts there."""
    return {"to the date": days - (_WEEK - 1), "from the date": days}


def _ends(months: Days, length: int) -> NDArray[np.bool_]:
    return np.asarray((months.astype(int) + 1) % length == 0)
