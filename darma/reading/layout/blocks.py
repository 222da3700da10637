"""Split a sheet with dates across where a further row of dates starts a block of its own."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from darma.arrays import Floats
from darma.reading import words
from darma.reading.dates.axis import Axis
from darma.reading.dates.days import irregularity, is_census, stamp_days
from darma.reading.dates.stamps import Stamp, parse_stamp
from darma.reading.grid import Grid, Mask
from darma.reading.layout.numerals import cast_numbers, classify

_SAMPLE_COLUMNS = 12
_YEAR = r"^(1[6-9]|2[0-2])\d\d(\.0)?( ?[*(\[pr].*)?$"
# So many amounts in a row do not count up like years by chance.
_YEARS_TO_BE_SURE = 4


def split_blocks(axis: Axis) -> list[Grid]:
    """The blocks, each with its headings and turned like the axis. Empty if there is only one."""
    grid = axis.grid.turn()
    dated = (at for at in range(1, grid.width) if parse_stamp(axis.cells[at].as_py()))
    first = next(dated, grid.width)
    # Columns such as `Total` may follow the dates.
    sample = axis.cells[first : first + _SAMPLE_COLUMNS].to_pylist()
    stop = first + max((at for at, text in enumerate(sample, 1) if parse_stamp(text)), default=0)
    positions = grid.positions[:, first:stop]
    if positions.size == 0:
        return []
    # Mostly all the other rows are plain amounts, and one cast shows it.
    numbers = cast_numbers(grid.take(np.delete(positions, axis.columns, axis=0)))
    if numbers is not None and not _may_hold_dates(numbers.reshape(-1, positions.shape[1])):
        return []
    kinds = classify(grid, positions)
    years = grid.matching(_YEAR, positions)
    has_numbers = np.asarray(kinds.number.any(axis=1))
    all_years = has_numbers & (years | kinds.missing).all(axis=1)
    own = grid.texts(axis.columns[-1], slice(first, stop))
    label = words.fold("".join(grid.texts(axis.columns[-1], slice(first))))
    in_digits = has_numbers[axis.columns[-1]] and not all_years[axis.columns[-1]]
    is_dates = np.zeros(grid.height, dtype=bool)
    is_dates[list(axis.columns)] = True
    for row in np.flatnonzero(kinds.text.any(axis=1) | all_years | in_digits).tolist():
        cells = list(filter(None, grid.texts(row, slice(first, stop))))
        if is_dates[row] or not any(map(parse_stamp, cells[:2])):
            continue
        name = "".join(grid.texts(row, slice(first)))
        alike = words.fold(name) == label or bool(words.DATE.fullmatch(words.plain(name)))
        stamps = [stamp for stamp in map(parse_stamp, cells) if stamp]
        if kinds.text[row].any():
            # A lone date above the table is when it was made.
            varies = len(set(stamps)) > 1 or (len(cells) == 1 and (alike or row > axis.columns[0]))
            spelled = any(not stamp.numeric for stamp in stamps)
            is_dates[row] = spelled and varies and 2 * len(stamps) > len(cells)
        elif len(stamps) == len(cells):
            apart = len(cells) > 1 and not has_numbers[row - 1]
            likely = alike or apart or len(cells) >= _YEARS_TO_BE_SURE
            # Under the first block's own word, years are dates however they are spaced.
            repeats = cells == list(filter(None, own)) and len(cells) > 1
            titled = alike and bool(name) and all_years[row]
            is_dates[row] = repeats or titled or (likely and _step_evenly(stamps))
    # A row of years above or below a row of months belongs to it.
    is_dates |= all_years & np.convolve(is_dates & ~has_numbers, [1, 0, 1])[1:-1].astype(bool)
    starts = _block_starts(is_dates, has_numbers & ~is_dates)
    return [
        replace(
            grid, positions=grid.positions[start:end], rows_above=grid.rows_above + start
        ).turn()
        for start, end in pairwise([*starts, grid.height])
        if len(starts) > 1
    ]


def _may_hold_dates(rows: Floats) -> bool:
    """Dates that are numbers, such as 2024, 202401 or 01.2024, are whole or step in order."""
    steps = np.diff(rows)
    ordered = (steps >= 0).all(axis=1) | (steps <= 0).all(axis=1)
    return bool((ordered | (rows == rows.round()).all(axis=1)).any())


def _step_evenly(stamps: list[Stamp]) -> bool:
    days = stamp_days(stamps)
    if np.isnat(days).any():
        return False
    directions = np.sign(np.diff(days).astype(np.int64))
    even = irregularity(days) == 0 or (stamps[0].span == "year" and is_census(days))
    return len(days) == 1 or (abs(directions.sum()) == len(directions) and even)


def _block_starts(is_dates: Mask, is_data: Mask) -> list[int]:
    """A block starts below the last amounts of the one before, and has amounts of its own."""
    data = np.flatnonzero(is_data)
    amounts_above = np.unique(np.searchsorted(data, np.flatnonzero(is_dates)))
    amounts_above = amounts_above[amounts_above < len(data)]
    return [0, *(data[amounts_above[1:] - 1] + 1).tolist()]
