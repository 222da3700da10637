"""Sort the columns beside the dates into numbers, labels, and those that say nothing new."""

import re
from dataclasses import dataclass

import numpy as np

from darma.reading import words
from darma.reading.body import Body
from darma.reading.grid import Grid, Indices, matches, spread
from darma.reading.headers import Field
from darma.reading.numerals import classify
from darma.reading.stamps import parse_stamp

_SAMPLE_ROWS = 100
_CLOCK = re.compile(r"\d\d?:\d\d(:\d\d)?( ?[AaPp][Mm])?")


@dataclass(frozen=True)
class Columns:
    """Indices into the body's columns."""

    numbers: list[int]
    labels: list[int]
    empty: list[int]
    redundant: list[int]
    """Row numbers, clock times, and the date over again."""


def sort_columns(body: Body, fields: list[Field]) -> Columns:
    grid = body.grid
    sample = spread(len(body.rows), _SAMPLE_ROWS)
    kinds = classify(grid, grid.positions[np.ix_(body.rows[sample], body.columns)])
    numbers, texts = kinds.number.sum(axis=0), kinds.text.sum(axis=0)
    # A sample can miss the few values of a sparse column.
    sparse = np.flatnonzero(numbers + texts < len(sample) / 4)
    if len(sample) < len(body.rows) and len(sparse):
        whole = classify(grid, grid.positions[np.ix_(body.rows, body.columns[sparse])])
        numbers[sparse], texts[sparse] = whole.number.sum(axis=0), whole.text.sum(axis=0)
    result = Columns([], [], [], [])
    for index in range(len(body.columns)):
        headers = [words.plain(field.texts[index]) for field in fields if field.texts[index]]
        numeric = numbers[index] >= texts[index]
        if numbers[index] + texts[index] == 0:
            result.empty.append(index)
        elif not grid.turned and _is_redundant(body, index, headers, sample, numeric):
            result.redundant.append(index)
        else:
            (result.numbers if numeric else result.labels).append(index)
    return result


def looks_numeric(grid: Grid, positions: Indices) -> bool:
    """Whether a column of text seems meant as numbers, like `12 kg` or `<5`."""
    cells = grid.take(positions)
    return bool(2 * matches(cells, r"^(\p{Lu}{3} |\PL*)\d").sum() > matches(cells, ".").sum())


def _is_redundant(
    body: Body, index: int, headers: list[str], sample: Indices, numeric: bool
) -> bool:
    """Judged by the values, so that a part may be called `date`, `year` or `index`."""
    header = headers[-1] if headers else ""
    if numeric and not (words.DATE.fullmatch(header) or words.ROW_NUMBER.fullmatch(header)):
        return False
    cells = body.grid.texts(body.rows[sample], int(body.columns[index]))
    days = body.days[sample].tolist()
    if not numeric:
        if all(_CLOCK.fullmatch(cell) for cell in cells if cell):
            return True
        stamps = [parse_stamp(cell) for cell in cells if cell]
        dated = bool(words.DATE.fullmatch(header)) or all(s and s.year for s in stamps)
        return all(stamps) and dated
    if not all(re.fullmatch(r"[0-9]{1,9}(\.0)?", cell) for cell in cells):
        return False
    values = np.array(cells, dtype=np.float64)
    if words.ROW_NUMBER.fullmatch(header):
        steps = np.diff(values)
        leading = body.columns[index] == 0 and header != "x"
        counts = np.array_equal(np.abs(steps), np.diff(sample)) and len(steps) > 1
        return bool(counts or (leading and len(set(cells)) == len(cells)))
    calendar = np.array(
        [
            (
                day.year,
                day.month,
                (day.month + 2) // 3,
                day.isocalendar().week,
                day.day,
                day.weekday(),
                100 * day.year + day.month,
            )
            for day in days
        ]
    )
    return bool(((np.abs(calendar - values[:, None]) <= 1).mean(axis=0) > 0.9).any())
