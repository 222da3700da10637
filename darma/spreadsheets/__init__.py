"""Tables as files that are safe to open in a spreadsheet."""

from collections.abc import Iterable, Mapping
from typing import Literal

from darma.spreadsheets.cells import Cell, Row, Rows
from darma.spreadsheets.delimited import csv_file, for_excel, spreadsheet_text
from darma.spreadsheets.workbook import SUMMARY, workbook

__all__ = ["SUMMARY", "Cell", "Rows", "SheetFormat", "for_excel", "spreadsheet", "spreadsheet_text"]

SheetFormat = Literal["csv", "xlsx"]


def spreadsheet(sheets: Mapping[str, Iterable[Row]], format: SheetFormat) -> bytes:
    """CSV holds the first sheet alone. A sheet's rows are read once, and may be a generator."""
    return workbook(sheets) if format == "xlsx" else csv_file(next(iter(sheets.values())))
