"""Choose the sheet of a workbook that holds the data."""

import numpy as np

from darma.errors import InputError, LimitError, listing, quote
from darma.reading import words
from darma.reading.grid import Grid, spread
from darma.reading.grids import read_grid
from darma.reading.layout.numerals import classify
from darma.reading.log import Log, located
from darma.reading.options import ReadLimits, ReadOptions, Refusal
from darma.reading.parts.naming import Directory
from darma.reading.table import Table

# A sheet with these faults holds something else, and is not a table with a mistake in it.
_NOT_THE_TABLE = ("no_dates", "unknown_column", "unknown_label")


def read_workbook(
    grids: dict[str, Grid], options: ReadOptions, limits: ReadLimits, log: Log
) -> Table:
    """The first sheet that holds a table with the named parts. Covers and notes are passed over."""
    if not grids:
        raise InputError("empty_file", "The workbook has no visible sheet. Name one with `sheet`.")
    tables: dict[str, tuple[Table, Log]] = {}
    errors: dict[str, InputError] = {}
    for name, grid in grids.items():
        try:
            tables[name] = read_grid(grid, options, limits, sheet_log := Log(), name), sheet_log
        except LimitError:
            raise
        except InputError as error:
            errors[name] = error
    data = [name for name in tables if _is_data(name, tables[name][0])]
    dated = [n for n in tables if n in data or (len(tables[n][0].days) > 1 and not _is_contents(n))]
    chosen = max(tables, key=lambda n: _merit(tables[n][0], n in data, options), default=None)
    if meant := _broken_data_sheet(grids, errors, chosen, good=chosen in data):
        refusal = located(errors[meant], f"Sheet {quote(meant)}")
        if isinstance(refusal, Refusal):
            refusal.proposals += [{"sheet": name} for name in data]
        raise refusal
    assert chosen is not None
    log.decide("format", f"A workbook, of which the sheet {quote(chosen)} is read.")
    if others := [name for name in dated if name != chosen]:
        log.settled["sheet"] = chosen
        log.warn(
            "other_sheets",
            f"The sheet {quote(chosen)} is read. {listing(others)} also hold(s) data: see `sheet`.",
        )
    for name in [name for name in errors if errors[name].code not in _NOT_THE_TABLE][:3]:
        if not _is_contents(name):
            log.warn("other_sheets", f"The sheet {quote(name)} is passed over. {errors[name]}")
    table, sheet_log = tables[chosen]
    log.absorb(sheet_log)
    if len(grids) > 1:
        log.sheet, log.other_sheets = chosen, others
    return table


def _is_contents(name: str) -> bool:
    return bool(words.CONTENTS.search(words.plain(name)))


def _is_data(name: str, table: Table) -> bool:
    """A list of contents has dates and numbers too, but few for each series, or only one series."""
    counts = np.count_nonzero(~np.isnan(table.values), axis=0)
    doubtful = _is_contents(name) or len(counts) < 2
    return bool(np.median(counts) > (12 if doubtful else 1))


def _merit(table: Table, is_data: bool, options: ReadOptions) -> tuple[bool, ...]:
    has_parts = all(map(Directory(table.series).has, options.parts or []))
    return has_parts, len(table.series) > 1, len(table.days) > 2, is_data


def _broken_data_sheet(
    grids: dict[str, Grid], errors: dict[str, InputError], chosen: str | None, *, good: bool
) -> str | None:
    """The sheet that was likely meant, if it is one that failed. Its numbers give it away."""
    if not errors:
        return None
    order = list(grids)
    numbers = {name: _count_numbers(grids[name]) for name in [*errors, *filter(None, [chosen])]}
    ranked = sorted(errors, key=lambda n: (_is_contents(n), -numbers[n]))
    if chosen is None:
        return ranked[0]
    for name in ranked:
        if not good and numbers[name] > numbers[chosen]:
            return name
        mistaken = errors[name].code not in _NOT_THE_TABLE
        earlier = order.index(name) < order.index(chosen)
        if mistaken and earlier and not _is_contents(name) and 2 * numbers[name] >= numbers[chosen]:
            return name
    return None


def _count_numbers(grid: Grid) -> float:
    """Judged from some of the rows."""
    rows = spread(grid.height, 200)
    if grid.positions.size == 0:
        return 0
    return float(classify(grid, grid.positions[rows]).number.sum() * grid.height / len(rows))
