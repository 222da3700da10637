"""Find where a grid keeps its dates: down a column, across a row, or split into year and period."""

import re
from dataclasses import dataclass

import pyarrow as pa

from darma.errors import InputError
from darma.reading import words
from darma.reading.dates import irregularity, parse_dates
from darma.reading.grid import Grid, matches, spread
from darma.reading.log import Log, listing, quote
from darma.reading.options import ReadOptions
from darma.reading.stamps import Span, parse_stamp

_TOP_ROWS = 30
_SAMPLE_ROWS = 30
_OUTER_COLUMNS = 80
# Most cells are amounts with decimals, and this spares parsing them.
_AMOUNT = r"^-?(\d{1,3}|\d{1,3}\.\d{1,3}|\d{6,}\.\d*[1-9]\d*|\d{4}\.(\d{3,}|[2-9]\d|[1-9]))$"
_PERIOD_PREFIX = {"month": "M", "quarter": "Q", "week": "W"}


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
    mostly_dates: bool

    def is_called(self, pattern: re.Pattern[str]) -> bool:
        return any(pattern.fullmatch(words.plain(header).rstrip(":")) for header in self.headers)


def find_axis(grid: Grid, options: ReadOptions) -> Axis:
    """Dates down the rows are preferred, unless only those across show real dates that vary."""
    down, down_rank = _best_axis(grid, options.date)
    if down and down_rank[0]:
        return down
    across, across_rank = _best_axis(grid.turn(), options.date)
    if across and (down is None or across_rank > down_rank):
        return across
    if down:
        return down
    first = next(
        (
            cells
            for row in range(min(grid.height, _TOP_ROWS))
            if any(cells := grid.texts(row, slice(50)))
        ),
        [],
    )
    wanted = f"called {quote(options.date)} " if options.date else ""
    raise InputError(
        "no_dates",
        f"No column or row {wanted}holds dates with numbers beside them. The table starts with "
        f"{listing(filter(None, first), 12) or 'nothing'}. Give rows under a header, with dates "
        "like 2024-01-31, and name their column with `date`.",
    )


def _best_axis(grid: Grid, wanted: str | None) -> tuple[Axis | None, tuple[int, ...]]:
    indices = [i for i in range(grid.width) if min(i, grid.width - 1 - i) < _OUTER_COLUMNS]
    columns = [_survey(grid, index) for index in indices] if grid.height else []
    ranks = {}
    for column in columns:
        named = wanted is not None and words.fold(wanted) in map(words.fold, column.headers)
        if wanted and not named and column.spans != {"year"}:
            continue
        period = _period_column(grid, column, columns)
        named |= bool(wanted and period and words.fold(wanted) in map(words.fold, period.headers))
        called = named or column.is_called(words.DATE)
        if not column.dated or not (column.mostly_dates or called) or (wanted and not named):
            continue
        if column.numeric and not (called or period or _is_regular(grid, column)):
            continue
        published = not named and any(words.PUBLICATION.search(h.lower()) for h in column.headers)
        varies = (column.distinct > 1 or period is not None or column.periods > 1) and not published
        spelled = not column.numeric or period is not None
        rank = (varies, not published, varies and spelled, called, column.distinct)
        ranks[(*rank, -column.index)] = column, period
    if not ranks:
        return None, ()
    column, period = ranks[max(ranks)]
    if period is None:
        axis = Axis(grid, (column.index,), grid.take(grid.positions[:, column.index]))
    else:
        axis = _joined_axis(grid, column, period, columns)
    return axis, max(ranks)[:-1]


def _survey(grid: Grid, index: int) -> _Column:
    top = grid.texts(slice(_TOP_ROWS), index)
    below = grid.take(
        grid.positions[_TOP_ROWS + spread(max(grid.height - _TOP_ROWS, 0), _SAMPLE_ROWS), index]
    )
    cells = pa.concat_arrays([pa.array(top, pa.string()), below])
    texts = cells.to_pylist()
    amounts = matches(cells, _AMOUNT)
    stamps = [None if skip else parse_stamp(t) for t, skip in zip(texts, amounts, strict=True)]
    dated = [stamp for stamp in stamps if stamp and stamp.year is not None]
    periods = sum(stamp is not None and stamp.year is None for stamp in stamps)
    first = next((i for i, stamp in enumerate(stamps) if stamp), len(texts))
    # Notes below a short table may outnumber its dates, but amounts never do.
    others = sum(
        t[:1].isdigit() for t, s in zip(texts[first:], stamps[first:], strict=True) if not s
    )
    return _Column(
        index=index,
        headers=[text for text in top[:first] if text and not text[0].isdigit()],
        dated=len(dated),
        distinct=len(set(dated)),
        spans=frozenset(stamp.span for stamp in dated),
        numeric=2 * sum(stamp.numeric for stamp in dated) > len(dated) + periods,
        periods=periods,
        mostly_dates=len(dated) + periods > others + amounts[:first].sum() - 2 * (len(dated) > 2),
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
    """The column of months, quarters or weeks that goes with a column of years."""
    if year.spans != {"year"} or not year.mostly_dates:
        return None
    for column in sorted(
        columns, key=lambda column: (abs(column.index - year.index), column.index < year.index)
    ):
        if column is year or column.dated > column.periods:
            continue
        filled = sum(map(bool, grid.texts(slice(2 * _TOP_ROWS), column.index)))
        if column.periods > (filled - len(column.headers)) / 2 or _counts(grid, column):
            return column
    return None


def _counts(grid: Grid, column: _Column) -> str | None:
    """Which period a column of small whole numbers counts, by its header or else by its range."""
    if not column.is_called(words.DATE):
        return None
    cells = grid.take(grid.positions[:, column.index])
    numbers = {int(text) for text in cells.filter(matches(cells, r"^\d\d?$")).unique().to_pylist()}
    if not numbers:
        return None
    named = (name for name in _PERIOD_PREFIX if column.is_called(words.PERIODS[name]))
    return next(named, {4: "quarter", 12: "month", 52: "week", 53: "week"}.get(max(numbers)))


def _joined_axis(grid: Grid, year: _Column, period: _Column, columns: list[_Column]) -> Axis:
    """Spell each row's year, period and day as one date. A blank year is the one above."""
    prefix = _PERIOD_PREFIX.get(_counts(grid, period) or "", "")
    day = next((c for c in columns if c is not period and c.is_called(words.PERIODS["day"])), None)
    days = grid.texts(slice(None), day.index) if day else [""] * grid.height
    rows = zip(*(grid.texts(slice(None), c.index) for c in (year, period)), days, strict=True)
    cells = []
    for year_text, period_text, day_text in rows:
        counted = period_text.isdigit()
        if day_text.isdigit() and counted:
            cells.append(f"{year_text}-{period_text}-{day_text}")
        else:
            day_text = day_text if day_text.isdigit() else ""
            cells.append(f"{year_text} {prefix * counted}{period_text} {day_text}".strip())
    used = (year.index, period.index, *([day.index] if day else []))
    return Axis(grid, used, pa.array(cells, pa.string()))
