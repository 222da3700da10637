"""Split CSV, TSV and their kin into cells."""

import csv
import io
import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.csv

from darma.errors import InputError
from darma.reading.grid import Grid, grid_from_columns, grid_from_rows
from darma.reading.limits import SPARE_ROWS, check_shape
from darma.reading.log import Log
from darma.reading.options import ReadLimits

# Commas last, since they also stand inside numbers and names.
_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}
_DECLARATION = re.compile(r'"?sep=([^\r\n"])"?[,;\t]*(?=[\r\n])', re.I)
_NUMBER_SHAPED = re.compile(r"[^\w,;|]{0,3}\d[\d.,'’ \xa0\u202f]*(e[-+]?\d+)?[^\d,;|]{0,4}", re.I)
_EUROSTAT_KEY = re.compile(r"[\w,]+\\time", re.I)
_SAMPLE_CHARACTERS = 4000
_MAX_ARROW_COLUMNS = 2000


def split_text(text: str, limits: ReadLimits, log: Log) -> Grid:
    if "\r" in text:
        # A Windows program that writes CRLF in text mode leaves CR CR LF.
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if not text.endswith("\n") or text[-2:-1] in "\n ":
        text = text.rstrip("\n ") + "\n"
    if declared := _DECLARATION.match(text):
        text, separator = text[declared.end() :], declared[1]
    else:
        separator = _find_separator(text)
    log.decide("format", f"Text, with fields separated by {_SEPARATORS.get(separator, 'spaces')}.")
    grid = _split_evenly(text, separator, limits) or _split(text, separator, limits)
    return replace(grid, separator=separator)


def _find_separator(text: str) -> str:
    """The separator that leaves the most digits in fields that look like numbers."""
    samples = [text[:_SAMPLE_CHARACTERS]]
    if len(text) > _SAMPLE_CHARACTERS:
        middle = text.rfind("\n", 0, len(text) // 2) + 1
        samples.append(text[middle : middle + _SAMPLE_CHARACTERS])
    lines = [line for sample in samples for line in sample.split("\n")]
    present = [mark for mark in _SEPARATORS if any(mark in sample for sample in samples)]
    if len(present) == 1 and " " not in "".join(lines[-3:]).replace(present[0] + " ", ""):
        return present[0]
    scores = {separator: _score(lines, separator) for separator in present}
    if not any(scores.values()) and _score(lines, " "):
        return " "
    return max(scores, key=scores.__getitem__, default=",")


def _score(lines: list[str], separator: str) -> int:
    rows = (next(csv.reader([line], delimiter=separator, skipinitialspace=True)) for line in lines)
    return sum(
        len(field)
        for row in rows
        if len(row) > 1
        for field in row
        if _NUMBER_SHAPED.fullmatch(field.strip())
    )


def _split_evenly(text: str, separator: str, limits: ReadLimits) -> Grid | None:
    """The fast way, for a file whose lines all have as many fields as the first."""
    first = text[: text.index("\n")]
    content = text.encode()
    lines = int(np.count_nonzero(np.frombuffer(content, np.uint8) == ord("\n")))
    if (
        separator not in _SEPARATORS
        or _EUROSTAT_KEY.match(first)
        or first.count(separator) > _MAX_ARROW_COLUMNS
        or lines > limits.max_rows + SPARE_ROWS
        or ('"' in text and (' "' in text or text.count('"') % 2))
    ):
        return None
    width = len(next(csv.reader([first[: csv.field_size_limit()]], delimiter=separator)))
    if width < 2:
        return None
    check_shape(lines, width, limits)
    names = [str(column) for column in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(content),
            # Arrow's thread pool does not survive the fork of a worker.
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False),
            pyarrow.csv.ParseOptions(
                delimiter=separator, newlines_in_values=True, ignore_empty_lines=False
            ),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    # Fewer rows than lines means quoted line ends, or a stray quote: _split tells which.
    return grid_from_columns(table.columns, [False] * width) if len(table) == lines else None


def _split(text: str, separator: str, limits: ReadLimits) -> Grid:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    rows: list[list[str]] = []
    width = lines = 0
    try:
        for row in reader:
            if reader.line_num > lines + 1 and _swallowed_rows(row, separator):
                raise csv.Error
            lines = reader.line_num
            rows.append(row)
            if len(row) > width or len(rows) % SPARE_ROWS == 0:
                width = max(width, len(row))
                check_shape(len(rows), width, limits)
    except csv.Error as error:
        raise InputError(
            "unclosed_quote",
            f"A field that starts in line {lines + 1} does not end. Close or remove its quote.",
        ) from error
    return grid_from_rows(_split_eurostat_key(rows) if separator == "\t" else rows, limits)


def _swallowed_rows(row: list[str], separator: str) -> bool:
    """Whether a field of several lines holds what look like rows of data."""
    lines = (line for field in row for line in field.split("\n")[1:])
    return any(separator in line and sum(map(str.isdigit, line)) > len(line) / 3 for line in lines)


def _split_eurostat_key(rows: list[list[str]]) -> list[list[str]]:
    """Eurostat packs its label columns into the first field: `unit,geo\\TIME_PERIOD`."""
    if not rows[0] or not _EUROSTAT_KEY.match(rows[0][0]):
        return rows
    rows[0][0] = rows[0][0].partition("\\")[0]
    return [row[0].split(",") + row[1:] for row in rows if row]
