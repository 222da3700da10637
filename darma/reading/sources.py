"""Read one file into a table: tell its format, and lay it out as cells."""

from collections.abc import Callable
from typing import Any

import numpy as np

from darma.errors import InputError, listing
from darma.history import History, HistoryJson
from darma.reading.formats.decoding import decode
from darma.reading.formats.delimited import split_text
from darma.reading.formats.frames import grid_from_parquet
from darma.reading.formats.records import grid_from_json, is_json, parse_json
from darma.reading.formats.workbooks import WORKBOOK_MARKS
from darma.reading.grid import Grid
from darma.reading.grids import read_grid
from darma.reading.layout.pivoting import in_window
from darma.reading.limits import check_parts, check_rows
from darma.reading.log import Log
from darma.reading.options import ReadLimits, ReadOptions
from darma.reading.sheets import read_workbook
from darma.reading.table import Table, TableSeries
from darma.schemas.validation import validated

Opener = Callable[[bytes, str | None, ReadLimits], dict[str, Grid]]
"""`read_sheets`, or one that remembers its answers."""


def read_file(
    content: bytes, options: ReadOptions, limits: ReadLimits, log: Log, open_workbook: Opener
) -> Table | History:
    """The file's table, or the history itself if the file is in the API's JSON form."""
    if content.startswith(b"PAR1"):
        return read_grid(grid_from_parquet(content, limits, log), options, limits, log)
    if content.startswith(WORKBOOK_MARKS):
        return read_workbook(open_workbook(content, options.sheet, limits), options, limits, log)
    text = decode(content, options.encoding, log)
    start = text[:1000].lstrip()
    if not start and not text.strip():
        raise InputError("empty_file", "The file is empty. Export or download it again.")
    if start[:5].lower() in ("<!doc", "<html", "<?xml", "<tabl", "%pdf-"):
        raise InputError(
            "unsupported_format",
            "The file is a web page, XML or PDF. Download the data as CSV, xlsx or JSON.",
        )
    if not is_json(text):
        return read_grid(split_text(text, limits, log), options, limits, log)
    document = parse_json(text, limits)
    if (history := _api_history(document, limits)) is not None:
        log.decide("format", "A history in the API's JSON form.")
        return history
    return read_grid(grid_from_json(document, limits, log), options, limits, log)


def as_table(history: History, options: ReadOptions) -> Table:
    """A history as series to choose from. Its covariates are there if the options name some."""
    columns = dict(zip(history.parts, history.amounts.T, strict=True))
    columns |= history.covariates if options.covariates else {}
    days = np.array(history.dates, dtype="datetime64[D]")
    inside = in_window(days, options)
    values = np.column_stack(list(columns.values()))
    return Table(days[inside], [TableSeries(name) for name in columns], values[inside])


def history_from_json(fields: object, limits: ReadLimits) -> History:
    """A history in the API's JSON form, whether it came in a request or in a file."""
    history = validated(HistoryJson, fields, "history")
    check_rows(len(history.dates), limits)
    check_parts(max(len(history.parts), len(history.covariates)), limits)
    return history.build()


def _api_history(document: Any, limits: ReadLimits) -> History | None:
    if isinstance(document, dict):
        if "history" in document and (rest := [key for key in document if key != "history"]):
            raise InputError(
                "invalid_json",
                f"A file holds only the history, and this one also has {listing(rest)}. "
                "Give those as options, or send the request as plain JSON.",
            )
        document = document.get("history", document)
    if not isinstance(document, dict) or not isinstance(document.get("parts"), dict):
        return None
    if "dates" not in document:
        return None
    return history_from_json(document, limits)
