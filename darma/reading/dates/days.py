"""Turn a column of stamps into days, deciding from the whole column what one cell cannot tell."""

import datetime as dt
import re
from collections.abc import Sequence
from itertools import count
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from darma.errors import InputError, quote
from darma.reading.dates.stamps import MONTHS_IN, Span, Stamp, parse_stamp, split_year
from darma.reading.grid import Indices
from darma.reading.log import Log
from darma.reading.options import DateOrder, ReadOptions, Refusal

Days = NDArray[np.datetime64]
SPANS: tuple[Span, ...] = ("day", "week", "month", "quarter", "half", "year")

_ORDERS: dict[DateOrder, str] = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
# Days between neighbours in each usual calendar, with room for holidays.
_STEPS = ((1, 1), (5, 9), (13, 17), (26, 35), (87, 95), (179, 186), (362, 369))
_LAST_YEAR_OF_THIS_CENTURY = 50
_MONTH_13 = re.compile(r"\d{4}\D{0,2}13$")
_NOON, _LATE_EVENING = 12 * 60, 22 * 60


class Dates(NamedTuple):
    days: Days
    """The day, or the first day of the period. NaT where a cell holds no date."""
    spans: Indices
    """Indices into SPANS."""


def parse_dates(cells: pa.StringArray, options: ReadOptions, log: Log) -> Dates:
    """Read cells in the order in which the file has them."""
    if (days := _iso_days(cells)) is not None:
        return Dates(days, np.zeros(len(days), dtype=np.int64))
    encoded = pc.dictionary_encode(cells)
    texts, codes = encoded.dictionary.to_pylist(), encoded.indices.to_numpy()
    stamps = _fiscal_years(texts, [parse_stamp(text) for text in texts])
    stamps = _year_totals(texts, stamps)
    stamps = _order_fields(texts, stamps, options.date_order, log)
    stamps = _add_centuries(texts, stamps, log)
    if any(stamp and stamp.year is None for stamp in stamps):
        stamps = _inherit_years([stamps[code] for code in codes])
        codes = np.arange(len(cells))
    days = _local_days(stamp_days(stamps), stamps, log)
    _follow_week_53(days, stamps, options.week_53, log)
    spans = np.array([SPANS.index(stamp.span) if stamp else 0 for stamp in stamps], dtype=np.int64)
    return Dates(days[codes], spans[codes])


def index_days(days: Days) -> tuple[Days, Indices]:
    """The distinct days in order, and the place of each of `days` among them."""
    if (days[1:] > days[:-1]).all():
        return days, np.arange(len(days))
    distinct, places = np.unique(days, return_inverse=True)
    return distinct, places


def irregularity(days: Days) -> float:
    """The share of steps between distinct days that do not fit the best of the usual calendars."""
    days = np.unique(days)
    gaps = np.diff(days).astype(np.int64)
    if len(gaps) == 0:
        return 1.0
    fits = [(gaps >= least) & (gaps <= most) for least, most in _STEPS]
    fits.append((gaps <= 4) & (np.busday_count(days[:-1], days[1:]) == 1) & np.is_busday(days[1:]))
    return 1 - max(float(fit.mean()) for fit in fits)


def is_census(days: Days) -> bool:
    """Whether three or more days step evenly by up to ten years."""
    steps = np.diff(np.unique(days.astype("datetime64[Y]"))).astype(np.int64)
    return len(steps) > 1 and bool(np.mean((steps == np.median(steps)) & (steps <= 10)) >= 0.75)


def _iso_days(cells: pa.StringArray) -> Days | None:
    """The fast way, for YYYY-MM-DD with at most a local time after it."""
    try:
        days = np.asarray(cells.cast(pa.timestamp("us"))).astype("datetime64[D]")
    except pa.ArrowInvalid:
        return None
    plausible = (days >= np.datetime64("1600-01-01")) & (days < np.datetime64("2300-01-01"))
    return days if plausible.all() else None


def stamp_days(stamps: Sequence[Stamp | None]) -> Days:
    epoch, nat = dt.date(1970, 1, 1).toordinal(), np.iinfo(np.int64).min
    dates = map(_first_day, stamps)
    counts = [date.toordinal() - epoch if date else nat for date in dates]
    return np.array(counts, dtype=np.int64).view("datetime64[D]")


def _first_day(stamp: Stamp | None) -> dt.date | None:
    if stamp is None or stamp.year is None:
        return None
    try:
        if stamp.span == "week":
            return dt.date.fromisocalendar(stamp.year, stamp.number, stamp.day)
        month = (stamp.number - 1) * MONTHS_IN.get(stamp.span, 1) + 1
        return dt.date(stamp.year, month, stamp.day)
    except ValueError:
        return None


def _fiscal_years(texts: list[str], stamps: list[Stamp | None]) -> list[Stamp | None]:
    """2010-11 is November among months, but a fiscal year among its like."""
    dated = [text for text, stamp in zip(texts, stamps, strict=True) if stamp]
    if len(dated) < 2 or not all(map(split_year, dated)):
        return stamps
    return [Stamp("year", year) if (year := split_year(text)) else None for text in texts]


def _year_totals(texts: list[str], stamps: list[Stamp | None]) -> list[Stamp | None]:
    """The month 13 is a year's total. In a year that has not reached December, it is a slip."""
    months = [stamp for stamp in stamps if stamp and stamp.span == "month"]
    unfinished = {each.year for each in months} - {
        each.year for each in months if each.number == 12
    }
    return [
        None
        if stamp and stamp.span == "year" and stamp.year in unfinished and _MONTH_13.search(text)
        else stamp
        for text, stamp in zip(texts, stamps, strict=True)
    ]


def _order_fields(
    texts: list[str], stamps: list[Stamp | None], given: DateOrder | None, log: Log
) -> list[Stamp | None]:
    unordered = [stamp for stamp in stamps if stamp and stamp.unordered]
    if not unordered:
        return stamps
    example = next(text for text, stamp in zip(texts, stamps, strict=True) if stamp is unordered[0])
    order = given or _likeliest_order(unordered, example)
    log.decide("dates", f"Dates like {quote(example)} are read {_ORDERS[order]}.")
    # 01/01/2024 reads the same either way, and says nothing of the next file.
    if any(stamp.year != stamp.number for stamp in unordered):
        log.settled["date_order"] = order
    if any(stamp and stamp.span == "day" and not stamp.unordered for stamp in stamps):
        _check_half_converted(stamps, order, example)
    return [_ordered(stamp, order) if stamp and stamp.unordered else stamp for stamp in stamps]


def _ordered(stamp: Stamp, order: DateOrder) -> Stamp:
    fields = dict(zip(order, (stamp.year or 0, stamp.number, stamp.day), strict=True))
    return Stamp("day", fields["y"], fields["m"], fields["d"], utc_minutes=stamp.utc_minutes)


def _likeliest_order(stamps: list[Stamp], example: str) -> DateOrder:
    """The order that makes the most cells dates, and then the one that spaces them most evenly."""
    separator = stamps[0].unordered
    orders: list[DateOrder] = ["dmy", "mdy"]
    if all(stamp.day < 100 for stamp in stamps):
        orders.append("ymd")
    readings = {
        order: stamp_days(_centuries([_ordered(s, order) for s in stamps])) for order in orders
    }
    invalid = {order: int(np.isnat(days).sum()) for order, days in readings.items()}
    uneven = {
        order: irregularity(days[~np.isnat(days)])
        for order, days in readings.items()
        if invalid[order] == min(invalid.values())
    }
    best = min(uneven, key=uneven.__getitem__)
    rivals = [
        order
        for order in uneven
        if (uneven[order] <= 2 * uneven[best] or uneven[best] > 0.4)
        and not np.array_equal(readings[order], readings[best], equal_nan=True)
    ]
    tied = {best, *rivals}
    # Hardly anyone puts a short year first with slashes, or the month first with points.
    if separator != "-" and len(tied) > 1:
        tied.discard("ymd")
    if separator == "." and "dmy" in tied:
        return "dmy"
    if len(tied) == 1:
        return tied.pop()
    raise Refusal(
        "ambiguous_dates",
        f"Dates like {quote(example)} could be {' or '.join(_ORDERS[o] for o in sorted(tied))}, "
        "and their spacing does not tell. Write them like 2024-01-31.",
        ({"date_order": order} for order in sorted(tied)),
    )


def _check_half_converted(stamps: list[Stamp | None], order: DateOrder, example: str) -> None:
    """Excel, opening dates of another locale, swaps those it can and leaves the rest as text."""
    days = [stamp for stamp in stamps if stamp and stamp.span == "day"]
    written = [_ordered(stamp, order) for stamp in days if stamp.unordered]
    converted = [stamp for stamp in days if not stamp.unordered]
    if all(stamp.day > 12 for stamp in written) and all(stamp.day <= 12 for stamp in converted):
        swapped = [stamp._replace(number=stamp.day, day=stamp.number) for stamp in converted]
        as_is, mended = (stamp_days(_centuries(written + rest)) for rest in (converted, swapped))
        known = ~np.isnat(as_is) & ~np.isnat(mended)
        if irregularity(mended[known]) < irregularity(as_is[known]):
            raise InputError(
                "ambiguous_dates",
                f"Some dates are text, like {quote(example)}, and the others seem to have day and "
                "month swapped by a spreadsheet. Import the source again with its own date order.",
            )


def _add_centuries(texts: list[str], stamps: list[Stamp | None], log: Log) -> list[Stamp | None]:
    short = [i for i, stamp in enumerate(stamps) if stamp and _has_short_year(stamp)]
    if not short:
        return stamps
    full = _centuries(stamps)
    months = stamp_days([stamp for i in short if (stamp := full[i]) and stamp.span == "month"])
    if len(months) > 1 and (not _is_monotonic(months) or irregularity(months) > 0.5):
        raise InputError(
            "ambiguous_dates",
            f"Dates like {quote(texts[short[0]])} seem to be days with no year. Write the year.",
        )
    first = _first_day(full[short[0]])
    log.decide("dates", f"Years have two digits: {quote(texts[short[0]])} is {first}.")
    return full


def _has_short_year(stamp: Stamp) -> bool:
    return stamp.year is not None and stamp.year < 100


def _centuries(stamps: Sequence[Stamp | None]) -> list[Stamp | None]:
    """Give two-digit years the centuries that keep the history in one piece."""
    years = sorted({stamp.year or 0 for stamp in stamps if stamp and _has_short_year(stamp)})
    if not years:
        return list(stamps)
    last = years[int(np.diff([*years, years[0] + 100]).argmax())]
    end = last + (2000 if last <= _LAST_YEAR_OF_THIS_CENTURY else 1900)
    return [
        stamp._replace(year=end - (last - (stamp.year or 0)) % 100)
        if stamp and _has_short_year(stamp)
        else stamp
        for stamp in stamps
    ]


def _inherit_years(stamps: list[Stamp | None]) -> list[Stamp | None]:
    """Printed tables give the year once, beside or above its first period."""
    year = None
    filled: list[Stamp | None] = []
    for stamp in stamps:
        if stamp and stamp.year is not None:
            year = stamp.year
        filled.append(stamp._replace(year=year) if stamp else None)
    spans = {stamp.span for stamp in stamps if stamp and stamp.year is None}
    for span in spans:
        if not _is_monotonic(
            stamp_days([stamp for stamp in filled if stamp and stamp.span == span])
        ):
            raise InputError(
                "ambiguous_dates",
                f"Some {span}s have no year, and the year above puts them out of order. "
                "Write the year in every row.",
            )
    return filled


def _follow_week_53(days: Days, stamps: list[Stamp | None], given: int | None, log: Log) -> None:
    """After a week 53 that ISO lacks, weeks lie one later than ISO's, until ISO has its own."""
    weeks = {at: stamp for at, stamp in enumerate(stamps) if stamp and stamp.span == "week"}
    long = {stamp.year for stamp in weeks.values() if stamp.number == 53}
    extra = sorted(year for year in long | {given} if year and not _is_long(year))
    later = {y for year in extra for y in range(year + 1, next(filter(_is_long, count(year))) + 1)}
    if not extra or later & long:  # Where every year has a week 53, it is only a part of a week.
        return
    log.decide("dates", f"{extra[-1]} has a week 53, and later weeks follow it.", week_53=extra[-1])
    for at, stamp in weeks.items():
        if stamp.number == 53 and stamp.year in extra:
            days[at] = stamp_days([stamp._replace(number=52)])[0] + 7
        elif stamp.year in later:
            days[at] += 7


def _is_long(year: int) -> bool:
    return dt.date(year, 12, 28).isocalendar().week == 53


def _is_monotonic(days: Days) -> bool:
    steps = np.diff(days[~np.isnat(days)]).astype(np.int64)
    return bool((steps >= 0).all() or (steps <= 0).all())


def _local_days(days: Days, stamps: list[Stamp | None], log: Log) -> Days:
    """Midnight east of Greenwich, written in UTC, falls on the day before the one that is meant."""
    minutes = np.array([stamp.utc_minutes if stamp else 0 for stamp in stamps], dtype=np.int64)
    late = (minutes >= _NOON - 60) & ~np.isnat(days)
    if not late.any() or (minutes % 30).any() or np.ptp(minutes[late]) > 60:
        return days
    before, after = days[late], days[late] + 1
    starts_months = late.sum() > 1 and (after == after.astype("datetime64[M]")).all()
    ends_weekends = not np.is_busday(before).all() and np.is_busday(after).all() and len(after) > 1
    hour = "{:02}:{:02} UTC".format(*divmod(minutes[late][0], 60))
    if (minutes[late] >= _LATE_EVENING).all() or starts_months or ends_weekends:
        log.warn(
            "time_zone_guessed",
            f"Times like {hour} are taken as local midnight of the next day: {before[0]} becomes "
            f"{after[0]}. If that is wrong, write plain dates.",
        )
        return np.where(late, days + 1, days)
    log.decide("dates", f"Times like {hour} are dropped, and the day in UTC is kept.")
    return days
