"""Read one file into a table: tell its format, and in a workbook choose the sheet."""

from typing import Any

import numpy as np

from darma.errors import InputError, LimitError, listing, quote
from darma.history import History, HistoryJson
from darma.reading.axis import find_axis
from darma.reading.body import find_body
from darma.reading.formats.decoding import decode
from darma.reading.formats.delimited import split_text
from darma.reading.formats.frames import grid_from_parquet
from darma.reading.formats.records import grid_from_json, is_json, parse_json
from darma.reading.formats.workbooks import WORKBOOK_MARKS, read_sheets
from darma.reading.grid import Grid
from darma.reading.layouts import find_layout
from darma.reading.log import Log
from darma.reading.naming import Directory
from darma.reading.options import ReadLimits, ReadOptions
from darma.reading.pivoting import in_window, pivot
from darma.reading.table import Series, Table
from darma.validation import validated


def read_file(
    content: bytes, options: ReadOptions, limits: ReadLimits, log: Log
) -> Table | History:
    """The file's table, or the history itself if the file is in the API's JSON form."""
    if content.startswith(b"PAR1"):
        return read_grid(grid_from_parquet(content, limits, log), options, limits, log)
    if content.startswith(WORKBOOK_MARKS):
        return _read_workbook(content, options, limits, log)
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


def read_grid(grid: Grid, options: ReadOptions, limits: ReadLimits, log: Log) -> Table:
    if grid.width == 1 and any(cells := grid.texts(slice(None), 0)):
        # A CSV opened in the wrong locale, and saved again, has each line in one cell.
        grid = split_text("\n".join(cells), limits, log)
    body = find_body(find_axis(grid, options, log), options, limits, log)
    return pivot(find_layout(body, options, log), options, limits, log)


def as_table(history: History, options: ReadOptions) -> Table:
    """A history as series to choose from. Its covariates are there if the options name some."""
    columns = dict(zip(history.parts, history.amounts.T, strict=True))
    columns |= history.covariates if options.covariates else {}
    days = np.array(history.dates, dtype="datetime64[D]")
    inside = in_window(days, options)
    values = np.column_stack(list(columns.values()))
    return Table(days[inside], [Series(name) for name in columns], values[inside])


def history_from_json(fields: object, limits: ReadLimits) -> History:
    """A history in the API's JSON form, whether it came in a request or in a file."""
    history = validated(HistoryJson, fields, "history")
    for what, count, limit in (
        ("rows", len(history.dates), limits.max_rows),
        ("parts", max(len(history.parts), len(history.covariates)), limits.max_parts),
    ):
        if count > limit:
            raise LimitError(
                f"too_many_{what}", f"history has {count:,} {what}; the limit is {limit:,}."
            )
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


def _read_workbook(content: bytes, options: ReadOptions, limits: ReadLimits, log: Log) -> Table:
    """The first sheet that holds a table with the named parts. Covers and notes are passed over."""
    grids = read_sheets(content, options.sheet, limits)
    tables: dict[str, tuple[Table, Log]] = {}
    errors: dict[str, InputError] = {}
    for name, grid in grids.items():
        try:
            tables[name] = read_grid(grid, options, limits, sheet_log := Log()), sheet_log
        except LimitError:
            raise
        except InputError as error:
            errors[name] = error
    chosen = max(tables, key=lambda name: _merit(tables[name][0], options), default=None)
    for name in sorted(errors, key=lambda name: -grids[name].positions.size):
        # A broken sheet that comes first and is as large as the good one is likely the one meant.
        if chosen is None or (
            errors[name].code not in ("no_dates", "unknown_column")
            and list(grids).index(name) < list(grids).index(chosen)
            and 2 * grids[name].positions.size >= grids[chosen].positions.size
        ):
            raise InputError(errors[name].code, f"Sheet {quote(name)}: {errors[name].detail}")
    if chosen is None:
        raise InputError("empty_file", "The workbook has no visible sheet. Name one with `sheet`.")
    log.decide("format", f"A workbook, of which the sheet {quote(chosen)} is read.")
    if others := [name for name in tables if name != chosen and len(tables[name][0].days) > 1]:
        log.settled["sheet"] = chosen
        log.warn(
            "other_sheets",
            f"The sheet {quote(chosen)} is read. {listing(others)} also hold(s) data: see `sheet`.",
        )
    table, sheet_log = tables[chosen]
    log.absorb(sheet_log)
    log.settled |= sheet_log.settled
    return table


def _merit(table: Table, options: ReadOptions) -> tuple[bool, ...]:
    directory = Directory(table.series)
    has_parts = all("*" in name or name in directory for name in options.parts or [])
    return has_parts, len(table.series) > 1, len(table.days) > 2
