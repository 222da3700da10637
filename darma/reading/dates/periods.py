"""Dates given as a year and a period within it, in one column or in several."""

import pyarrow as pa
import pyarrow.compute as pc

from darma.reading import words
from darma.reading.dates.stamps import parse_stamp
from darma.reading.dates.survey import TOP_ROWS, Column, is_regular
from darma.reading.grid import Grid, matches
from darma.reading.log import Log
from darma.reading.options import ReadOptions, Refusal

_NUMBERED = r"^(?P<year>\d{4})[-/:.]?(?P<number>\d\d?)$"
_FREQUENCY_BY_COUNT = {4: "quarterly", 12: "monthly", 52: "weekly", 53: "weekly"}


def period_column(grid: Grid, year: Column, columns: list[Column]) -> Column | None:
    """The nearest column of months, quarters or weeks, to go with a column of years."""
    if year.spans != {"year"} or not year.mostly_dates:
        return None
    if not year.is_called(words.DATE) and not is_regular(grid, year):
        return None
    for column in sorted(columns, key=lambda column: abs(column.index - year.index - 0.1)):
        called = column.is_called(words.DATE) and not column.is_called(words.PERIODS["day"])
        if column is year or column.dated > column.periods:
            continue
        # With one row a year, small numbers under `week` or `Mon` are a part.
        recurs = year.distinct < 3 or year.distinct < year.dated or _has_blanks(grid, year, column)
        if called and (column.periods or (recurs and _counts(grid, column))):
            return column
        if column.periods and not (column.coded and column.headers):
            filled = sum(map(bool, grid.texts(slice(2 * TOP_ROWS), column.index)))
            if 2 * column.periods > filled - len(column.headers):
                return column
    return None


def join_periods(
    grid: Grid, year: Column, period: Column, columns: list[Column], options: ReadOptions, log: Log
) -> tuple[tuple[int, ...], pa.StringArray]:
    """Spell each row's year, period and day as one date. A blank year is the one above."""
    prefix = _prefix(grid, period, options, log)
    day = next((c for c in columns if c is not period and c.is_called(words.PERIODS["day"])), None)
    days = grid.texts(slice(None), day.index) if day else [""] * grid.height
    years, periods = (grid.texts(slice(None), each.index) for each in (year, period))
    rows = zip(_beside_periods(years, periods), periods, days, strict=True)
    cells = []
    for year_text, period_text, day_text in rows:
        counted = period_text.isdigit()
        if day_text.isdigit() and counted and prefix == "m":
            cells.append(f"{year_text}-{period_text}-{day_text}")
        else:
            day_text = day_text if day_text.isdigit() and not counted else ""
            cells.append(f"{year_text} {prefix * counted}{period_text} {day_text}".strip())
    used = (year.index, period.index, *([day.index] if day else []))
    return used, pa.array(cells, pa.string())


def _beside_periods(years: list[str], periods: list[str]) -> list[str]:
    """A lone year that stands as a title, away from any period, holds for them all."""
    written = [at for at, text in enumerate(years) if text]
    if len(written) != 1 or periods[written[0]].isdigit() or parse_stamp(periods[written[0]]):
        return years
    return [years[written[0]] if text.isdigit() or parse_stamp(text) else "" for text in periods]


def unless_months(
    cells: pa.StringArray, column: Column, options: ReadOptions, log: Log
) -> pa.StringArray:
    """2024-3 is March, unless the header, the option or the numbers say week or quarter."""
    found = pc.extract_regex(cells.filter(matches(cells, _NUMBERED)), _NUMBERED)
    years, numbers = (set(map(int, found.field(n).unique().to_pylist())) for n in (0, 1))
    quarters = max(numbers, default=5) <= 4 and (
        options.frequency == "quarterly"
        or (column.is_called(words.PERIODS["quarter"]) and bool(numbers & {2, 3}))
        or (len(years) > 1 and {1, 4} < numbers)
    )
    weeks = options.frequency == "weekly" or column.is_called(words.PERIODS["week"])
    if not numbers or not (quarters or weeks):
        return cells
    frequency = "weekly" if weeks else "quarterly"
    log.decide("dates", f"The numbered periods are {frequency}.", frequency=frequency)
    return pc.replace_substring_regex(cells, _NUMBERED, rf"\1{frequency[0]}\2")


def _has_blanks(grid: Grid, year: Column, period: Column) -> bool:
    """Whether the year is written once for several periods."""
    rows = zip(*(grid.texts(slice(TOP_ROWS), each.index) for each in (year, period)), strict=True)
    return any(number.isdigit() and not written for written, number in rows)


def _counts(grid: Grid, column: Column) -> set[int]:
    cells = grid.take(grid.positions[:, column.index])
    numbers = cells.filter(matches(cells, r"^([0-4]?\d|5[0-3])$"))
    mostly = 2 * len(numbers) > matches(cells, r"^\d").sum()
    return set(map(int, numbers.unique().to_pylist())) if mostly else set()


def _prefix(grid: Grid, period: Column, options: ReadOptions, log: Log) -> str:
    """The letter for what a column of small numbers counts, by its header or else by its range."""
    if not (counts := _counts(grid, period)) or period.periods:
        return ""
    for name in ("month", "quarter", "week"):
        if period.is_called(words.PERIODS[name]):
            return name[0]
    frequency = options.frequency or _FREQUENCY_BY_COUNT.get(max(counts))
    if frequency not in _FREQUENCY_BY_COUNT.values():
        raise Refusal(
            "ambiguous_dates",
            f"The periods in {grid.column_name(period.index)} could be months, quarters or weeks. "
            "Name the column month, quarter or week.",
            ({"frequency": name} for name in ("monthly", "quarterly", "weekly")),
        )
    log.decide("dates", f"The numbered periods are {frequency}.", frequency=frequency)
    return str(frequency)[0]
