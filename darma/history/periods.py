"""Covariates by date, which may be on a slower calendar than the history's.

A value is dated on the last day of its period. As a history holds it, it applies from then until
the next, so that no row sees it early. Revision 3 lets it act within its own period instead.
"""

import datetime as dt
from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence
from itertools import pairwise

from darma.errors import InputError, Notice
from darma.history.calendar import MONTH_END, day_of_month, month_count

ByDate = Mapping[dt.date, float]
SPREAD = "covariates_spread"
_DAYS_IN_MONTH = 30.44
_A_QUARTER = dt.timedelta(92)  # How long a lone value holds.


def spread(values: ByDate, dates: Sequence[dt.date], before: Sequence[float] = ()) -> list[float]:
    """The value at each date, as far as the values reach. `before` serves until the first."""
    ends = sorted(values)
    if not ends:
        return []
    longest, found = _longest(ends), []
    for index, date in enumerate(dates):
        ended = bisect_right(ends, date)
        if date - ends[-1] >= longest or not (ended or before):
            break
        found.append(values[ends[ended - 1]] if ended else before[min(index, len(before) - 1)])
    return found


def spread_within(
    values: ByDate, dates: Sequence[dt.date], before: Sequence[float] = ()
) -> list[float]:
    """As `spread`, but a date takes the value of the period that it lies in, if there is one."""
    ends = sorted(values)
    longest, found = _longest(ends), []
    for index, date in enumerate(dates if ends else ()):
        own = bisect_left(ends, date)
        if own == len(ends):  # The last value holds for one more period.
            if date - ends[-1] >= longest:
                break
            found.append(values[ends[-1]])
        elif own or not before or date > _period_before(ends):
            found.append(values[ends[own]])
        else:
            found.append(before[min(index, len(before) - 1)])
    return found


def _longest(ends: Sequence[dt.date]) -> dt.timedelta:
    return max((later - earlier for earlier, later in pairwise(ends)), default=_A_QUARTER)


def _period_before(ends: Sequence[dt.date]) -> dt.date:
    """The end of the period before the first."""
    length = ends[1] - ends[0] if len(ends) > 1 else _A_QUARTER
    months = round(length.days / _DAYS_IN_MONTH)
    if months and ends[0] == day_of_month(month_count(ends[0]), MONTH_END, "none"):
        return day_of_month(max(month_count(ends[0]) - months, 12), MONTH_END, "none")
    return dt.date.fromordinal(max(ends[0].toordinal() - length.days, 1))


def past_values(name: str, values: ByDate, dates: Sequence[dt.date]) -> list[float]:
    """One for each of a history's dates, which ascend."""
    found = spread(values, dates)
    if len(found) < len(dates):
        reach = f"runs from {min(values)} to {max(values)}" if values else "has no values"
        raise InputError(
            "covariate_dates",
            f"The covariate {name!r} {reach}, so the row of {dates[len(found)]} has no period "
            "that has just ended. Add values, or leave out such rows.",
        )
    return found


def spread_notice(names: Sequence[str], *, within: bool = False) -> Notice:
    period = "period that it lies in" if within else "last period that had ended by then"
    return Notice(
        code=SPREAD,
        message=f"{', '.join(map(repr, names))} came by period. Each date takes the value of the "
        f"{period}, with no interpolation.",
    )
