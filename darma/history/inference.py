"""Find the calendar that a history's dates follow, and tell when it is only a guess."""

import datetime as dt
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import pairwise
from statistics import median_low
from typing import Literal, TypeVar

from darma.errors import Notice
from darma.history.calendar import (
    LAST_WEEK,
    MONTH_END,
    SATURDAY,
    Calendar,
    Roll,
    day_of_month,
    month_count,
)

CalendarRevision = Literal[1, 2]
"""1 knows steps of days and of months, and Monday to Friday. What was stored with it keeps it."""
NEWEST_REVISION: CalendarRevision = 2
DATES_GUESSED = "dates_guessed"

_Value = TypeVar("_Value", bound=Hashable)
_RECENT = 36
_ROLLS: tuple[Roll, ...] = ("none", "back", "forward")
# Fewer dates fit some pattern by chance.
_DATES_TO_SHOW_A_PATTERN = 5
# Holidays take or move up to a fifth of the dates of a real calendar.
_FOLLOWS = 0.8


def infer_calendar(
    dates: Sequence[dt.date], revision: CalendarRevision = NEWEST_REVISION
) -> Calendar:
    """The grid that sorted, distinct dates follow, allowing for gaps and holidays."""
    gaps = [(later - earlier).days for earlier, later in pairwise(dates)]
    if not gaps:
        return Calendar(unit="row")
    best = _monthly_grid(dates, gaps) or _daily_grid(dates, gaps)
    if not _holds(best, dates):
        best = Calendar(unit="row", step=median_low(gaps))
    if revision == 1 or len(dates) < _DATES_TO_SHOW_A_PATTERN:
        return best
    score = agreement(best, dates)
    for rival in _patterns(dates[-_RECENT:]) if score < 1 else ():
        if (own := agreement(rival, dates)) > max(score, 2 / 3) and _holds(rival, dates):
            best, score = rival, own
    return best


def needs_newest_revision(calendar: Calendar) -> bool:
    return bool(calendar.days or calendar.nth_weekday) or calendar.weekdays != (0, 1, 2, 3, 4)


def agreement(calendar: Calendar, dates: Sequence[dt.date]) -> float:
    """The share of the calendar's recent dates that the history has, to the day."""
    if calendar.unit == "row":
        return 0.0
    recent = dates[-_RECENT:]
    slots = [calendar.slot(date) for date in recent]
    try:
        hits = sum(calendar.date(slot) == date for slot, date in zip(slots, recent, strict=True))
    except (OverflowError, ValueError):  # A slot lies outside the years 1 to 9999.
        return 0.0
    # A long gap is one break in the pattern, and says no more against it than a weekend.
    return hits / (1 + sum(min(max(later - at, 1), 3) for at, later in pairwise(slots)))


def guess_notices(dates: Sequence[dt.date], revision: CalendarRevision) -> list[Notice]:
    """A warning if the calendar would not have foretold the history's own recent dates."""
    recent = dates[-_RECENT:]
    # The recent dates come first, since they cost the same in a history of any length.
    if len(dates) <= _DATES_TO_SHOW_A_PATTERN or _is_plain(recent):
        return []
    if agreement(infer_calendar(recent, revision), recent) >= _FOLLOWS:
        return []
    calendar = infer_calendar(dates, revision)
    share = agreement(calendar, dates)
    if calendar.unit == "row" or share >= _FOLLOWS:  # A fit has its own warning for the first.
        return []
    message = (
        f"The nearest regular calendar gives only {share:.0%} of the recent dates, so forecast "
        "dates are a guess. Go by the steps, or write each period's date in the same way."
    )
    return [Notice(code=DATES_GUESSED, message=message)]


def _is_plain(dates: Sequence[dt.date]) -> bool:
    """Whether the dates are evenly spaced, in days or on one day of the month."""
    same_day = len({date.day for date in dates}) == 1
    counts = map(month_count if same_day else dt.date.toordinal, dates)
    return len({later - earlier for earlier, later in pairwise(counts)}) == 1


def _holds(grid: Calendar, dates: Sequence[dt.date]) -> bool:
    """A grid that is mostly empty, or puts two dates in one slot, is not the data's."""
    slots = [grid.slot(date) for date in dates]
    return len(set(slots)) == len(slots) and slots[-1] - slots[0] < 3 * len(slots)


def _daily_grid(dates: Sequence[dt.date], gaps: list[int]) -> Calendar:
    step = _commonest(gaps)
    if step == 1 and max(gaps) > 1 and all(date.weekday() < SATURDAY for date in dates):
        return Calendar(unit="business_day")
    # Recent rows decide, in case the publisher changed the weekday.
    phase = _commonest(date.toordinal() % step for date in reversed(dates[-12:]))
    return Calendar(unit="day", step=step, phase=phase)


def _monthly_grid(dates: Sequence[dt.date], gaps: list[int]) -> Calendar | None:
    counts = [month_count(date) for date in dates]
    step = _commonest(later - earlier for earlier, later in pairwise(counts))
    if step == 0 or median_low(gaps) < 26:
        return None
    recent = list(zip(counts, dates, strict=True))[-_RECENT:]
    hits: dict[tuple[int, Roll], int] = {}
    for day, roll in ((day, roll) for roll in _ROLLS for day in (MONTH_END, *range(1, MONTH_END))):
        hits[day, roll] = sum(day_of_month(count, day, roll) == date for count, date in recent)
        if hits[day, roll] == len(recent):
            break
    day, roll = max(hits, key=hits.__getitem__)
    if hits[day, roll] < len(recent) and len(set(gaps)) == 1:
        return None  # Every four weeks, say, which only looks monthly.
    return Calendar(unit="month", step=step, phase=counts[-1] % step, day=day, roll=roll)


def _patterns(dates: Sequence[dt.date]) -> Iterator[Calendar]:
    """The calendars beyond even steps that these dates could follow."""
    gaps = [(later - earlier).days for earlier, later in pairwise(dates)]
    usual = median_low(gaps)
    if usual < 7:
        yield from _working_week(dates)
    elif usual < 21:
        yield from _parts_of_months(dates, 3 if usual < 12 else 2)
    else:
        yield _daily_grid(dates, gaps)  # Every four weeks, with a gap.
        step = max(_commonest(b - a for a, b in pairwise(map(month_count, dates))), 1)
        weekday = _commonest(date.weekday() for date in dates)
        for nth in (1, 2, 3, LAST_WEEK, 4):
            phase = month_count(dates[-1]) % step
            yield Calendar(unit="month", step=step, phase=phase, nth_weekday=(nth, weekday))


def _working_week(dates: Sequence[dt.date]) -> Iterator[Calendar]:
    weekdays = tuple(sorted({date.weekday() for date in dates}))
    span = (dates[-1] - dates[0]).days
    # A day off shows by being passed over twice. Once may be a holiday.
    twice = all((day - dates[0].weekday()) % 7 + 7 < span for day in set(range(7)) - set(weekdays))
    if 1 < len(weekdays) < 7 and twice:
        yield Calendar(unit="business_day", weekdays=weekdays)


def _parts_of_months(dates: Sequence[dt.date], count: int) -> Iterator[Calendar]:
    """For each way of leaving a weekend, the days of the month that give the most dates."""
    present = set(dates)
    # A weekend can move a date into the month before or after.
    near = {month_count(date) + shift for date in dates for shift in (-1, 0, 1)}
    months = [month for month in near if 2 <= month // 12 < dt.MAXYEAR]
    for roll in _ROLLS:
        hits = {
            day: sum(day_of_month(month, day, roll) in present for month in months)
            for day in (MONTH_END, *range(1, MONTH_END))
        }
        days: list[int] = []
        for day in sorted(hits, key=lambda day: -hits[day]):
            if len(days) < count and all(7 <= abs(day - other) <= 23 for other in days):
                days.append(day)
        if len(days) == count:
            yield Calendar(unit="part_of_month", days=tuple(sorted(days)), roll=roll)


def _commonest(values: Iterable[_Value]) -> _Value:
    return Counter(values).most_common(1)[0][0]
