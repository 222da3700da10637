"""Fill in a table of series by date from the cells that a layout points to."""

from dataclasses import replace

import numpy as np

from darma.arrays import Floats
from darma.errors import InputError, quote
from darma.reading import words
from darma.reading.body import Body
from darma.reading.dates import Days, index_days
from darma.reading.grid import Indices, Mask, spread
from darma.reading.headers import Field, describe, multiplier
from darma.reading.layouts import Layout
from darma.reading.limits import check_shape
from darma.reading.log import Log
from darma.reading.numerals import parse_numbers
from darma.reading.options import ReadLimits, ReadOptions
from darma.reading.table import Series, Table


def pivot(layout: Layout, options: ReadOptions, limits: ReadLimits, log: Log) -> Table:
    body, width = layout.body, len(layout.values)
    # Column by column, which is how the cells lie in memory.
    positions = body.grid.positions[:, body.columns[layout.values]].T[:, body.rows]
    numbers = _multiply(parse_numbers(body.grid, positions, options.decimal, log).T, layout, log)
    rows = np.flatnonzero(in_window(body.days, options))
    days, day_codes = index_days(body.days[rows])
    groups = int(layout.groups.max()) + 1
    check_shape(len(days), groups * width, limits)
    source = np.full((len(days), groups), -1)
    source[day_codes, layout.groups[rows]] = rows
    _check_repeats(body, numbers, rows, source[day_codes, layout.groups[rows]], log)
    values = numbers  # A wide table in order is already what is wanted.
    if not np.array_equal(source, np.arange(len(numbers))[:, None]):
        values = np.where(source[:, :, None] < 0, np.nan, numbers[source]).reshape(len(days), -1)
    series = _describe(layout, values, source)
    values[np.isinf(values)] = np.nan
    return Table(days, series, values, layout.dimensions)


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
    headers = [field for field in layout.headers if words.is_multiplier(field.name)]
    labels = [label for label in layout.labels if words.is_multiplier(label.name)]
    if headers:
        field = headers[0]
        factors = np.array([multiplier(field, text) for text in field.texts])
    elif labels:
        field = Field(labels[0].name, labels[0].texts)
        factors = np.array([multiplier(field, text) for text in field.texts])[labels[0].codes, None]
    else:
        return numbers
    log.decide("numbers", f"Each value is multiplied as {quote(field.name)} says.")
    with np.errstate(over="ignore"):
        return np.asarray(numbers * factors)


def _check_repeats(body: Body, numbers: Floats, rows: Indices, kept: Indices, log: Log) -> None:
    """`kept` is the row that was kept for each row's date and series."""
    lost = rows != kept
    if not lost.any():
        return
    first, second = numbers[rows[lost]], numbers[kept[lost]]
    differ = ((first != second) & ~(np.isnan(first) & np.isnan(second))).any(axis=1)
    at = differ.argmax()
    row, other = rows[lost][at], kept[lost][at]
    names = [body.grid.row_name(int(body.rows[each])) for each in (row, other)]
    where = f"The date {body.days[row]} stands in {names[0]} and {names[1]}"
    if differ.any():
        raise InputError(
            "repeated_date",
            f"{where}, with different values. Keep one row for each date and part: sum finer data "
            "to days, name the right column with `date`, or a long table's with `name`.",
        )
    log.warn("repeated_rows", f"{where}, with the same values. Each such row is read once.")


def _describe(layout: Layout, values: Floats, source: Indices) -> list[Series]:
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
            "format. Correct it, empty the cell, or name the other columns with `parts`.",
        )
        described[index] = replace(series, fault=fault)
    for index, series in enumerate(described):
        if not series.name:
            stand_in = "unlabelled" if layout.groups.any() else grid.column_name(place(0, index)[1])
            described[index] = replace(series, name=stand_in, unnamed=True)
    return described
