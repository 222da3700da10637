"""Account for the columns that are not read as series, so that no amounts are lost in silence."""

import numpy as np

from darma.errors import listing, quote
from darma.reading import words
from darma.reading.grid import matches
from darma.reading.layout.body import Body
from darma.reading.layout.columns import Columns, looks_numeric
from darma.reading.layout.long_tables import LabelColumn, group_codes, label_column, series_fields
from darma.reading.layout.numerals import classify
from darma.reading.log import Log

_MOST_WARNINGS = 10


def unreadable_columns(body: Body, columns: Columns, titles: list[str]) -> list[int]:
    """The columns of a wide table that should hold numbers, and are empty or hold text."""
    grid = body.grid
    meant = [
        index
        for index in columns.labels
        if not words.CODE.fullmatch(words.plain(titles[index]))
        and looks_numeric(grid, grid.positions[body.rows, body.columns[index]])
    ]
    if grid.turned:
        # Headings and notes have no cells under the dates; a series has marks for its gaps.
        return meant + [i for i in columns.empty if any(grid.texts(body.rows, body.columns[i]))]
    return meant + [index for index in columns.empty if titles[index]]


def account_for(
    body: Body,
    columns: Columns,
    used: set[int],
    titles: list[str],
    keys: list[LabelColumn],
    log: Log,
) -> None:
    """Name every column that is left out, and warn of one with figures that change over time."""
    grid = body.grid
    names = {
        index: titles[index] or grid.column_name(int(body.columns[index]))
        for index in sorted({*columns.labels, *columns.redundant} - used)
    }
    if not names:
        return
    log.decide("columns", f"These hold no amounts, and are left out: {listing(names.values())}.")
    groups = group_codes([np.zeros_like(body.rows), *(key.codes for key in keys)])
    for index in [index for index in columns.labels if index in names][:_MOST_WARNINGS]:
        positions = grid.positions[body.rows, body.columns[index]]
        cells = grid.take(positions)
        if not keys and 2 * matches(cells, r"\pL\.? \d[\d.,]*$").sum() > len(cells):
            log.warn(
                "columns_left_out",
                f"{quote(names[index])} holds text, such as {quote(cells[0].as_py())}, and is "
                "left out. If it is a part, write plain numbers.",
            )
        elif not classify(grid, positions[:200]).text.any() and not series_fields(
            [label_column(body, index, titles[index])], groups
        ):
            log.warn(
                "columns_left_out",
                f"By its name, {quote(names[index])} holds codes or remarks, and is left out, "
                "though its numbers vary. If it is a part, name it among the `parts`.",
            )
