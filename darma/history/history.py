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
from darma.display.fans import Backdrop
from darma.display.text import Brief, Displayed
from darma.errors import InputError, Notice
from darma.history.calendar import Calendar
from darma.history.columns import (
    Column,
    check_name,
    check_row_sums,
    checked_amounts,
    checked_covariate,
    one_per_date,
    remainder_of,
    sorting_order,
)
from darma.history.inference import (
    DATES_GUESSED,
    NEWEST_REVISION,
    CalendarRevision,
    guess_notices,
    infer_calendar,
    needs_newest_revision,
)
from darma.history.periods import SPREAD, ByDate, past_values, spread, spread_notice, spread_within

_MOST_STEPS_AHEAD = 520


@dataclass(frozen=True, eq=False, repr=False)
class History(Displayed):
    """Make one with `build_history`. Dates ascend; a missing cell is NaN."""

    dates: tuple[dt.date, ...]
    parts: tuple[str, ...]
    amounts: Floats
    """Rows by parts, in the caller's units."""
    covariates: Mapping[str, Floats] = field(default_factory=dict)
    future_covariates: Mapping[str, Floats] = field(default_factory=dict)
    """Values for the steps after the last row."""
    warnings: tuple[Notice, ...] = ()
    calendar_revision: CalendarRevision = NEWEST_REVISION
    days_off: tuple[dt.date, ...] = ()
    """Later business days that will have no row. Forecasts skip them."""
    periods: Mapping[str, ByDate] = field(default_factory=dict)
    """The covariates that came by period, as they came."""

    def __len__(self) -> int:
        return len(self.dates)

    @cached_property
    def shares(self) -> Floats:
        """Each row divided by the sum of its known cells."""
        return to_shares(self.amounts)

    @cached_property
    def calendar(self) -> Calendar:
        calendar = infer_calendar(self.dates, self.calendar_revision)
        return calendar.model_copy(update={"days_off": self.days_off})

    @cached_property
    def within_periods(self) -> "History":
        """With each date on its own period's value, and not on that of the last one that ended.

        A value that has been revised since it came by period stays as it is.
        """
        past, future = dict(self.covariates), dict(self.future_covariates)
        names = [name for name in self.periods if name in past]
        for name in names:
            held = np.concatenate([past[name], future.get(name, [])])
            dates = [*self.dates, *self.calendar.after(self.dates[-1], len(held) - len(self))]
            ended, own = (rule(self.periods[name], dates) for rule in (spread, spread_within))
            reach = slice(min(len(ended), len(own)))
            held[reach] = np.where(held[reach] == ended[reach], own[reach], held[reach])
            past[name], future[name] = np.split(held, [len(self)])
        notice = spread_notice(names, within=True)
        warnings = tuple(notice if each.code == SPREAD else each for each in self.warnings)
        groups = ((past, self.covariates), (future, self.future_covariates))
        same = all(
            np.array_equal(new[name], old.get(name, [])) for new, old in groups for name in names
        )
        if not names or (same and warnings == self.warnings):
            return self
        return replace(self, covariates=past, future_covariates=future, warnings=warnings)

    @cached_property
    def digest(self) -> str:
        """SHA-256 of the content, whatever file or request it came in."""
        groups = (self.within_periods.covariates, self.within_periods.future_covariates)
        layout = [
            [date.isoformat() for date in self.dates],
            self.parts,
            [[(name, len(group[name])) for name in sorted(group)] for group in groups],
        ]
        if needs_newest_revision(self.calendar):
            # The same rows on another calendar give another fit.
            layout.append(["calendar", str(self.calendar_revision)])
        if self.days_off:
            layout.append(["days off", *map(str, self.days_off)])
        if self.periods:
            layout.append(["by period", *sorted(self.periods)])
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
        return replace(
            self,
            dates=self.dates[:rows],
            amounts=self.amounts[:rows],
            covariates=known,
            future_covariates=future,
        )

    def with_calendar(self, revision: CalendarRevision) -> "History":
        """On the calendars of a revision, with a warning if its next dates are then a guess."""
        others = [notice for notice in self.warnings if notice.code != DATES_GUESSED]
        warnings = (*others, *guess_notices(self.dates, revision))
        return replace(self, warnings=warnings, calendar_revision=revision)

    def with_covariates(self, by_date: Mapping[str, ByDate]) -> "History":
        """With covariates by the last day of each period. Later periods become future values."""
        if not by_date:
            return self
        ahead = self.calendar.after(self.dates[-1], _MOST_STEPS_AHEAD)
        past, future = dict(self.covariates), dict(self.future_covariates)
        for name, values in by_date.items():
            check_name(name)
            past[name] = checked_covariate(name, past_values(name, values, self.dates))
            future[name] = checked_covariate(name, spread(values, ahead))
        warnings = (*self.warnings, spread_notice(list(by_date)))
        periods = {**self.periods, **by_date}
        return replace(
            self, covariates=past, future_covariates=future, warnings=warnings, periods=periods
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

    def backdrop(self, steps: int) -> Backdrop:
        """The last rows, as many as give a chart of that many steps its context."""
        rows = slice(-max(24, 3 * steps), None)
        return Backdrop(
            self.dates[rows], dict(zip(self.parts, self.shares[rows].T.tolist(), strict=True))
        )

    def _brief(self) -> Brief:
        title = f"History of {len(self)} rows and {len(self.parts)} parts, to {self.dates[-1]}"
        return Brief(
            title, [["part", "last share"], *zip(self.parts, self.shares[-1], strict=True)]
        )

    def to_json(self) -> "HistoryJson":
        cells = np.where(np.isnan(self.amounts), np.array(None), self.amounts)
        return HistoryJson(
            dates=list(self.dates),
            parts=dict(zip(self.parts, cells.T.tolist(), strict=True)),
            covariates={name: values.tolist() for name, values in self.covariates.items()},
            future_covariates={
                name: values.tolist() for name, values in self.future_covariates.items()
            },
            calendar_revision=self.calendar_revision,
            days_off=list(self.days_off),
            periods={name: dict(values) for name, values in self.periods.items()},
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
    dated_covariates: dict[str, dict[IsoDate, Number]] = Field(
        default={},
        exclude=True,
        description="Past and future values by the last day of each period, such as a quarter.",
    )
    calendar_revision: CalendarRevision | None = Field(
        default=None,
        description="1 allows only the calendars of darma 0.1.0. By default, the newest.",
    )
    days_off: list[IsoDate] = Field(
        default=[],
        max_length=10_000,
        description="Later business days that will have no row. Forecasts skip them.",
    )
    periods: dict[str, dict[IsoDate, Number]] = Field(
        default={}, description="darma keeps here the `dated_covariates` that it has spread."
    )

    def build(self) -> History:
        history = build_history(
            self.dates,
            self.parts,
            total=self.total,
            remainder=self.remainder,
            covariates=self.covariates,
            future_covariates=self.future_covariates,
            days_off=self.days_off,
        )
        history = replace(history, periods=self.periods)
        history = history.with_calendar(1) if self.calendar_revision == 1 else history
        return history.with_covariates(self.dated_covariates)

    def restore(self, warnings: Iterable[Notice]) -> History:
        """A history that was stored, with the warnings from when it was first read."""
        revision = self.calendar_revision or 1  # 0.1.0 stored none.
        return replace(self.build(), warnings=tuple(warnings), calendar_revision=revision)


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
    days_off: Iterable[dt.date] = (),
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
        days_off=tuple(sorted(set(days_off))),
    ).with_calendar(NEWEST_REVISION)
