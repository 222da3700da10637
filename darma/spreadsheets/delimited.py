"""CSV, in which a user's text never becomes a formula."""

import codecs
import re
from collections.abc import Iterable

from darma.spreadsheets.cells import Cell, Row

# In much of the world a spreadsheet splits at semicolons, and some split at tabs too.
_NEEDS_QUOTES = re.compile(r'[,;\t"\r\n]')
_FORMULA_AFTER_A_SPLIT = re.compile(rb'([;\t\r\n][ "]*)([=+@-])')


def spreadsheet_text(name: str) -> str:
    """A user's name for a CSV cell. An apostrophe keeps a spreadsheet from running a formula."""
    return f"'{name}" if name.lstrip().startswith(("=", "+", "-", "@")) else name


def for_excel(rows: bytes, *, first: bool = True) -> bytes:
    """Whole rows of a CSV file, for a person's spreadsheet and not for a program.

    Without the byte-order mark, Excel on Windows reads its own code page. And where it splits at
    semicolons it disregards quotes that follow a comma, so a formula inside a name gets an
    apostrophe too. No row of darma's starts with a negative number.
    """
    return codecs.BOM_UTF8 * first + _FORMULA_AFTER_A_SPLIT.sub(rb"\1'\2", rows)


def csv_file(rows: Iterable[Row]) -> bytes:
    return "".join(",".join(map(_field, row)) + "\r\n" for row in rows).encode()


def _field(cell: Cell) -> str:
    if not isinstance(cell, str):
        return "" if cell is None else str(cell)
    text = spreadsheet_text(cell)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
