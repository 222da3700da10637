"""The option `cells`, and the top of the grid that a refusal shows so that it can be set."""

import re
from dataclasses import replace

import numpy as np

from darma.errors import InputError, quote
from darma.reading.dates.stamps import parse_stamp
from darma.reading.grid import Grid, column_letters
from darma.reading.layout.numerals import classify
from darma.reading.log import Log
from darma.reading.options import Refusal

_RANGE = re.compile(r"([A-Z]{1,4})([1-9]\d{0,8})(?::([A-Z]{0,4})([1-9]\d{0,8})?)?", re.ASCII)
_LAYOUT_FAULTS = {"no_dates", "bad_date", "repeated_date", "several_tables", "uneven_rows"}
_LAYOUT_FAULTS |= {"invalid_cells", "unnamed_column", "too_few_parts", "no_complete_row"}
_SHOWN_ROWS, _SHOWN_COLUMNS, _SHOWN_CHARACTERS = 10, 8, 16


def select_cells(grid: Grid, cells: str, log: Log) -> Grid:
    """The block that `B5:H120` names. `B5:H`, `B5:120` and `B5` run on to the sheet's edge."""
    found = _RANGE.fullmatch(re.sub(r"[\s$]", "", cells).upper())
    if not found:
        raise Refusal("invalid_cells", f"`cells` is {quote(cells)}, which names no block.")
    left, top = _column_number(found[1]) - 1, int(found[2]) - 1
    right, bottom = _column_number(found[3] or "") or None, int(found[4] or 0) or None
    block = grid.positions[top:bottom, left:right]
    if min(block.shape) < 2:
        raise Refusal(
            "invalid_cells",
            f"`cells` is {quote(cells)}, which leaves fewer than two rows or columns of the "
            f"sheet's A1:{column_letters(max(grid.width - 1, 0))}{grid.height}.",
        )
    below = grid.positions[top + len(block) :, left:right][:1000]
    beside = grid.positions[top:bottom, left + block.shape[1] :][:1000]
    for line, edge in (("row", below[:1, :4]), ("column", beside[:1, :1])):
        stamps = filter(None, map(parse_stamp, grid.take(edge).to_pylist()))
        if any(not stamp.numeric or stamp.span != "day" for stamp in stamps):
            log.warn("cells_cut", f"The dates go on in the {line} after `cells`, {found[0]}.")
    # A table grows, so an edge with no figures past it is left open for the file's next edition.
    edges = (found[3], beside), (found[4], below)
    end = "".join(edge for edge, past in edges if edge and classify(grid, past).number.any())
    log.decide("cells", f"Only {found[0]} is read.", cells=f"{found[1]}{found[2]}:{end}".strip(":"))
    return replace(grid, positions=block, widths=None, rows_above=top, columns_before=left)


def with_grid(error: InputError, grid: Grid | None) -> InputError:
    """A fault of the layout, as a refusal that shows the first rows and columns in use."""
    if grid is None or error.code not in _LAYOUT_FAULTS:
        return error
    refusal = error if isinstance(error, Refusal) else Refusal(error.code, error.detail)
    filled = grid.matching(".", grid.positions[:1000, :1000])
    rows = np.flatnonzero(filled.any(axis=1))[:_SHOWN_ROWS].tolist()
    columns = np.flatnonzero(filled[rows].any(axis=0))[:_SHOWN_COLUMNS].tolist()
    lines = [(str(row + 1), *(_shortened(grid.cell(row, c)) for c in columns)) for row in rows]
    refusal.grid = (("", *map(column_letters, columns)), *lines) if lines else ()
    return refusal


def _column_number(letters: str) -> int:
    return sum((ord(letter) - ord("@")) * 26**place for place, letter in enumerate(letters[::-1]))


def _shortened(text: str) -> str:
    text = "".join(c if c.isprintable() else " " for c in text[: _SHOWN_CHARACTERS + 1])
    return text if len(text) <= _SHOWN_CHARACTERS else text[: _SHOWN_CHARACTERS - 1] + "…"
