"""A history: the amounts of each part at each date, checked once and then trusted."""

import datetime as dt
import hashlib
import json
import operator
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Annotated

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from darma.arrays import Flags, Floats, Ints
from darma.calendar import Calendar, infer_calendar
from darma.errors import InputError, Notice

Column = Sequence[float | None] | Floats

# The paper's rule: a remainder below zero in more rows than this means the wrong series.
MAX_NEGATIVE_REMAINDER_SHARE = 0.05


@dataclass(frozen=True, eq=False)
class History:
    """Make one with `build_history`. Dates ascend; a missing cell is NaN."""

    dates: tuple[dt.date, ...]
    parts: tuple[str, ...]
    amounts: Floats
    """Rows by parts, in the caller's units."""
    covariates: Mapping[str, Floats] = field(default_factory=dict)
    future_covariates: Mapping[str, Floats] = field(default_factory=dict)
    """Values for the steps after the last row."""
    warnings: tuple[Notice, ...] = ()

    def __len__(self) -> int:
        return len(self.dates)

    @cached_property
    def shares(self) -> Floats:
        """Each row divided by the sum of its known cells."""
        return to_shares(self.amounts)

    @cached_property
    def calendar(self) -> Calendar:
        return infer_calendar(self.dates)

    @cached_property
    def digest(self) -> str:
        """SHA-256 of the content, whatever file or request it came in."""
        groups = (self.covariates, self.future_covariates)
        layout = [
            [date.isoformat() for date in self.dates],
            self.parts,
            [[(name, len(group[name])) for name in sorted(group)] for group in groups],
        ]
        digest = hashlib.sha256(json.dumps(layout).encode())
        for values in (self.amounts, *(group[name] for group in groups for name in sorted(group))):
            # NaN and zero each have several bit patterns.
            digest.update(np.where(np.isnan(values), -1.0, values + 0.0).astype("<f8").tobytes())
        return digest.hexdigest()

    def head(self, rows: int) -> "History":
        """The first rows. The covariates of the later ones become future covariates."""
        future = {
            name: np.concatenate([values[rows:], self.future_covariates.get(name, [])])
            for name, values in self.covariates.items()
        }
        known = {name: values[:rows] for name, values in self.covariates.items()}
        return History(
            self.dates[:rows], self.parts, self.amounts[:rows], known, future, self.warnings
        )

    def completed(self, calendar: Calendar) -> "History":
        """With an empty row at each missing date. Such a row takes the next one's covariates."""
        dates = calendar.complete(self.dates)
        if len(dates) == len(self):
            return self
        source = np.searchsorted(_ordinals(self.dates), _ordinals(dates))
        is_real = _ordinals(self.dates)[source] == _ordinals(dates)
        return replace(
            self,
            dates=tuple(dates),
            amounts=np.where(is_real[:, None], self.amounts[source], np.nan),
            covariates={name: values[source] for name, values in self.covariates.items()},
        )

    def covariates_at(self, row: int) -> dict[str, float]:
        """The covariates of a row, counted from 0 and on into the future ones."""
        source, index = self.covariates, row
        if row >= len(self):
            source, index = self.future_covariates, row - len(self)
        return {name: float(known[index]) for name, known in source.items() if index < len(known)}

    def to_json(self) -> "HistoryJson":
        cells = np.where(np.isnan(self.amounts), np.array(None), self.amounts)
        return HistoryJson(
            dates=list(self.dates),
            parts=dict(zip(self.parts, cells.T.tolist(), strict=True)),
            covariates={name: values.tolist() for name, values in self.covariates.items()},
            future_covariates={
                name: values.tolist() for name, values in self.future_covariates.items()
            },
        )


def _ordinals(dates: Sequence[dt.date]) -> Ints:
    return np.array([date.toordinal() for date in dates])


def _refuse_number(value: object) -> object:
    """Pydantic would read 20251001, as a number or as text, as seconds since 1970."""
    if isinstance(value, dt.date) or (isinstance(value, str) and value[4:5] == "-"):
        return value
    raise ValueError("write the date as YYYY-MM-DD")


IsoDate = Annotated[dt.date, BeforeValidator(_refuse_number)]
Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]


class HistoryJson(BaseModel):
    """A history as JSON. Values may be amounts, counts, percentages or shares."""

    model_config = ConfigDict(extra="forbid")

    dates: list[IsoDate]
    parts: dict[str, list[Number | None]] = Field(description="null marks a missing cell.")
    total: list[Number | None] | None = Field(
        default=None, description="What the parts leave over becomes the part named by `remainder`."
    )
    remainder: str = "other"
    covariates: dict[str, list[Number]] = Field(default={}, description="One value per date.")
    future_covariates: dict[str, list[Number]] = Field(
        default={}, description="One value per step to be forecast."
    )

    def build(self) -> History:
        return build_history(
            self.dates,
            self.parts,
            total=self.total,
            remainder=self.remainder,
            covariates=self.covariates,
            future_covariates=self.future_covariates,
        )


def to_shares(amounts: Floats) -> Floats:
    """Divide along the last axis by the sum of the known cells."""
    with np.errstate(invalid="ignore"):
        shares: Floats = amounts / np.nansum(amounts, axis=-1, keepdims=True)
    return shares


def build_history(
    dates: Sequence[dt.date],
    parts: Mapping[str, Column],
    *,
    total: Column | None = None,
    remainder: str = "other",
    covariates: Mapping[str, Column] | None = None,
    future_covariates: Mapping[str, Column] | None = None,
) -> History:
    """Check columns of amounts and sort them by date. None or NaN marks a missing cell."""
    if len(dates) == 0:
        raise InputError("too_few_rows", "The history has no rows. Give at least one date.")
    for name in (*parts, remainder, *(covariates or {})):
        _check_name(name)
    order = _sorting_order(dates)
    columns = {name: _amounts(f"part {name!r}", values, dates) for name, values in parts.items()}
    warnings: list[Notice] = []
    if total is not None and columns:
        left, warnings = _remainder(_amounts("total", total, dates), columns, remainder, dates)
        if left is not None:
            columns[remainder] = left
    if len(columns) < 2:
        raise InputError(
            "too_few_parts",
            f"A composition needs at least 2 parts, and `parts` has {len(columns)}. "
            "Add a part, or a total that is larger than it.",
        )
    amounts = np.column_stack(list(columns.values()))
    _check_rows(amounts, dates)
    known = {
        name: _covariate(name, _column(f"covariate {name!r}", values, dates))[order]
        for name, values in (covariates or {}).items()
    }
    future = {name: _covariate(name, values) for name, values in (future_covariates or {}).items()}
    if unknown := sorted(set(future) - set(known)):
        raise InputError(
            "unknown_covariate",
            f"`future_covariates` has {unknown[0]!r}, but `covariates` has no past values for it.",
        )
    return History(
        tuple(dates if isinstance(order, slice) else sorted(dates)),
        tuple(columns),
        amounts[order],
        known,
        future,
        tuple(warnings),
    )


def _check_name(name: str) -> None:
    # No database, and no UTF-8 file, can hold a NUL or half a surrogate pair.
    if not name.strip() or any(c == "\0" or "\ud800" <= c <= "\udfff" for c in name):
        raise InputError("bad_name", f"The name {name!r} is empty or not text. Rename the column.")


def _sorting_order(dates: Sequence[dt.date]) -> list[int] | slice:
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


def _column(label: str, values: Column, dates: Sequence[dt.date]) -> Floats:
    if len(values) != len(dates):
        raise InputError(
            "unequal_lengths",
            f"There are {len(dates)} dates, but {label} has {len(values)} values. "
            "Give one value per date.",
        )
    return np.array(values, dtype=np.float64)


def _amounts(label: str, values: Column, dates: Sequence[dt.date]) -> Floats:
    column = _column(label, values, dates)
    for code, wrong, fix in (
        ("non_finite_value", np.isinf(column), "Give a finite number, or leave the cell empty."),
        ("negative_value", column < 0, "A share cannot be negative: correct it or leave it out."),
    ):
        if wrong.any():
            raise InputError(
                code, f"In {_first_row(wrong, dates)}, {label} is {column[wrong][0]:g}. {fix}"
            )
    return column


def _covariate(name: str, values: Column) -> Floats:
    column = np.array(values, dtype=np.float64)
    if (wrong := ~np.isfinite(column)).any():
        raise InputError(
            "non_finite_value",
            f"In row {wrong.argmax() + 1}, covariate {name!r} is missing or not finite. "
            "A covariate needs a number in every row.",
        )
    return column


def _remainder(
    total: Floats, columns: Mapping[str, Floats], name: str, dates: Sequence[dt.date]
) -> tuple[Floats | None, list[Notice]]:
    """What the parts leave of the total, or None if that is only rounding."""
    with np.errstate(over="ignore"):
        left = total - np.sum(list(columns.values()), axis=0)
    # Each published figure is off by up to half its last digit.
    rounding = (len(columns) + 1) / 2 * last_digit(np.array([total, *columns.values()]))
    slack = np.minimum(rounding, 0.005 * total) + 1e-12 * total
    if np.isfinite(left).any() and not (np.abs(left) > slack).any():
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


def _check_rows(amounts: Floats, dates: Sequence[dt.date]) -> None:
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
