"""The calendar that a history's dates follow, and the dates that come next."""

import calendar as months
import datetime as dt
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from statistics import median_low
from typing import Literal

from pydantic import BaseModel, ConfigDict

from darma.errors import InputError

Frequency = Literal[
    "daily", "business_daily", "weekly", "monthly", "quarterly", "yearly", "other", "irregular"
]
_NAMES: dict[tuple[str, int], tuple[Frequency, int | None]] = {
    ("day", 1): ("daily", 7),
    ("business_day", 1): ("business_daily", 5),
    ("day", 7): ("weekly", 52),
    ("month", 1): ("monthly", 12),
    ("month", 3): ("quarterly", 4),
    ("month", 12): ("yearly", None),
}
_Roll = Literal["none", "forward", "back"]
_SATURDAY = 5
_MONTH_END = 31


class Calendar(BaseModel):
    """A grid of slots, one every `step` units. A date belongs to the slot nearest to it.

    Nearest, because a holiday moves a weekly or monthly date by a day or two.
    """

    model_config = ConfigDict(frozen=True)

    unit: Literal["day", "business_day", "month", "row"]
    """`row` when the dates follow no grid; `step` is then their usual distance in days."""
    step: int = 1
    phase: int = 0
    day: int = 1
    """The day of the month; 31 is the month's end."""
    roll: _Roll = "none"
    """Where a monthly date goes when it falls on a weekend."""

    @property
    def frequency(self) -> Frequency:
        if self.unit == "row":
            return "irregular"
        return _NAMES.get((self.unit, self.step), ("other", None))[0]

    @property
    def season(self) -> int | None:
        """Rows in the main season: a week for daily data, otherwise a year."""
        return _NAMES.get((self.unit, self.step), ("other", None))[1]

    def after(self, last: dt.date, count: int) -> list[dt.date]:
        """The `count` dates that follow `last`."""
        try:
            if self.unit == "row":
                return [last + dt.timedelta(self.step * n) for n in range(1, count + 1)]
            slot = self._slot(last)
            return [self._date(slot + n) for n in range(1, count + 1)]
        except (OverflowError, ValueError):
            raise InputError(
                "date_out_of_range",
                f"{count} step(s) after {last} is past the year 9999. Check the dates.",
            ) from None

    def between(self, earlier: dt.date, later: dt.date) -> list[dt.date]:
        """The dates that the calendar expects between two dates."""
        if self.unit == "row":
            return []
        return [self._date(slot) for slot in range(self._slot(earlier) + 1, self._slot(later))]

    def complete(self, dates: Sequence[dt.date]) -> list[dt.date]:
        """Sorted dates, with the missing ones put in."""
        if self.unit == "row" or self._slot(dates[-1]) - self._slot(dates[0]) < len(dates):
            return list(dates)
        filled = list(dates[:1])
        for earlier, later in pairwise(dates):
            filled += [*self.between(earlier, later), later]
        return filled

    def _slot(self, date: dt.date) -> int:
        if self.unit == "business_day":
            week, weekday = divmod(date.toordinal() - 1, 7)
            return 5 * week + min(weekday, _SATURDAY - 1)
        count = _month_count(date) if self.unit == "month" else date.toordinal()
        return (count - self.phase + self.step // 2) // self.step

    def _date(self, slot: int) -> dt.date:
        if self.unit == "business_day":
            week, weekday = divmod(slot, 5)
            return dt.date.fromordinal(7 * week + weekday + 1)
        count = slot * self.step + self.phase
        if self.unit == "day":
            return dt.date.fromordinal(count)
        return _day_of_month(count, self.day, self.roll)


def infer_calendar(dates: Sequence[dt.date]) -> Calendar:
    """The grid that sorted, distinct dates follow, allowing for gaps and holidays."""
    gaps = [(later - earlier).days for earlier, later in pairwise(dates)]
    if not gaps:
        return Calendar(unit="row")
    grid = _monthly_grid(dates, gaps) or _daily_grid(dates, gaps)
    slots = [grid._slot(date) for date in dates]
    # A grid that is mostly empty, or puts two dates in one slot, is not the data's.
    if len(set(slots)) == len(slots) and slots[-1] - slots[0] < 3 * len(slots):
        return grid
    return Calendar(unit="row", step=median_low(gaps))


def _daily_grid(dates: Sequence[dt.date], gaps: list[int]) -> Calendar:
    step = _commonest(gaps)
    if step == 1 and max(gaps) > 1 and all(date.weekday() < _SATURDAY for date in dates):
        return Calendar(unit="business_day")
    # Recent rows decide, in case the publisher changed the weekday.
    phase = _commonest([date.toordinal() % step for date in reversed(dates[-12:])])
    return Calendar(unit="day", step=step, phase=phase)


def _monthly_grid(dates: Sequence[dt.date], gaps: list[int]) -> Calendar | None:
    counts = [_month_count(date) for date in dates]
    step = _commonest([later - earlier for earlier, later in pairwise(counts)])
    if step == 0 or median_low(gaps) < 26:
        return None
    recent = list(zip(counts, dates, strict=True))[-36:]
    rolls: tuple[_Roll, ...] = ("none", "back", "forward")
    hits = {
        (day, roll): sum(_day_of_month(count, day, roll) == date for count, date in recent)
        for roll in rolls
        for day in (_MONTH_END, *range(1, _MONTH_END))
    }
    day, roll = max(hits, key=hits.__getitem__)
    if hits[day, roll] < len(recent) and len(set(gaps)) == 1:
        return None  # Every four weeks, say, which only looks monthly.
    return Calendar(unit="month", step=step, phase=counts[-1] % step, day=day, roll=roll)


def _day_of_month(count: int, day: int, roll: _Roll) -> dt.date:
    year, month = divmod(count, 12)
    date = dt.date(year, month + 1, min(day, months.monthrange(year, month + 1)[1]))
    while roll != "none" and date.weekday() >= _SATURDAY:
        date += dt.timedelta(1 if roll == "forward" else -1)
    return date


def _month_count(date: dt.date) -> int:
    return 12 * date.year + date.month - 1


def _commonest(values: Sequence[int]) -> int:
    return Counter(values).most_common(1)[0][0]
