"""Covariates by date, which may be on a slower calendar than the history's.

A value is dated on the last day of its period, and holds from then until the next. So no row sees
a value before its period has ended, and the steps ahead follow the rule that the fit learned from.
"""

import datetime as dt
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from itertools import pairwise

from darma.errors import InputError, Notice

ByDate = Mapping[dt.date, float]
_A_QUARTER = dt.timedelta(92)  # How long a lone value holds.


def spread(values: ByDate, dates: Sequence[dt.date], before: Sequence[float] = ()) -> list[float]:
    """The value at each date, as far as the values reach. `before` serves until the first."""
    ends = sorted(values)
    if not ends:
        return []
    longest = max((later - earlier for earlier, later in pairwise(ends)), default=_A_QUARTER)
    found = []
    for index, date in enumerate(dates):
        ended = bisect_right(ends, date)
        if date - ends[-1] >= longest or not (ended or before):
            break
        found.append(values[ends[ended - 1]] if ended else before[min(index, len(before) - 1)])
    return found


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


def spread_notice(names: Sequence[str]) -> Notice:
    return Notice(
        code="covariates_spread",
        message=f"{', '.join(map(repr, names))} came by period. Each date takes the value of the "
        "last period that had ended by then, with no interpolation.",
    )
