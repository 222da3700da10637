"""A history: the amounts of each part at each date, checked once and then trusted."""

import datetime as dt
import hashlib
import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Annotated

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from darma.arrays import Floats, Ints
from darma.calendar import Calendar, infer_calendar
from darma.columns import (
    Column,
    check_name,
    check_row_sums,
    checked_amounts,
    checked_covariate,
    one_per_date,
    remainder_of,
    sorting_order,
)
from darma.errors import InputError, Notice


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

    def restore(self, warnings: Iterable[Notice]) -> History:
        """A history that was stored, with the warnings from when it was first read."""
        return replace(self.build(), warnings=tuple(warnings))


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
        check_name(name)
    order = sorting_order(dates)
    columns = {
        name: checked_amounts(f"part {name!r}", values, dates) for name, values in parts.items()
    }
    warnings: list[Notice] = []
    if total is not None and columns:
        left, warnings = remainder_of(
            checked_amounts("total", total, dates), columns, remainder, dates
        )
        if left is not None:
            columns[remainder] = left
    if len(columns) < 2:
        raise InputError(
            "too_few_parts",
            f"A composition needs at least 2 parts, and `parts` has {len(columns)}. "
            "Add a part, or a total that is larger than it.",
        )
    amounts = np.column_stack(list(columns.values()))
    check_row_sums(amounts, dates)
    known = {
        name: checked_covariate(name, one_per_date(f"covariate {name!r}", values, dates))[order]
        for name, values in (covariates or {}).items()
    }
    future = {
        name: checked_covariate(name, values) for name, values in (future_covariates or {}).items()
    }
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
