"""Find where a grid keeps its dates: down a column, across a row, or split into year and period."""

from dataclasses import dataclass
from typing import NamedTuple

import pyarrow as pa

from darma.errors import quote
from darma.reading import words
from darma.reading.dates.periods import join_periods, period_column, unless_months
from darma.reading.dates.survey import Column, is_regular, survey_columns
from darma.reading.grid import Grid
from darma.reading.log import Log
from darma.reading.options import Proposal, ReadOptions, Refusal


@dataclass(frozen=True)
class Axis:
    """A grid with its dates running down, and the text of each row's date."""

    grid: Grid
    columns: tuple[int, ...]
    cells: pa.StringArray


class _Rank(NamedTuple):
    """How likely a column is to hold the table's dates. Earlier fields weigh more."""

    varies: bool
    observed: bool
    """It is not the date of a release or an update."""
    mostly_dates: bool
    """A column of amounts may have `Month`, and its first and last date, among its headers."""
    spelled: bool
    called: bool
    distinct: int

    @property
    def is_plain(self) -> bool:
        return self.varies and self.mostly_dates and (self.spelled or self.called)


class _Candidate(NamedTuple):
    rank: _Rank
    column: Column
    period: Column | None


def find_axis(grid: Grid, options: ReadOptions, log: Log) -> Axis:
    """Dates that plainly run down are taken at once. Otherwise those across compete with them.

    A grid that is already turned is one block of a sheet whose dates are known to run across.
    """
    columns = survey_columns(grid)
    found = _candidates(grid, columns, None if grid.turned else options.date)
    # Where many columns are each headed by a date, one full of dates is a remark on the series.
    headed = sum(column.dated == 1 and not column.numeric for column in columns)
    plain = found and found[0].rank.is_plain and headed <= max(found[0].rank.distinct, 4)
    if not plain and not grid.turned:
        rows = survey_columns(turned := grid.turn())
        across = _candidates(turned, rows, options.date)
        if across and (not found or across[0].rank > found[0].rank):
            grid, columns, found = turned, rows, across
    if not found:
        raise _no_dates(columns, options.date)
    rank, column, period = found[0]
    # A single row cannot show that its number is a date, or which of two dates varies.
    unmarked = column.numeric and not rank.called and column.spans != {"year"}
    if column.headers and not grid.turned and (found[1:] or unmarked):
        log.settled["date"] = options.date or column.headers[-1]
    if period is None:
        cells = grid.take(grid.positions[:, column.index])
        if column.spans - {"year"} == {"month"}:  # The 13th week may have passed for a year.
            cells = unless_months(cells, column, options, log)
        return Axis(grid, (column.index,), cells)
    return Axis(grid, *join_periods(grid, column, period, columns, options, log))


def _no_dates(columns: list[Column], wanted: str | None) -> Refusal:
    called = f"called {quote(wanted)} " if wanted else ""
    # Amounts can pass for serials or timestamps, and would then be read without complaint.
    likely = (c for c in columns if c.dated > 1 and (not c.numeric or c.spans == {"year"}))
    detail = f"No column or row {called}holds dates like 2024-01-31, with numbers beside them."
    ways: list[Proposal] = [{"date": c.headers[-1]} for c in likely if c.headers and c.mostly_dates]
    return Refusal("no_dates", detail, ways)


def _candidates(grid: Grid, columns: list[Column], wanted: str | None) -> list[_Candidate]:
    """The likeliest first, and among equals the leftmost."""
    found: list[_Candidate] = []
    for column in columns:
        if not column.dated:
            continue
        period = period_column(grid, column, columns)
        headers = column.headers + (period.headers if period else [])
        if wanted and words.fold(wanted) not in map(words.fold, headers):
            continue
        called = bool(wanted) or column.is_called(words.DATE)
        spelled = not column.numeric or period is not None
        # Whether plain numbers step like dates is slow to tell, and moot beside plain dates.
        moot = any(each.rank.is_plain for each in found)
        if not (
            called or (column.mostly_dates and (spelled or (not moot and is_regular(grid, column))))
        ):
            continue
        observed = bool(wanted) or not words.PUBLICATION.search(words.plain("".join(headers[-1:])))
        varies = observed and (column.distinct > 1 or period is not None or column.periods > 1)
        rank = _Rank(varies, observed, column.mostly_dates, spelled, called, column.distinct)
        found.append(_Candidate(rank, column, period))
    return sorted(found, key=lambda candidate: candidate.rank, reverse=True)
