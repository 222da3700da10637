"""Find where a grid keeps its dates: down a column, across a row, or split into year and period."""

from dataclasses import dataclass
from typing import NamedTuple

import pyarrow as pa

from darma.errors import InputError, listing, quote
from darma.reading import words
from darma.reading.grid import Grid
from darma.reading.log import Log
from darma.reading.options import ReadOptions
from darma.reading.periods import join_periods, period_column, unless_months
from darma.reading.survey import TOP_ROWS, Column, is_regular, survey_columns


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
    spelled: bool
    called: bool
    distinct: int


class _Candidate(NamedTuple):
    rank: _Rank
    column: Column
    period: Column | None


def find_axis(grid: Grid, options: ReadOptions, log: Log) -> Axis:
    """Dates that plainly run down are taken at once. Otherwise those across compete with them."""
    columns = survey_columns(grid)
    found = _candidates(grid, columns, options.date)
    if not (found and found[0].rank.varies and (found[0].rank.spelled or found[0].rank.called)):
        rows = survey_columns(turned := grid.turn())
        across = _candidates(turned, rows, options.date)
        if across and (not found or across[0].rank > found[0].rank):
            grid, columns, found = turned, rows, across
    if not found:
        raise _no_dates(grid, options.date)
    rank, column, period = found[0]
    # A single row cannot show that its number is a date, or which of two dates varies.
    unmarked = column.numeric and not rank.called and column.spans != {"year"}
    if column.headers and not grid.turned and (found[1:] or unmarked):
        log.settled["date"] = options.date or column.headers[-1]
    if period is None:
        cells = grid.take(grid.positions[:, column.index])
        if column.spans == {"month"}:
            cells = unless_months(cells, column, options, log)
        return Axis(grid, (column.index,), cells)
    return Axis(grid, *join_periods(grid, column, period, columns, options, log))


def _no_dates(grid: Grid, wanted: str | None) -> InputError:
    rows = (grid.texts(row, slice(50)) for row in range(min(grid.height, TOP_ROWS)))
    first = listing(filter(None, next(filter(any, rows), [])), 12)
    called = f"called {quote(wanted)} " if wanted else ""
    return InputError(
        "no_dates",
        f"No column or row {called}holds dates with numbers beside them. The table starts with "
        f"{first or 'nothing'}. Give rows under a header, with dates like 2024-01-31, and name "
        "their column with `date`.",
    )


def _candidates(grid: Grid, columns: list[Column], wanted: str | None) -> list[_Candidate]:
    """The likeliest first, and among equals the leftmost."""
    found = []
    for column in columns:
        if not column.dated:
            continue
        period = period_column(grid, column, columns)
        headers = column.headers + (period.headers if period else [])
        if wanted and words.fold(wanted) not in map(words.fold, headers):
            continue
        called = bool(wanted) or column.is_called(words.DATE)
        plausible = column.mostly_dates and (
            not column.numeric or period is not None or is_regular(grid, column)
        )
        if not (called or plausible):
            continue
        observed = bool(wanted) or not any(
            words.PUBLICATION.search(h.lower()) for h in headers[-1:]
        )
        varies = observed and (column.distinct > 1 or period is not None or column.periods > 1)
        spelled = not column.numeric or period is not None
        rank = _Rank(varies, observed, spelled, called, column.distinct)
        found.append(_Candidate(rank, column, period))
    return sorted(found, key=lambda candidate: candidate.rank, reverse=True)
