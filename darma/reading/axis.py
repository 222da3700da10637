"""Find where a grid keeps its dates: down a column, across a row, or split into year and period."""

import re
from dataclasses import dataclass
from itertools import takewhile
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from darma.errors import InputError
from darma.reading import words
from darma.reading.dates import irregularity, parse_dates
from darma.reading.grid import Grid, matches, spread
from darma.reading.limits import SPARE_ROWS
from darma.reading.log import Log, listing, quote
from darma.reading.options import ReadOptions
from darma.reading.stamps import Span, parse_stamp

_TOP_ROWS = 30
_SAMPLE_ROWS = 30
_OUTER_COLUMNS = 80
# Most cells are amounts with decimals, and this spares parsing them.
_AMOUNT = r"^(-[\d.]+|\d{1,3}(\.\d{1,3}|\.\d{5,})?|(\d|\d{3,4}|\d{6,})\.\d\d\d*[1-9]|\d{4}\.[1-9])$"
_CODE = re.compile(r"[A-PR-Z]\d+|[IV]+", re.I)
_FREQUENCY_BY_COUNT = {4: "quarterly", 12: "monthly", 52: "weekly", 53: "weekly"}


@dataclass(frozen=True)
class Axis:
    """A grid with its dates running down, and the text of each row's date."""

    grid: Grid
    columns: tuple[int, ...]
    cells: pa.StringArray


@dataclass(frozen=True)
class _Column:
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


class _Rank(NamedTuple):
    """How likely a column is to hold the table's dates. Earlier fields weigh more."""

    varies: bool
    observed: bool
    """It is not the date of a release or an update."""
    spelled: bool
    called: bool
    distinct: int


class _Candidate(NamedTuple):
    rank: _Rank
    column: _Column
    period: _Column | None


def find_axis(grid: Grid, options: ReadOptions, log: Log) -> Axis:
    """Dates that plainly run down are taken at once. Otherwise those across compete with them."""
    columns = _survey_all(grid)
    found = _candidates(grid, columns, options.date)
    if not (found and found[0].rank.varies and (found[0].rank.spelled or found[0].rank.called)):
        rows = _survey_all(turned := grid.turn())
        across = _candidates(turned, rows, options.date)
        if across and (not found or across[0].rank > found[0].rank):
            grid, columns, found = turned, rows, across
    if not found:
        raise _no_dates(grid, options.date)
    rank, column, period = found[0]
    # A single row cannot show that its number is a date, or which of two dates varies.
    unmarked = column.numeric and not rank.called and column.spans != {"year"}
    if column.headers and not grid.turned and (found[1:] or unmarked):
        log.settled["date"] = options.date or column.headers[-1]
    if period is None:
        return Axis(grid, (column.index,), grid.take(grid.positions[:, column.index]))
    return _joined_axis(grid, column, period, columns, _prefix(grid, period, options, log))


def _no_dates(grid: Grid, wanted: str | None) -> InputError:
    rows = (grid.texts(row, slice(50)) for row in range(min(grid.height, _TOP_ROWS)))
    first = listing(filter(None, next(filter(any, rows), [])), 12)
    called = f"called {quote(wanted)} " if wanted else ""
    return InputError(
        "no_dates",
        f"No column or row {called}holds dates with numbers beside them. The table starts with "
        f"{first or 'nothing'}. Give rows under a header, with dates like 2024-01-31, and name "
        "their column with `date`.",
    )


def _candidates(grid: Grid, columns: list[_Column], wanted: str | None) -> list[_Candidate]:
    """The likeliest first, and among equals the leftmost."""
    found = []
    for column in columns:
        if not column.dated:
            continue
        period = _period_column(grid, column, columns)
        headers = column.headers + (period.headers if period else [])
        if wanted and words.fold(wanted) not in map(words.fold, headers):
            continue
        called = bool(wanted) or column.is_called(words.DATE)
        plausible = column.mostly_dates and (
            not column.numeric or period is not None or _is_regular(grid, column)
        )
        if not (called or plausible):
            continue
        observed = bool(wanted) or not any(
            words.PUBLICATION.search(h.lower()) for h in headers[-1:]
        )
        varies = observed and (column.distinct > 1 or period is not None or column.periods > 1)
        spelled = not column.numeric or period is not None
        rank = _Rank(varies, observed, spelled, called, column.distinct)
        found.append(_Candidate(rank, column, period))
    return sorted(found, key=lambda candidate: candidate.rank, reverse=True)


def _survey_all(grid: Grid) -> list[_Column]:
    """Look at the top rows, and at some from all the way down, of the outer columns."""
    indices = [i for i in range(grid.width) if min(i, grid.width - 1 - i) < _OUTER_COLUMNS]
    top = min(grid.height, _TOP_ROWS)
    rows = np.concatenate([np.arange(top), top + spread(grid.height - top, _SAMPLE_ROWS)])
    if not indices or not top:
        return []
    cells = grid.take(grid.positions[np.ix_(rows, indices)].T)
    amounts = matches(cells, _AMOUNT).reshape(len(indices), -1).tolist()
    texts = np.array(cells.to_pylist(), dtype=object).reshape(len(indices), -1).tolist()
    return [_survey(grid, *column) for column in zip(indices, texts, amounts, strict=True)]


def _survey(grid: Grid, index: int, texts: list[str], amounts: list[bool]) -> _Column:
    stamps = [None if skip else parse_stamp(t) for t, skip in zip(texts, amounts, strict=True)]
    dated = [stamp for stamp in stamps if stamp and stamp.year is not None]
    periods = [t for t, stamp in zip(texts, stamps, strict=True) if stamp and stamp.year is None]
    first = next((at for at, stamp in enumerate(stamps) if stamp), len(texts))
    above = texts[:first]
    if dated and first >= _TOP_ROWS:
        above = list(takewhile(lambda t: not parse_stamp(t), grid.texts(slice(SPARE_ROWS), index)))
    # Notes below a short table may outnumber its dates, but amounts never do.
    numbers = sum(amounts[:first]) + sum(
        text[:1].isdigit() and not stamp
        for text, stamp in zip(texts[first:], stamps[first:], strict=True)
    )
    # Years may be stacked above their quarters, and outnumber them.
    stacked = [stamp for stamp in dated if not stamp.numeric and stamp.span != "day"]
    return _Column(
        index=index,
        headers=[text for text in above if text and not text[0].isdigit()],
        dated=len(dated),
        distinct=len(set(dated)),
        spans=frozenset(stamp.span for stamp in dated),
        numeric=len(stacked) < 2 and 2 * sum(s.numeric for s in dated) >= len(dated) + len(periods),
        periods=len(periods),
        coded=all(map(_CODE.fullmatch, periods)),
        mostly_dates=len(dated) + len(periods) > numbers - 2 * (len(dated) > 2),
    )


def _is_regular(grid: Grid, column: _Column) -> bool:
    """Whether plain numbers step as dates do, which amounts seldom would."""
    cells = grid.take(grid.positions[:2000, column.index])
    try:
        days = parse_dates(cells, ReadOptions(), Log()).days
    except InputError:
        return False
    days = days[days == days]  # NaT differs from itself.
    return irregularity(days) <= 0.25 or (len(days) == 1 and column.spans == {"year"})


def _period_column(grid: Grid, year: _Column, columns: list[_Column]) -> _Column | None:
    """The nearest column of months, quarters or weeks, to go with a column of years."""
    if year.spans != {"year"} or not year.mostly_dates:
        return None
    if not year.is_called(words.DATE) and not _is_regular(grid, year):
        return None
    for column in sorted(columns, key=lambda column: abs(column.index - year.index - 0.1)):
        called = column.is_called(words.DATE) and not column.is_called(words.PERIODS["day"])
        if column is year or column.dated > column.periods:
            continue
        if called and (column.periods or _counts(grid, column)):
            return column
        if column.periods and not (column.coded and column.headers):
            filled = sum(map(bool, grid.texts(slice(2 * _TOP_ROWS), column.index)))
            if 2 * column.periods > filled - len(column.headers):
                return column
    return None


def _counts(grid: Grid, column: _Column) -> set[int]:
    cells = grid.take(grid.positions[:, column.index])
    numbers = cells.filter(matches(cells, r"^([0-4]?\d|5[0-3])$"))
    mostly = 2 * len(numbers) > matches(cells, r"^\d").sum()
    return set(map(int, numbers.unique().to_pylist())) if mostly else set()


def _prefix(grid: Grid, period: _Column, options: ReadOptions, log: Log) -> str:
    """The letter for what a column of small numbers counts, by its header or else by its range."""
    if not (counts := _counts(grid, period)) or period.periods:
        return ""
    for name in ("month", "quarter", "week"):
        if period.is_called(words.PERIODS[name]):
            return name[0]
    frequency = options.frequency or _FREQUENCY_BY_COUNT.get(max(counts))
    if frequency not in _FREQUENCY_BY_COUNT.values():
        raise InputError(
            "ambiguous_dates",
            f"The periods in {grid.column_name(period.index)} could be months, quarters or weeks. "
            "Set `frequency` to monthly, quarterly or weekly.",
        )
    log.decide("dates", f"The numbered periods are {frequency}.", frequency=frequency)
    return str(frequency)[0]


def _joined_axis(
    grid: Grid, year: _Column, period: _Column, columns: list[_Column], prefix: str
) -> Axis:
    """Spell each row's year, period and day as one date. A blank year is the one above."""
    day = next((c for c in columns if c is not period and c.is_called(words.PERIODS["day"])), None)
    days = grid.texts(slice(None), day.index) if day else [""] * grid.height
    rows = zip(*(grid.texts(slice(None), c.index) for c in (year, period)), days, strict=True)
    cells = []
    for year_text, period_text, day_text in rows:
        counted = period_text.isdigit()
        if day_text.isdigit() and counted and prefix == "m":
            cells.append(f"{year_text}-{period_text}-{day_text}")
        else:
            day_text = day_text if day_text.isdigit() and not counted else ""
            cells.append(f"{year_text} {prefix * counted}{period_text} {day_text}".strip())
    used = (year.index, period.index, *([day.index] if day else []))
    return Axis(grid, used, pa.array(cells, pa.string()))
