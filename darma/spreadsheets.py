"""Tables as files that are safe to open in a spreadsheet."""

import csv
import datetime as dt
import io
import re
from collections.abc import Mapping, Sequence
from typing import Literal

Cell = str | float | dt.date | None
Rows = Sequence[Sequence[Cell]]
"""The first row holds the headings."""
SheetFormat = Literal["csv", "xlsx"]

_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_WIDTHS = (12, 40)


def spreadsheet_text(name: str) -> str:
    """A user's name for a CSV cell. An apostrophe keeps a spreadsheet from running a formula."""
    return f"'{name}" if name.lstrip().startswith(("=", "+", "-", "@")) else name


def spreadsheet(sheets: Mapping[str, Rows], format: SheetFormat) -> bytes:
    """CSV holds the first sheet alone."""
    return _workbook(sheets) if format == "xlsx" else _csv(next(iter(sheets.values())))


def _csv(rows: Rows) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows(
        [spreadsheet_text(cell) if isinstance(cell, str) else cell for cell in row] for row in rows
    )
    return text.getvalue().encode()


def _workbook(sheets: Mapping[str, Rows]) -> bytes:
    from openpyxl import Workbook  # Slow to import, and seldom needed.
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book, bold = Workbook(write_only=True), Font(bold=True)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "A2"
        for number, column in enumerate(zip(*rows[:50], strict=False), start=1):
            longest = max((len(cell) for cell in column if isinstance(cell, str)), default=0)
            width = min(max(longest + 2, _WIDTHS[0]), _WIDTHS[1])
            sheet.column_dimensions[get_column_letter(number)].width = width
        for number, row in enumerate(rows):
            cells: list[object] = list(row)
            for at, value in enumerate(row):
                if isinstance(value, str):
                    cells[at] = cell = WriteOnlyCell(sheet, _NOT_IN_XML.sub("\ufffd", value))
                    cell.data_type = "s"  # Or text that starts with = would be a formula.
                    if number == 0:
                        cell.font = bold
            sheet.append(cells)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()
