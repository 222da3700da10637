"""A calendar: which dates a history should have, and the dates that come next."""

import calendar as months
import datetime as dt
import itertools
from bisect import bisect_right
from collections.abc import Sequence
from typing import Literal

from pydantic import BaseModel, ConfigDict

from darma.errors import InputError

Frequency = Literal[
    "daily",
    "business_daily",
    "weekly",
    "semi_monthly",
    "monthly",
    "quarterly",
    "yearly",
    "other",
    "irregular",
]
_NAMES: dict[tuple[str, int], tuple[Frequency, int | None]] = {
    ("day", 1): ("daily", 7),
    ("day", 7): ("weekly", 52),
    ("month", 1): ("monthly", 12),
    ("month", 3): ("quarterly", 4),
    ("month", 12): ("yearly", None),
}
Roll = Literal["none", "forward", "back"]
SATURDAY = 5
MONTH_END = 31
LAST_WEEK = -1


class Calendar(BaseModel):
    """A grid of slots, one every `step` units. A date belongs to the slot nearest to it.

    Nearest, because a holiday moves a weekly or monthly date by a day or two.
    """

    model_config = ConfigDict(frozen=True)

    unit: Literal["day", "business_day", "part_of_month", "month", "row"]
    """`row` when the dates follow no grid; `step` is then their usual distance in days."""
    step: int = 1
    phase: int = 0
    day: int = 1
    """The day of the month; 31 is the month's end."""
    roll: Roll = "none"
    """Where a day of the month goes when it falls on a weekend."""
    weekdays: tuple[int, ...] = (0, 1, 2, 3, 4)
    """The business days, ascending from Monday as 0."""
    days: tuple[int, ...] = ()
    """The days, ascending, of a calendar with several in each month."""
    nth_weekday: tuple[int, int] | None = None
    """In place of `day`: (3, 4) is the month's third Friday, and (-1, 4) its last."""
    days_off: tuple[dt.date, ...] = ()
    """Business days that will have no row. They keep their slots, as missing rows."""

    @property
    def frequency(self) -> Frequency:
        return self._name_and_season()[0]

    @property
    def season(self) -> int | None:
        """Rows in the main season: a week for daily data, otherwise a year."""
        return self._name_and_season()[1]

    def after(self, last: dt.date, count: int) -> list[dt.date]:
        """The `count` dates that follow `last`."""
        try:
            if self.unit == "row":
                return [last + dt.timedelta(self.step * n) for n in range(1, count + 1)]
            slot = self.slot(last)
            closed = set(self.days_off) if self.unit == "business_day" else set()
            dates = map(self.date, itertools.count(slot + 1))
            return list(itertools.islice((date for date in dates if date not in closed), count))
        except (OverflowError, ValueError):
            raise InputError(
                "date_out_of_range",
                f"{count} step(s) after {last} is past the year 9999. Check the dates.",
            ) from None

    def between(self, earlier: dt.date, later: dt.date) -> list[dt.date]:
        """The dates that the calendar expects between two dates."""
        if self.unit == "row":
            return []
        return [self.date(slot) for slot in range(self.slot(earlier) + 1, self.slot(later))]

    def complete(self, dates: Sequence[dt.date]) -> list[dt.date]:
        """Sorted dates, with the missing ones put in."""
        if self.unit == "row" or self.slot(dates[-1]) - self.slot(dates[0]) < len(dates):
            return list(dates)
        filled = list(dates[:1])
        for earlier, later in itertools.pairwise(dates):
            filled += [*self.between(earlier, later), later]
        return filled

    def slot(self, date: dt.date) -> int:
        """The number of the slot that holds a date. A day off counts as the business day before."""
        if self.unit == "business_day":
            week, weekday = divmod(date.toordinal() - 1, 7)
            return len(self.weekdays) * week + bisect_right(self.weekdays, weekday) - 1
        if self.unit == "part_of_month":
            around = (self.days[-1] - 30, *self.days, self.days[0] + 30)
            nearest = min(range(len(around)), key=lambda at: abs(around[at] - date.day))
            return len(self.days) * month_count(date) + nearest - 1
        count = month_count(date) if self.unit == "month" else date.toordinal()
        return (count - self.phase + self.step // 2) // self.step

    def date(self, slot: int) -> dt.date:
        if self.unit == "business_day":
            week, place = divmod(slot, len(self.weekdays))
            return dt.date.fromordinal(7 * week + self.weekdays[place] + 1)
        if self.unit == "part_of_month":
            count, place = divmod(slot, len(self.days))
            return day_of_month(count, self.days[place], self.roll)
        count = slot * self.step + self.phase
        if self.unit == "day":
            return dt.date.fromordinal(count)
        if self.nth_weekday:
            nth, weekday = self.nth_weekday
            latest = day_of_month(count, MONTH_END if nth == LAST_WEEK else 7 * nth, "none")
            return latest - dt.timedelta((latest.weekday() - weekday) % 7)
        return day_of_month(count, self.day, self.roll)

    def _name_and_season(self) -> tuple[Frequency, int | None]:
        if self.unit == "row":
            return "irregular", None
        if self.unit == "business_day":
            return "business_daily", len(self.weekdays)
        if self.unit == "part_of_month":
            return "semi_monthly" if len(self.days) == 2 else "other", 12 * len(self.days)
        return _NAMES.get((self.unit, self.step), ("other", None))


def day_of_month(count: int, day: int, roll: Roll) -> dt.date:
    year, month = divmod(count, 12)
    if day > 28:
        day = min(day, months.monthrange(year, month + 1)[1])
    date = dt.date(year, month + 1, day)
    while roll != "none" and date.weekday() >= SATURDAY:
        date += dt.timedelta(1 if roll == "forward" else -1)
    return date


def month_count(date: dt.date) -> int:
    return 12 * date.year + date.month - 1
