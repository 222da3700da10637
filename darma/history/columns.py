"""The checks that columns pass before they become a history, and what a total leaves over."""

import datetime as dt
import operator
from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from darma.arrays import Flags, Floats
from darma.errors import InputError, Notice

Column = Sequence[float | None] | Floats

# The paper's rule: a remainder below zero in more rows than this means the wrong series.
MAX_NEGATIVE_REMAINDER_SHARE = 0.05
_COARSEST_ROUNDING = 0.005 + 1e-12
_FLOAT32_ERROR = 2.0**-24


def check_name(name: str) -> None:
    # No database, and no UTF-8 file, can hold a NUL or half a surrogate pair.
    if not name.strip() or any(c == "\0" or "\ud800" <= c <= "\udfff" for c in name):
        raise InputError("bad_name", f"The name {name!r} is empty or not text. Rename the column.")


def sorting_order(dates: Sequence[dt.date]) -> list[int] | slice:
    if all(map(operator.lt, dates, dates[1:])):
        return slice(None)
    order = sorted(range(len(dates)), key=dates.__getitem__)
    for first, second in pairwise(order):
        if dates[first] == dates[second]:
            raise InputError(
                "repeated_date",
                f"The date {dates[first]} stands in rows {first + 1} and {second + 1}. "
                "Keep one row per date.",
            )
    return order


def one_per_date(label: str, values: Column, dates: Sequence[dt.date]) -> Floats:
    if len(values) != len(dates):
        raise InputError(
            "unequal_lengths",
            f"There are {len(dates)} dates, but {label} has {len(values)} values. "
            "Give one value per date.",
        )
    return np.array(values, dtype=np.float64)


def checked_amounts(label: str, values: Column, dates: Sequence[dt.date]) -> Floats:
    column = one_per_date(label, values, dates)
    for code, wrong, fix in (
        ("non_finite_value", np.isinf(column), "Give a finite number, or leave the cell empty."),
        ("negative_value", column < 0, "A share cannot be negative: correct it or leave it out."),
    ):
        if wrong.any():
            raise InputError(
                code, f"In {_first_row(wrong, dates)}, {label} is {column[wrong][0]:g}. {fix}"
            )
    return column


def checked_covariate(name: str, values: Column) -> Floats:
    column = np.array(values, dtype=np.float64)
    if (wrong := ~np.isfinite(column)).any():
        raise InputError(
            "non_finite_value",
            f"In row {wrong.argmax() + 1}, covariate {name!r} is missing or not finite. "
            "A covariate needs a number in every row.",
        )
    return column


def remainder_of(
    total: Floats, columns: Mapping[str, Floats], name: str, dates: Sequence[dt.date]
) -> tuple[Floats | None, list[Notice]]:
    """What the parts leave of the total, or None if that is only rounding."""
    with np.errstate(over="ignore"):
        left = total - np.sum(list(columns.values()), axis=0)
    table = np.array([total, *columns.values()])
    if _is_rounding(left, table):
        message = "The parts add up to the total but for rounding, so there is no remainder."
        return None, [Notice(code="remainder_is_rounding", message=message)]
    if name in columns:
        raise InputError(
            "remainder_name_taken",
            f"A part is already called {name!r}. Set `remainder` to another name.",
        )
    negative = left < -1e-12 * total
    if not negative.any():
        return np.maximum(left, 0.0), []
    where = (
        f"The parts exceed the total in {negative.sum()} of {len(dates)} rows, "
        f"first in {_first_row(negative, dates)}."
    )
    if negative.mean() > MAX_NEGATIVE_REMAINDER_SHARE:
        raise InputError(
            "negative_remainder",
            f"{where} Check that the parts do not overlap and share the total's units.",
        )
    message = f"{where} There {name!r} is taken as zero."
    return np.maximum(left, 0.0), [Notice(code="negative_remainder", message=message)]


def _is_rounding(left: Floats, table: Floats) -> bool:
    """Whether a total, the table's first row, differs from its parts only as they were written."""
    known = np.isfinite(left)
    left, table = left[known], table[:, known]
    total, miss = table[0], np.abs(left)
    if not known.any() or (miss > _COARSEST_ROUNDING * total).any():
        return False
    # Each published figure is off by up to half its last digit.
    digit = last_digit(table)
    slack = len(table) / 2 * digit + 1e-12 * total
    if len(np.unique(total[:100])) > 5:  # Enough to show that the total has fewer digits.
        slack += max(last_digit(total) - digit, 0) / 2
    # Whole numbers that never exceed their total are counts, and their remainder is exact.
    if digit < 1 or (left < 0).any():
        slack += len(table) * _FLOAT32_ERROR * total
    # Rows that were typed in may be rounded where those that were computed are not.
    return all(
        miss[row] <= len(table) / 2 * min(last_digit(table[:, row]), max(digit, 1)) + slack[row]
        and last_digit(table[:, row]) > digit
        for row in np.flatnonzero(miss > slack)
    )


def last_digit(values: Floats) -> float:
    """The coarsest power of ten of which the values are multiples; 0 if they look unrounded."""
    known = values[np.isfinite(values) & (values != 0)]
    known = known[:: len(known) // 2000 + 1]
    for decimals in range(-12, 7):
        with np.errstate(over="ignore"):
            scaled = np.abs(known) * 10.0**decimals
        # Past 1e12 a double has too few digits left to tell.
        if np.all((scaled < 1e12) & (np.abs(scaled - np.round(scaled)) <= 1e-14 * scaled)):
            return 10.0**-decimals
    return 0.0


def check_row_sums(amounts: Floats, dates: Sequence[dt.date]) -> None:
    with np.errstate(over="ignore"):
        sums = np.nansum(amounts, axis=1)
    if not sums.all() and (zeros := (amounts == 0).all(axis=1)).any():
        raise InputError(
            "zero_row",
            f"Every part is zero in {_first_row(zeros, dates)}, so it has no shares. "
            "Remove the row.",
        )
    if np.isinf(sums).any():
        raise InputError(
            "non_finite_value",
            f"The parts' sum overflows in {_first_row(np.isinf(sums), dates)}. Use larger units.",
        )


def _first_row(where: Flags, dates: Sequence[dt.date]) -> str:
    row = int(where.argmax())
    return f"row {row + 1} ({dates[row]})"
