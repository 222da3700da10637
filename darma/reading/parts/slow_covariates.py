"""Covariates from files of their own, such as a supervisor's quarterly scenarios."""

import datetime as dt
from collections.abc import Sequence

import numpy as np

from darma.errors import InputError, quote
from darma.history.calendar import MONTH_END, day_of_month, month_count
from darma.reading.table import Table
from darma.reading.words import fold

DatedValues = dict[str, dict[dt.date, float]]
_DAYS_IN_MONTH = 30.4


def is_slower(table: Table, tables: Sequence[Table]) -> bool:
    """Whether its rows are months or longer, and those of another table much shorter."""
    return _pace(table) > max(27, 2 * min(_pace(each) or np.inf for each in tables))


def dated_values(tables: Sequence[tuple[str, Table]], names: Sequence[str] | None) -> DatedValues:
    """The named series that the tables have, or all, by the last day of each period."""
    wanted = {fold(name): name for name in names or ()}
    found: DatedValues = {}
    for file, table in tables:
        ends = _period_ends(table)
        for series, column in zip(table.series, table.values.T.tolist(), strict=True):
            name = wanted.get(fold(series.name)) if names else series.name
            if name is None or (series.fault and not names):
                continue
            if series.fault:
                raise series.fault
            known = found.setdefault(name, {})
            for end, value in zip(ends, column, strict=True):
                if not np.isnan(value) and known.setdefault(end, value) != value:
                    raise InputError(
                        "conflicting_files",
                        f"{quote(file)} and another file differ on {quote(name)} for the period "
                        f"that ends on {end}. Give the history and one scenario.",
                    )
    return found


def _pace(table: Table) -> float:
    return float(np.median(np.diff(table.days).astype(int))) if len(table.days) > 1 else 0.0


def _period_ends(table: Table) -> list[dt.date]:
    """A month or a quarter is often dated on its first day, long before its value is known."""
    days: list[dt.date] = table.days.tolist()
    months = round(_pace(table) / _DAYS_IN_MONTH)
    if not months or any(day.day != 1 for day in days):
        return days
    # Quarters that are dated by their last month, as 2020-03-01, end with that month.
    by_last_month = all(day.month % months == 0 for day in days)
    later = 0 if by_last_month else months - 1
    return [day_of_month(month_count(day) + later, MONTH_END, "none") for day in days]
