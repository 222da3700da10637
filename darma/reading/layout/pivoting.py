"""Fill in a table of series by date from the cells that a layout points to."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from darma.arrays import Floats
from darma.errors import InputError, quote
from darma.reading import words
from darma.reading.dates.days import Days, index_days
from darma.reading.dates.stamps import parse_stamp
from darma.reading.grid import Indices, Mask, spread
from darma.reading.layout.headers import Field, describe, header_fields, multiplier
from darma.reading.layout.layouts import Layout
from darma.reading.layout.long_tables import LabelColumn
from darma.reading.layout.numerals import parse_numbers
from darma.reading.layout.sections import sections_down
from darma.reading.limits import check_shape
from darma.reading.log import Log
from darma.reading.options import Proposal, ReadLimits, ReadOptions, Refusal
from darma.reading.table import SECTION, Table, TableSeries, join_tables

_TITLE_LINES = 20


def pivot(layout: Layout, options: ReadOptions, limits: ReadLimits, log: Log) -> Table:
    body, width = layout.body, len(layout.values)
    # Column by column, which is how the cells lie in memory.
    positions = body.grid.positions[:, body.columns[layout.values]].T[:, body.rows]
    parsed, censored = parse_numbers(body.grid, positions, layout.figures, options.decimal, log)
    numbers = _multiply(parsed.T, layout, log)
    rows = np.flatnonzero(in_window(body.days, options))
    days, day_codes = index_days(body.days[rows])
    groups = int(layout.groups.max()) + 1
    check_shape(len(days), groups * width, limits)
    source = np.full((len(days), groups), -1)
    source[day_codes, layout.groups[rows]] = rows
    _check_repeats(layout, numbers, rows, source[day_codes, layout.groups[rows]], log)
    values = numbers  # A wide table in order is already what is wanted.
    if not np.array_equal(source, np.arange(len(numbers))[:, None]):
        values = np.where(source[:, :, None] < 0, np.nan, numbers[source]).reshape(len(days), -1)
    series = _describe(layout, values, source)
    if censored is not None and (cells := np.argwhere(censored.T[rows])).size:
        row, column = rows[cells[:, 0]], cells[:, 1]
        halves = np.zeros(len(series))
        np.maximum.at(halves, layout.groups[row] * width + column, numbers[row, column])
        series = [replace(each, censored=half) for each, half in zip(series, halves, strict=True)]
    values[np.isinf(values)] = np.nan
    for index, each in enumerate(series if layout.carried else ()):
        # A long table repeats a covariate for each part. In a panel, each unit has its own.
        unit = each.labels[: bool(options.name) and len(layout.dimensions) > 1]
        series[index] = replace(each, labels=(*unit, ("", each.name))) if index % width else each
    table = Table(days, series, values, layout.dimensions, layout.measures, _titles(layout))
    return join_tables([("", table)], limits) if layout.carried else table


def _titles(layout: Layout) -> str:
    """The first cells of the lines above the table."""
    body = layout.body
    grid = body.grid.turn() if body.grid.turned else body.grid
    above = min(body.columns[layout.values[0]] if body.grid.turned else body.rows[0], _TITLE_LINES)
    cells = grid.take(grid.positions[:above, :2]).to_pylist()
    labels = {"", *(field.texts[0] for field in layout.fields)}
    return " | ".join(cell for cell in cells if cell not in labels)


def in_window(days: Days, options: ReadOptions) -> Mask:
    first, last = days.min(), days.max()
    start = np.datetime64(options.start) if options.start else first
    end = np.datetime64(options.end) if options.end else last
    inside = (days >= start) & (days <= end)
    if not inside.any():
        raise InputError(
            "too_few_rows",
            f"No date lies between `start` and `end`. The dates run from {first} to {last}.",
        )
    return inside


def _multiply(numbers: Floats, layout: Layout, log: Log) -> Floats:
    """Apply a row of multipliers, or a column of them."""
    sources: list[Field | LabelColumn] = [*layout.headers, *layout.labels]
    if not (source := next((each for each in sources if words.is_multiplier(each.name)), None)):
        return numbers
    field = Field(source.name, source.texts)
    factors = np.array([multiplier(field, text) for text in field.texts])
    factors = factors[source.codes, None] if isinstance(source, LabelColumn) else factors
    log.decide("numbers", f"Each value is multiplied as {quote(field.name)} says.")
    with np.errstate(over="ignore"):
        return np.asarray(numbers * factors)


def _check_repeats(layout: Layout, numbers: Floats, rows: Indices, kept: Indices, log: Log) -> None:
    """`kept` is the row that was kept for each row's date and series."""
    body, lost = layout.body, rows != kept
    if not lost.any():
        return
    first, second = numbers[rows[lost]], numbers[kept[lost]]
    differ = ((first != second) & ~(np.isnan(first) & np.isnan(second))).any(axis=1)
    at = differ.argmax()
    row, other = rows[lost][at], kept[lost][at]
    names = [body.grid.row_name(int(body.rows[each])) for each in (row, other)]
    where = f"The date {body.days[row]} stands in {names[0]} and {names[1]}"
    if differ.any():
        raise Refusal(
            "repeated_date",
            f"{where}, with different values. Keep one row for each date and part, and sum finer "
            "data to days.",
            _ways_to_tell_apart(layout, body.days[rows[lost][differ]].max()),
        )
    log.warn("repeated_rows", f"{where}, with the same values. Each such row is read once.")


def _ways_to_tell_apart(layout: Layout, last_repeat: np.datetime64) -> Iterator[Proposal]:
    """A section, another column of dates, a column of names, or a start after a break."""
    body = layout.body
    if not body.grid.turned and (sections := sections_down(body)) and len(sections.texts) > 1:
        for heading in sections.texts:
            yield {"where": [f"{SECTION}={heading}"]}
    for field in header_fields(body)[-1:]:
        cells = body.grid.texts(int(body.rows[0]), body.columns)
        for name, stamp in zip(field.texts, map(parse_stamp, cells), strict=True):
            if name and stamp and not stamp.numeric:
                yield {"date": name}
    for label in layout.labels[:3]:
        if len(label.texts) > 1:
            yield {"name": label.name}
    if np.mean(body.days > last_repeat) > 0.25:
        yield {"start": str(last_repeat + 1)}


def _describe(layout: Layout, values: Floats, source: Indices) -> list[TableSeries]:
    body, width = layout.body, len(layout.values)
    grid = body.grid

    def place(day: int, index: int) -> tuple[int, int]:
        row = body.rows[source[day, index // width]]
        return int(row), int(body.columns[layout.values[index % width]])

    # The cell that shows a series' sign of currency or percent: a zero is often written bare.
    some = spread(len(values), 200)
    largest = some[np.nan_to_num(values[some], nan=-1, posinf=-1).argmax(axis=0)].tolist()
    cells = [
        grid.cell(*place(day, index)) if source[day, index // width] >= 0 else ""
        for index, day in enumerate(largest)
    ]
    described = describe(layout.fields, layout.names, cells)
    unreadable = np.isinf(values)
    for index in np.flatnonzero(unreadable.any(axis=0)).tolist():
        row, column = place(int(unreadable[:, index].argmax()), index)
        series = described[index]
        fault = InputError(
            "bad_number",
            f"In {grid.row_name(row)}, {quote(series.name or grid.column_name(column))} has "
            f"{quote(grid.cell(row, column))}, which is not a finite number in this table's "
            "format. Correct it, or empty the cell.",
        )
        described[index] = replace(series, fault=fault)
    line, before = ("row", grid.rows_above) if grid.turned else ("column", grid.columns_before)
    for index, series in enumerate(described):
        if section := layout.sections[index % width]:
            described[index] = series = replace(series, section=section)
        if not series.name:
            number = place(0, index)[1] + 1 + before
            name = "unlabelled" if layout.groups.any() else f"{line} {number}"
            described[index] = replace(series, name=name, unnamed=True)
    return described
