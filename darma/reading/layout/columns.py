"""Sort the columns beside the dates into numbers, labels, and those that say nothing new."""

import datetime as dt
import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from darma.arrays import Floats
from darma.errors import InputError, LimitError
from darma.reading import words
from darma.reading.dates.stamps import parse_stamp
from darma.reading.grid import Grid, Indices, matches, spread
from darma.reading.layout.body import Body
from darma.reading.layout.headers import Field
from darma.reading.layout.numerals import classify

_SAMPLE_ROWS = 100
_MAX_LABEL_COLUMNS = 500
_CYCLES: tuple[tuple[str, int, Callable[[dt.date], int]], ...] = (
    ("quarter", 4, lambda day: (day.month + 2) // 3),
    ("month", 12, lambda day: day.month),
    ("week", 53, lambda day: day.isocalendar().week),
    ("day", 31, lambda day: day.day),
    ("day", 7, dt.date.weekday),
)
_COUNT = re.compile(r"[0-9]{1,13}(\.0)?")
_CLOCK = re.compile(r"\d\d?:\d\d(:\d\d)?( ?[AaPp][Mm])?")


@dataclass(frozen=True)
class Columns:
    """Indices into the body's columns."""

    numbers: list[int]
    labels: list[int]
    empty: list[int]
    redundant: list[int]
    """Row numbers, clock times, and the date over again."""


def sort_columns(body: Body, fields: list[Field], wanted: set[str]) -> Columns:
    """Numbers under a `wanted` name, folded, are numbers whatever they look like."""
    grid = body.grid
    sample = spread(len(body.rows), _SAMPLE_ROWS)
    kinds = classify(grid, grid.positions[np.ix_(body.rows[sample], body.columns)])
    numbers, texts = kinds.number.sum(axis=0), kinds.text.sum(axis=0)
    # A sample can miss the few values of a sparse column.
    sparse = np.flatnonzero(numbers + texts < len(sample) / 4)
    if len(sample) < len(body.rows) and len(sparse):
        whole = classify(grid, grid.positions[np.ix_(body.rows, body.columns[sparse])])
        numbers[sparse], texts[sparse] = whole.number.sum(axis=0), whole.text.sum(axis=0)
    if np.count_nonzero(texts > numbers) > _MAX_LABEL_COLUMNS:
        raise LimitError(
            "too_many_columns",
            f"More than {_MAX_LABEL_COLUMNS} columns hold text. Send only those you need.",
        )
    result = Columns([], [], [], [])
    for index in range(len(body.columns)):
        header = words.plain(next(filter(None, (f.texts[index] for f in fields[::-1])), ""))
        numeric = numbers[index] >= texts[index]
        if numbers[index] + texts[index] == 0:
            result.empty.append(index)
        elif numeric and words.fold(header) in wanted:
            result.numbers.append(index)
        elif numeric and not grid.turned and _is_footnotes(body, index, header, sample):
            result.labels.append(index)
        elif not grid.turned and _is_redundant(body, index, header, sample, numeric=numeric):
            result.redundant.append(index)
        else:
            numeric &= grid.turned or not _is_code(body, fields, index, header, sample)
            (result.numbers if numeric else result.labels).append(index)
    _check_one_calendar(body, fields, result)
    return result


def _check_one_calendar(body: Body, fields: list[Field], columns: Columns) -> None:
    """Market data terminals give each series its own column of dates, and they drift apart."""
    if body.grid.turned:
        return
    for index in (*columns.redundant, *columns.numbers):
        if not columns.numbers or not columns.numbers[0] < index < columns.numbers[-1]:
            continue
        header = fields[-1].texts[index] if fields else ""
        if header and words.fold(header) != words.fold(fields[-1].name):
            continue
        if not header and index not in columns.redundant:
            continue
        own, main = (
            body.grid.texts(body.rows, c) for c in (int(body.columns[index]), body.date_columns[0])
        )
        if own != main and parse_stamp(own[0]):
            raise InputError(
                "several_tables",
                f"The dates in {body.grid.column_name(int(body.columns[index]))} differ from those "
                "before them. Put each table in a file of its own: they are joined on their dates.",
            )


def looks_numeric(grid: Grid, positions: Indices) -> bool:
    """Whether a column of mostly text seems meant as numbers, like `12 kg` or `>5`."""
    numbers = classify(grid, positions).number.sum()
    cells = grid.take(positions)
    codes = matches(cells, r"\d[_/:]\d")  # Such as the period 01_23/24.
    nearly = (matches(cells, r"^(\p{Lu}{3} |Rs\.? ?|\PL*)\d") & ~codes).sum()
    return bool(2 * nearly > len(positions) or numbers > len(positions) / 10)


def _is_footnotes(body: Body, index: int, header: str, sample: Indices) -> bool:
    """A few small whole numbers under `Notes` refer to footnotes, and are not Treasury notes."""
    if not words.REMARK.search(header):
        return False
    filled = list(filter(None, body.grid.texts(body.rows[sample], int(body.columns[index]))))
    return 2 * len(filled) < len(sample) and all(re.fullmatch(r"\d\d?([,)].*)?", c) for c in filled)


def _is_code(body: Body, fields: list[Field], index: int, header: str, sample: Indices) -> bool:
    if not words.CODE.fullmatch(header):
        return False
    # Among MY and TH, ID is Indonesia.
    names = fields[-1].texts
    if names[index] == "ID" and sum(bool(re.fullmatch("[A-Z]{2}", name)) for name in names) > 1:
        return False
    cells = body.grid.texts(body.rows[sample], int(body.columns[index]))
    return all(map(str.isdigit, filter(None, cells)))


def _is_redundant(body: Body, index: int, header: str, sample: Indices, *, numeric: bool) -> bool:
    """Judged by the values too, so that a part may be called `date`, `year` or `notes`."""
    column = int(body.columns[index])
    if numeric and not _COUNT.fullmatch(body.grid.cell(int(body.rows[0]), column)):
        return False
    cells = body.grid.texts(body.rows[sample], column)
    filled = list(filter(None, cells))
    if not numeric:
        if filled and all(map(_CLOCK.fullmatch, filled)):
            return True
        if not filled or not parse_stamp(filled[0]):
            return False
        stamps = list(map(parse_stamp, filled))
        return all(s and (s.year or words.DATE.fullmatch(header)) for s in stamps)
    if not all(map(_COUNT.fullmatch, cells)):
        return False
    values = np.array(cells, dtype=np.float64)
    steps = np.diff(values)
    if body.columns[index] == 0 and words.ROW_NUMBER.fullmatch(header):
        # Rows may have been filtered, and those of an unnamed index sorted too.
        unnamed = header in ("", "index", "unnamed: 0")
        if (steps > 0).all() or (unnamed and len(set(cells)) == len(cells)):
            return True
    counts = (
        len(values) > 2 and values.min() <= 1 and np.array_equal(np.abs(steps), np.diff(sample))
    )
    leading = body.columns[index] == 0 and header in ("x", "t")  # R's row names; a count of time.
    if counts and (leading or header in ("time", "period") or words.ROW_NUMBER.fullmatch(header)):
        return True
    return _repeats_the_date(header, cells, values, body.days[sample].tolist())


def _repeats_the_date(header: str, cells: list[str], values: Floats, days: list[dt.date]) -> bool:
    for name, cycle, of_day in _CYCLES:
        if words.PERIODS[name].fullmatch(header) and values.max() <= cycle:
            # Fiscal months and quarters are shifted, and weeks are counted in several ways.
            shifts = (values - [of_day(day) for day in days]) % cycle
            near = np.minimum(shifts, cycle - shifts).max() <= 2 and name == "week"
            if near or np.ptp(shifts) == 0:
                return True
    # A fiscal year may be one off.
    slack = 1 if words.DATE.fullmatch(header) else 0
    stamps = zip(map(parse_stamp, cells), days, strict=True)
    agree = all(s and abs((s.year or 0) - day.year) <= slack for s, day in stamps)
    if not agree or slack:
        return agree
    stamps = zip(map(parse_stamp, cells), days, strict=True)
    return len(days) > 2 and all(s and s.number == day.month for s, day in stamps)
