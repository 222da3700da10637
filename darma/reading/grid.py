"""The cells of a sheet, as every format hands them to the later stages."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from darma.reading.limits import check_shape
from darma.reading.options import ReadLimits

Indices = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Grid:
    """Trimmed text in one Arrow array, and a matrix of positions into it.

    Slicing and turning the grid move only positions, and Arrow parses whole blocks at once.
    """

    text: pa.StringArray
    positions: Indices
    stored: Mask
    """By position: the file held a number here, not text, so no locale applies."""
    separator: str | None = None
    widths: Indices | None = None
    """In delimited text with uneven lines, the count of fields in each."""
    turned: bool = False
    rows_above: int = 0
    columns_before: int = 0
    """Where this grid lies in the sheet, if it is one block of it."""

    @property
    def height(self) -> int:
        return int(self.positions.shape[0])

    @property
    def width(self) -> int:
        return int(self.positions.shape[1])

    def turn(self) -> "Grid":
        return replace(self, positions=self.positions.T, widths=None, turned=not self.turned)

    def take(self, positions: Indices) -> pa.StringArray:
        return self.text.take(positions.ravel())

    def matching(self, pattern: str, positions: Indices | None = None) -> Mask:
        """Which cells of a block, or of the whole grid, hold a match."""
        positions = self.positions if positions is None else positions
        return matches(self.take(positions), pattern).reshape(positions.shape)

    def texts(self, rows: Indices | slice | int, columns: Indices | slice | int) -> list[str]:
        """The cells of part of one row or one column."""
        cells: list[str] = self.take(np.asarray(self.positions[rows, columns])).to_pylist()
        return cells

    def cell(self, row: int, column: int) -> str:
        return str(self.text[int(self.positions[row, column])].as_py())

    def row_name(self, row: int) -> str:
        if self.turned:
            return f"column {column_letters(self.columns_before + row)}"
        return f"row {self.rows_above + row + 1}"

    def column_name(self, column: int) -> str:
        return self.turn().row_name(column)


def column_letters(column: int) -> str:
    """A, B, ... Z, AA, as in a spreadsheet."""
    return "" if column < 0 else column_letters(column // 26 - 1) + chr(ord("A") + column % 26)


def grid_from_rows(rows: Sequence[Sequence[object]], limits: ReadLimits) -> Grid:
    """A grid of Python values: text, numbers, None, and whatever prints as a date."""
    widths = np.array([len(row) for row in rows], dtype=np.int32)
    width = int(widths.max(initial=0))
    check_shape(len(rows), width, limits)
    cells = [cell for row in rows for cell in row]
    cells.append("")
    stored = np.zeros(len(cells), dtype=bool)
    if set(map(type, cells)) != {str}:
        stored = np.array([type(cell) in (int, float) for cell in cells])
        cells = [cell_text(cell) for cell in cells]
    positions = np.full((len(rows), width), len(cells) - 1, dtype=np.int32)
    positions[np.arange(width) < widths[:, None]] = np.arange(len(cells) - 1)
    return Grid(_trim(pa.array(cells, pa.string())), positions, stored, widths=widths)


def grid_from_columns(columns: Sequence[pa.ChunkedArray], stored: Sequence[bool]) -> Grid:
    """A grid of equally long Arrow columns of text. `stored` marks the columns of numbers."""
    height = len(columns[0])
    text = pa.concat_arrays([chunk for column in columns for chunk in column.chunks])
    positions = np.arange(len(text), dtype=np.int32).reshape(len(columns), height).T
    is_stored = np.repeat(stored, height) if any(stored) else np.zeros(len(text), dtype=bool)
    return Grid(_trim(text.fill_null("")), positions, is_stored)


def cell_text(cell: object) -> str:
    if isinstance(cell, str):
        # JSON and pandas can hold half a surrogate pair, which Arrow cannot.
        return cell if cell.isascii() else cell.encode(errors="replace").decode()
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if cell is None else str(cell)


def matches(cells: pa.StringArray, pattern: str) -> Mask:
    """Which cells hold a match of an RE2 pattern."""
    if len(cells) == 0:  # Compiling a pattern takes longer than matching a small table.
        return np.zeros(0, dtype=bool)
    return to_mask(pc.match_substring_regex(cells, pattern))


def to_mask(flags: pa.BooleanArray) -> Mask:
    return np.array(flags.to_numpy(zero_copy_only=False), dtype=bool)


def spread(count: int, most: int) -> Indices:
    """At most `most` indices, evenly from the first to the last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.int64)


def _trim(text: pa.StringArray) -> pa.StringArray:
    return pc.utf8_trim(text, " \t\r\n\u00a0\u202f\u3000\u200b\u200e\u200f\ufeff")
