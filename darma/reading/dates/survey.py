"""Sample a grid's columns for signs of dates."""

import re
from dataclasses import dataclass
from itertools import takewhile

import numpy as np

from darma.errors import InputError
from darma.reading import words
from darma.reading.dates.days import irregularity, is_census, parse_dates
from darma.reading.dates.stamps import CODE, Span, parse_stamp
from darma.reading.grid import Grid, matches, spread
from darma.reading.limits import SPARE_ROWS
from darma.reading.log import Log
from darma.reading.options import ReadOptions

TOP_ROWS = 30
_SAMPLE_ROWS = 30
_OUTER_COLUMNS = 80
# Most cells are amounts with decimals, and this spares parsing them.
_AMOUNT = r"^(-[\d.]+|\d{1,3}(\.\d{1,3}|\.\d{5,})?|(\d|\d{3,4}|\d{6,})\.\d\d\d*[1-9]|\d{4}\.[1-9])$"


@dataclass(frozen=True)
class Column:
    """What a sample of one column shows."""

    index: int
    headers: list[str]
    dated: int
    distinct: int
    spans: frozenset[Span]
    numeric: bool
    """The dates are plain numbers: years, serials, 20240131."""
    periods: int
    """Cells like `Feb` or `Q2`."""
    coded: bool
    """Its periods could as well be codes of series, like M1 or IV."""
    mostly_dates: bool

    def is_called(self, pattern: re.Pattern[str]) -> bool:
        return any(pattern.fullmatch(words.plain(header).rstrip(":")) for header in self.headers)


def survey_columns(grid: Grid) -> list[Column]:
    """Look at the top rows, and at some from all the way down, of the outer columns."""
    indices = [i for i in range(grid.width) if min(i, grid.width - 1 - i) < _OUTER_COLUMNS]
    top = min(grid.height, TOP_ROWS)
    rows = np.concatenate([np.arange(top), top + spread(grid.height - top, _SAMPLE_ROWS)])
    if not indices or not top:
        return []
    cells = grid.take(grid.positions[np.ix_(rows, np.array(indices))].T)
    amounts = matches(cells, _AMOUNT).reshape(len(indices), -1).tolist()
    texts = np.array(cells.to_pylist(), dtype=object).reshape(len(indices), -1).tolist()
    return [_survey(grid, *column) for column in zip(indices, texts, amounts, strict=True)]


def _survey(grid: Grid, index: int, texts: list[str], amounts: list[bool]) -> Column:
    stamps = [None if skip else parse_stamp(t) for t, skip in zip(texts, amounts, strict=True)]
    dated = [stamp for stamp in filter(None, stamps) if stamp.year is not None]
    periods = [t for t, stamp in zip(texts, stamps, strict=True) if stamp and stamp.year is None]
    first = stamps.index(next(filter(None, stamps))) if dated or periods else len(texts)
    above = texts[:first]
    if dated and first >= TOP_ROWS:
        above = list(takewhile(lambda t: not parse_stamp(t), grid.texts(slice(SPARE_ROWS), index)))
    # Notes below a short table may outnumber its dates, but amounts never do.
    numbers = sum(amounts[:first]) + sum(
        text[:1].isdigit() and not stamp
        for text, stamp in zip(texts[first:], stamps[first:], strict=True)
    )
    # Years may be stacked above their quarters, and outnumber them.
    stacked = [stamp for stamp in dated if not stamp.numeric and stamp.span != "day"]
    return Column(
        index=index,
        headers=[text for text in above if text and not text[0].isdigit()],
        dated=len(dated),
        distinct=len(set(dated)),
        spans=frozenset(stamp.span for stamp in dated),
        numeric=len(stacked) < 2 and 2 * sum(s.numeric for s in dated) >= len(dated) + len(periods),
        periods=len(periods),
        coded=all(map(CODE.fullmatch, periods)),
        mostly_dates=len(dated) + len(periods) > numbers - 2 * (len(dated) > 2),
    )


def is_regular(grid: Grid, column: Column) -> bool:
    """Whether plain numbers step as dates do, which amounts seldom would."""
    cells = grid.take(grid.positions[:2000, column.index])
    try:
        days = parse_dates(cells, ReadOptions(), Log()).days
    except InputError:
        return False
    days = days[days == days]  # NaT differs from itself.
    return irregularity(days) <= 0.25 or (
        column.spans == {"year"} and (len(set(days.tolist())) == 1 or is_census(days))
    )
