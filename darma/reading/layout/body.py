"""Tell a table's rows of data from the titles, headers, totals and notes around them."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from darma.errors import InputError, listing, quote
from darma.reading import words
from darma.reading.dates.axis import Axis
from darma.reading.dates.days import SPANS, Dates, Days, parse_dates
from darma.reading.dates.frequencies import one_span
from darma.reading.dates.stamps import parse_stamp
from darma.reading.grid import Grid, Indices, Mask, spread
from darma.reading.layout.numerals import classify
from darma.reading.limits import check_rows, check_unpacked
from darma.reading.log import Log
from darma.reading.options import ReadLimits, ReadOptions, Refusal

_MAX_HEADER_ROWS = 200
_BYTES_PER_LABEL = 128


@dataclass(frozen=True)
class Body:
    grid: Grid
    date_columns: tuple[int, ...]
    header_rows: Indices
    rows: Indices
    days: Days
    columns: Indices
    """The other columns."""


def find_body(axis: Axis, options: ReadOptions, limits: ReadLimits, log: Log) -> Body:
    grid = axis.grid
    columns = np.delete(np.arange(grid.width), axis.columns)
    first = _first_data_row(axis, columns)
    dates = _parse_from(axis, first, options, log)
    rows, days, spans = np.arange(first, grid.height), dates.days, dates.spans
    if np.ptp(spans) and len(set(spans[~np.isnat(days)].tolist())) > 1:
        # A block of months may have its year in the corner, beside the names of the series.
        years = np.flatnonzero(spans == SPANS.index("year"))
        kinds = classify(grid, grid.positions[np.ix_(rows[years], columns)])
        corners = years[kinds.text.any(axis=1) & ~kinds.number.any(axis=1)]
        days[corners] = np.datetime64("NaT")
        first += int(0 in corners)
    header_rows = _header_rows(axis, columns, first, limits, log)
    if np.isnat(days).any():
        days, spans = _fill_merged_dates(axis, rows, columns, days, spans)
        days[_end_of_data(axis, rows, columns, days) :] = np.datetime64("NaT")
        _check_undated(axis, rows, columns, np.isnat(days), header_rows, log)
    keep = ~np.isnat(days)
    if grid.turned and len(header_rows) == 0 and keep.any():
        # Tables that are written from right to left have the names after the last date.
        after = rows[np.flatnonzero(keep)[-1] + 1 :][:_MAX_HEADER_ROWS]
        header_rows = after[~_has_numbers(grid, after, columns)]
    if not keep.any():
        raise _bad_date(axis, first)
    if np.ptp(spans[keep]):
        # A bare year heads its months, and a date below the table is when it was printed.
        keep &= _has_numbers(grid, rows, columns) | (spans == np.bincount(spans[keep]).argmax())
        days, keep = one_span(Dates(days, spans), keep, options, log)
    check_rows(int(keep.sum()), limits)
    _check_widths(grid, header_rows, rows[keep])
    return Body(grid, axis.columns, header_rows, rows[keep], days[keep], columns)


def _parse_from(axis: Axis, first: int, options: ReadOptions, log: Log) -> Dates:
    """The dates from a row on. Bare months or quarters may have their year above the header."""
    cells = axis.cells[first:]
    if (stamp := parse_stamp(cells[0].as_py())) and stamp.year is None:
        for text in axis.cells[:first].to_pylist()[:-4:-1]:
            if (above := parse_stamp(text)) and above.span == "year":
                dates = parse_dates(pa.concat_arrays([pa.array([text]), cells]), options, log)
                return Dates(dates.days[1:], dates.spans[1:])
    return parse_dates(cells, options, log)


def _has_numbers(grid: Grid, rows: Indices, columns: Indices) -> Mask:
    return np.asarray(classify(grid, grid.positions[np.ix_(rows, columns)]).number.any(axis=1))


def _first_data_row(axis: Axis, columns: Indices) -> int:
    """The start of the first run of dates that has a number beside it."""
    start = 0 if parse_stamp(axis.cells[0].as_py()) else 1  # Words are slow to tell from numbers.
    while start < axis.grid.height:
        rows = np.arange(start, min(2 * start + 8, axis.grid.height))
        for row in rows[_has_numbers(axis.grid, rows, columns)].tolist():
            # A date may be written once for several rows, of which the first has only gaps.
            at = next((at for at in range(row, -1, -1)[:20] if axis.cells[at].as_py()), row)
            if parse_stamp(axis.cells[at].as_py()) and any(axis.grid.texts(at, columns)):
                return _run_start(axis, row)
        start = int(rows[-1]) + 1
    raise InputError(
        "no_dates", "No date has a number beside it. Give a row of amounts for each date."
    )


def _run_start(axis: Axis, row: int) -> int:
    start = row
    for above in range(row - 1, -1, -1):
        text = axis.cells[above].as_py()
        if text and not parse_stamp(text):
            break
        # Only a blank date in an empty row, or under merged cells, leaves the run unbroken.
        if text:
            start = above
        elif any(cell[:1].isalpha() for cell in axis.grid.texts(above, slice(-1, None))):
            break
    return start


def _header_rows(axis: Axis, columns: Indices, first: int, limits: ReadLimits, log: Log) -> Indices:
    """The rows above the data, less any totals printed there."""
    rows = np.arange(max(first - _MAX_HEADER_ROWS, 0), first)
    above = np.arange(first - len(rows))
    if len(above) and len(strays := above[_has_numbers(axis.grid, above, columns)]):
        _warn_undated(axis.grid, strays.tolist(), log)
    check_unpacked(len(rows) * len(columns) * _BYTES_PER_LABEL, limits)
    numbers = classify(axis.grid, axis.grid.positions[np.ix_(rows, columns)]).number
    headers = np.ones(len(rows), dtype=bool)
    for at in np.flatnonzero(numbers.sum(axis=1) > len(columns) / 2).tolist():
        row, text = int(rows[at]), axis.cells[int(rows[at])].as_py()
        if row == first - 1 and _is_date_shaped(text):
            raise _bad_date(axis, row)
        if at > 0 and not axis.grid.turned and not words.DATE.fullmatch(words.plain(text)):
            if words.SUMMARY_ROW.search(words.plain(text)):
                headers[at] = False
            elif not words.is_multiplier(text) and (row == first - 1 or not text[:1].isalpha()):
                _warn_undated(axis.grid, [row], log)
    return rows[headers]


def _fill_merged_dates(
    axis: Axis, rows: Indices, columns: Indices, days: Days, spans: Indices
) -> tuple[Days, Indices]:
    """A pivot table or merged cells give a date once for several labelled rows."""
    grid, dated = axis.grid, ~np.isnat(days)
    blank = np.asarray(pc.equal(axis.cells[int(rows[0]) :], ""))
    merged = blank.copy()
    kinds = classify(grid, grid.positions[np.ix_(rows[blank], columns)])
    merged[blank] = kinds.number.any(axis=1) & kinds.text.any(axis=1)
    if 2 * merged.sum() < dated.sum() or not merged.any():
        return days, spans
    above = np.maximum.accumulate(np.where(blank, 0, np.arange(len(rows))))
    source = np.where(merged, above, np.arange(len(rows)))
    return days[source], spans[source]


def _end_of_data(axis: Axis, rows: Indices, columns: Indices, days: Days) -> int:
    """Where the last run of dates with a number in it ends. A date below that is a note."""
    dated = np.flatnonzero(~np.isnat(days))
    tail = dated[-_MAX_HEADER_ROWS:]
    numbered = tail[_has_numbers(axis.grid, rows[tail], columns)]
    if len(numbered) == 0:
        return len(days)
    return int(numbered[-1] + np.append(np.isnat(days[numbered[-1] :]), True).argmax())


def _check_undated(
    axis: Axis, rows: Indices, columns: Indices, undated: Mask, header_rows: Indices, log: Log
) -> None:
    """Refuse a row of data whose date is unreadable, and a second table under other headers."""
    grid, dated = axis.grid, rows[~undated]
    if len(dated) == 0:
        return
    sample = grid.positions[np.ix_(dated[spread(len(dated), 200)], columns)]
    numeric = columns[classify(grid, sample).number.any(axis=0)]
    kinds = classify(grid, grid.positions[np.ix_(rows[undated], numeric)])
    headers = {tuple(map(words.fold, grid.texts(int(row), numeric))) for row in header_rows}
    counts = Counter(axis.cells.take(rows[undated]).to_pylist())
    summaries, strays = [], []
    for row, numbers, texts in zip(
        rows[undated].tolist(), kinds.number.sum(axis=1), kinds.text.sum(axis=1), strict=True
    ):
        inside = row < dated[-1]
        if not numbers and not (inside and texts > max(1, len(numeric) / 2) and not grid.turned):
            continue
        text = axis.cells[row].as_py()
        if tuple(map(words.fold, grid.texts(row, numeric))) in headers:
            continue
        if not numbers:
            raise InputError(
                "several_tables",
                f"A second table, with other headers, starts in {grid.row_name(row)}. "
                "Put each table in a file of its own.",
            )
        # A word that follows most dates, such as `change`, heads figures derived from theirs.
        recurs = counts[text] > max(len(dated) / 2, 1) and bool(text)
        if words.SUMMARY_ROW.search(words.plain(text)):
            summaries.append(text)
        elif (inside and not recurs) or _is_date_shaped(text):
            raise _bad_date(axis, row)
        else:
            strays.append(row)
    if summaries:
        log.decide("rows", f"Summaries are left out: {listing(dict.fromkeys(summaries), 5)}.")
    if strays:
        _warn_undated(grid, strays, log)


def _is_date_shaped(text: str) -> bool:
    """Mostly digits, or one word and a year, as a mistyped date would be."""
    digits = sum(map(str.isdigit, text))
    return digits > max(3, len(text) / 2) or bool(re.fullmatch(r"\w{1,9}\W\d{4}", text))


def _bad_date(axis: Axis, row: int) -> InputError:
    text = axis.cells[row].as_py()
    stamp = parse_stamp(text)
    orders = ("dmy", "mdy", "ymd") if stamp and stamp.unordered else ()
    problem = f"{quote(text)} is not a date" if text else "there are numbers but no date"
    return Refusal(
        "bad_date",
        f"In {axis.grid.row_name(row)}, {problem}. Write it like 2024-01-31, or remove it.",
        ({"date_order": order} for order in orders),
    )


def _warn_undated(grid: Grid, rows: list[int], log: Log) -> None:
    more = f" and {len(rows) - 1} more" if len(rows) > 1 else ""
    log.warn("undated_rows", f"Numbers with no date are left out: {grid.row_name(rows[0])}{more}.")


def _check_widths(grid: Grid, header_rows: Indices, rows: Indices) -> None:
    """A field too many, as from an unquoted 1,234, puts values under the wrong names."""
    if grid.widths is None or grid.separator is None or len(header_rows) == 0:
        return
    if grid.separator == " ":
        _check_spaced(grid, header_rows, rows)
        return
    width = int(grid.widths[header_rows].max())
    if not 1 < width < grid.width:
        return
    if (filled := grid.matching(".", grid.positions[rows, width:]).any(axis=1)).any():
        row = int(rows[filled.argmax()])
        raise InputError(
            "uneven_rows",
            f"The header has {width} fields, but {grid.row_name(row)} has {grid.widths[row]}. "
            f"Name every column, and quote any field that holds {grid.separator!r}.",
        )


def _check_spaced(grid: Grid, header_rows: Indices, rows: Indices) -> None:
    """Between spaces, a name of two words or an empty cell shifts all that follows it."""
    counts = grid.matching(".").sum(axis=1)
    header = counts[header_rows][counts[header_rows] > 0][-1:]
    if np.ptp(np.concatenate([header, counts[rows]])):
        raise InputError(
            "uneven_rows",
            "The fields are separated by spaces, and the lines do not all have as many. "
            "Separate them by commas or tabs.",
        )
