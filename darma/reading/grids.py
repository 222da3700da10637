"""Read a grid of cells into a table, block by block if it has several rows of dates."""

from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from darma.errors import InputError, LimitError, listing
from darma.reading.dates.axis import Axis, find_axis
from darma.reading.dates.titles import with_title_years
from darma.reading.formats.delimited import split_text
from darma.reading.grid import Grid
from darma.reading.layout.blocks import split_blocks
from darma.reading.layout.body import find_body
from darma.reading.layout.cells import select_cells, with_grid
from darma.reading.layout.layouts import find_layout
from darma.reading.layout.pivoting import pivot
from darma.reading.layout.sections import in_sections
from darma.reading.log import Log
from darma.reading.options import ReadLimits, ReadOptions, Refusal
from darma.reading.parts.naming import Directory
from darma.reading.table import SECTION, Section, Table, TableSeries, join_tables, section_choices
from darma.reading.words import fold

_MAX_BLOCKS = 500
_UNDATED = ("no_dates", "bad_date")


class _Block(NamedTuple):
    name: str
    place: str
    table: Table


def read_grid(
    grid: Grid, options: ReadOptions, limits: ReadLimits, log: Log, sheet: str = ""
) -> Table:
    if grid.width == 1 and any(cells := grid.texts(slice(None), 0)):
        # A CSV opened in the wrong locale, and saved again, has each line in one cell.
        grid = split_text("\n".join(cells), limits, log)
    log.grid = grid
    try:
        try:
            table = _read_cells(grid, options, limits, own := Log())
            # A lone date may be the title's year.
            if len(table.days) > 1 or not (dated := with_title_years(grid, sheet)):
                log.absorb(own)
                return table
        except InputError as error:
            if error.code not in _UNDATED or not (dated := with_title_years(grid, sheet)):
                raise
        log.decide("dates", "The months or quarters take their year from the title.")
        return _read_cells(dated, options, limits, log)
    except InputError as error:
        raise with_grid(error, grid) from None


def _read_cells(grid: Grid, options: ReadOptions, limits: ReadLimits, log: Log) -> Table:
    grid = select_cells(grid, options.cells, log) if options.cells else grid
    axis = find_axis(grid, options, log)
    if not axis.grid.turned:
        return _read(axis, options, limits, log)
    blocks = _read_blocks(split_blocks(axis), options, limits, log)
    blocks = blocks or [_Block("", "", _read(axis, options, limits, log))]
    return _join(_chosen(blocks, options), limits, log)


def _read(axis: Axis, options: ReadOptions, limits: ReadLimits, log: Log) -> Table:
    body = find_body(axis, options, limits, log)
    return pivot(find_layout(body, options, log), options, limits, log)


def _read_blocks(
    grids: list[Grid], options: ReadOptions, limits: ReadLimits, log: Log
) -> list[_Block]:
    if len(grids) > _MAX_BLOCKS:
        raise LimitError(
            "too_many_rows",
            f"There are more than {_MAX_BLOCKS} rows of dates. Write the dates down one column.",
        )
    blocks, left_out = [], []
    section: Section = ()
    for number, grid in enumerate(grids, 1):
        try:
            axis = find_axis(grid, options, own := Log())
            table = _read(axis, options, limits, own)
        except InputError as error:
            # `start`, `end` and `where` may leave nothing of one block.
            if error.code not in ("too_few_rows", "unknown_label"):
                raise
            left_out.append(error)
            continue
        log.absorb(own)
        table = replace(
            table, series=[replace(s, section=s.section or section) for s in table.series]
        )
        section = table.series[-1].section
        blocks.append(_Block(f"block {number}", grid.column_name(axis.columns[0]), table))
    if left_out and not blocks:
        raise left_out[0]
    return blocks


def _chosen(blocks: list[_Block], options: ReadOptions) -> list[_Block]:
    """What `where` keeps of the blocks, less those that hold none of the named series."""
    kept = [
        block._replace(table=block.table.only(indices))
        for block in blocks
        if (indices := in_sections(block.table.series, options, block.name))
    ]
    if not kept:
        series = [each for block in blocks for each in block.table.series]
        known = listing(dict.fromkeys(heading for each in series for heading in each.section))
        detail = f"`where` leaves nothing. The headings of sections are {known or 'none'}."
        raise Refusal("unknown_label", detail, section_choices(series))
    if not options.parts:
        return kept
    return [
        b for b in kept if any(map(Directory(b.table.series).has, options.named_series))
    ] or kept


def _join(blocks: list[_Block], limits: ReadLimits, log: Log) -> Table:
    """A name goes on from block to block, unless only its heading tells two series apart."""
    if len(blocks) == 1:
        return blocks[0].table
    keys: tuple[Callable[[TableSeries], Hashable], ...] = (
        lambda each: (fold(each.name), each.unit, each.scale),
        lambda each: (fold(each.name), each.unit, each.scale, each.section),
    )
    for key in keys:
        with suppress(Refusal):
            table = join_tables([(block.place, block.table) for block in blocks], limits, key)
            log.decide("layout", f"{len(blocks)} blocks, each under its own dates, are joined.")
            return table
    series = [each for block in blocks for each in block.table.series]
    headed = section_choices(series) if all(each.section for each in series) else []
    raise Refusal(
        "several_tables",
        f"A second table starts in {blocks[1].place}. The tables have different frequencies, or "
        "different values for one name and date. Put each in a file of its own.",
        headed or ({"where": [f"{SECTION}={block.name}"]} for block in blocks),
    )
