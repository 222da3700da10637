"""Take the text of one date apart. What only the whole column can tell is left to days.py."""

import datetime as dt
import re
from functools import cache, lru_cache
from typing import Literal, NamedTuple

from babel.dates import get_month_names

from darma.reading.dates.east_asian import respelled
from darma.reading.words import plain

Span = Literal["day", "week", "month", "quarter", "half", "year"]
MONTHS_IN: dict[Span, int] = {"month": 1, "quarter": 3, "half": 6, "year": 12}


class Stamp(NamedTuple):
    """A day, or the `number`th week, month, quarter or half of a year."""

    span: Span
    year: int | None
    """Below 100 if written with two digits; None for a bare period, such as `Feb`."""
    number: int = 1
    day: int = 1
    unordered: str = ""
    """The separator, if year, number and day are just the three fields of 01/02/03 in turn."""
    utc_minutes: int = 0
    """The time of day, if it is given in UTC."""
    numeric: bool = False
    """A plain number, which may just as well be an amount."""


_LANGUAGES = ("en", "de", "de_AT", "fr", "es", "it", "pt", "nl", "sv", "da", "nb", "fi", "pl")
_MORE_LANGUAGES = ("cs", "hu", "ro", "el", "tr", "ru")
_ROMAN = {"i": 1, "ii": 2, "iii": 3, "iv": 4}
_QUARTER_MONTHS: list[list[int | None]] = [[1, 3], [4, 6], [7, 9], [10, 12]]
_EXCEL_EPOCH = dt.date(1899, 12, 30)

CODE = re.compile(r"[A-PR-Z]\d+|[IV]+", re.I)
_YEAR = r"(?:1[6-9]|2[0-2])\d\d"
_TIME = re.compile(
    r"(?<=\d)(?:t|,? (?:at |um )?)(\d\d?):(\d\d)(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]m)?"
    r" ?(z|utc|gmt|[a-z]{3,4})? ?([-+]\d\d:?(?:\d\d)?)?(?: ?[(\[].*)?$"
)
_REMARK = re.compile(r" ?(\[[^\]]*\]|\([a-z]+\)|\*+|(?<=\d) [per]| \d\))$")
_LEAD = re.compile(
    r"^(?:(?:mon|tues?|wed(?:nes)?|thu(?:rs)?|fri|sat(?:ur)?|sun)(?:day)?\.?,? "
    r"|(?:mo|di|mi|do|fr|sa|so)\.?,? (?=\d+\.\d)|[^\W\d]{5,}, (?=\d\d?\b)"
    r"|(?:lun|mar|mercre|jeu|vendre|same)di |dimanche |week (?:ending|of) |w/[ec] |fy ?|')"
)
_DAY = r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}"
_RANGE = re.compile(rf"({_DAY})(?:/| ?[-–] ?| to | bis ){_DAY}")
_YEAR_FIRST = re.compile(rf"({_YEAR})[-/.m] ?(\d\d?)[-/.d] ?(\d\d?)\.?")
_THREE_FIELDS = re.compile(rf"(\d\d?)([-/. ]) ?(\d\d?)\2 ?({_YEAR}|\d\d)\.?")
_YEAR_MONTH = re.compile(rf"({_YEAR})(?:[-/:]|[- ]?mm?| (?=\d\d)) ?(\d\d?)")
_MONTH_YEAR = re.compile(rf"m?(\d\d?)[-/. ]({_YEAR})")
_SPLIT_YEAR = re.compile(rf"({_YEAR})[-/–]({_YEAR}|\d\d)")
_ISO_WEEK_DAY = re.compile(rf"({_YEAR})-?w(\d\d)-?([1-7])")
_EAST_ASIAN = re.compile("[\u1100-\u11ff\u4e00-\u9fff]")
_TOKEN = re.compile(r"\d+|[^\W\d]+")
_FILLER = {"st", "nd", "rd", "th", "er", "e", "eme", "o", "de", "del", "of", "to", "r", "г"}
_PERIOD_WORDS: dict[Span, str] = {
    "quarter": "q qtr quarter quartal vj t trim trimestre k kw kv kwartaal kvartal kwartal",
    "week": "w wk week cw kw woche semaine sem semana settimana vecka uge",
    "half": "h s half hj halbjahr semester semestre",
    "month": "m",
}
_SPAN_OF = {word: span for span, names in _PERIOD_WORDS.items() for word in names.split()}


def parse_stamp(text: str) -> Stamp | None:
    """The date or period that a cell spells, if it does. It may still be no day of the calendar."""
    return _parse(text) if 0 < len(text) <= 64 else None


def season_of(text: str, *, coded: bool = False) -> int:
    """A bare month's number, another bare period's below zero, or 0. M1 counts if `coded`."""
    stamp = parse_stamp(text)
    if not stamp or stamp.year is not None or (not coded and CODE.fullmatch(text)):
        return 0
    return stamp.number if stamp.span == "month" else -stamp.number


@lru_cache(maxsize=2048)  # Several stages look at the same headers and first dates.
def _parse(text: str) -> Stamp | None:
    text = plain(text)
    if not text.isascii() and any(c.isdigit() and not c.isascii() for c in text):
        return None
    if text.replace(".", "", 1).isdigit():
        return _from_number(text)
    text = _LEAD.sub("", _REMARK.sub("", text))
    if span := _RANGE.fullmatch(text):
        text = span[1]
    minutes = 0
    if time := _TIME.search(text):
        text = text[: time.start()]
        offset = time[4] or ""
        if (offset or time[3] in ("z", "utc", "gmt")) and not offset.strip("+-:0"):
            minutes = 60 * int(time[1]) + int(time[2])
    if _EAST_ASIAN.search(text):
        text = (respelled(text) or "").strip()
    stamp = _from_digits(text) or _from_words(text)
    return stamp._replace(utc_minutes=minutes) if stamp and minutes else stamp


def _from_number(text: str) -> Stamp | None:
    whole, _, fraction = text.partition(".")
    if re.fullmatch(rf"{_YEAR}\.(0[1-9]|1[0-2])", text):
        return Stamp("month", int(whole), int(fraction), numeric=True)
    if re.fullmatch(rf"(0[1-9]|1[0-2])\.{_YEAR}", text):
        return Stamp("month", int(fraction), int(whole), numeric=True)
    if len(whole) == 5 and 10_000 <= int(whole) < 80_000:
        return _on(_EXCEL_EPOCH + dt.timedelta(int(whole)))
    if fraction.strip("0"):
        return None
    if re.fullmatch(rf"{_YEAR}13", whole):
        return Stamp("year", int(whole[:4]), numeric=True)
    if compact := re.fullmatch(rf"({_YEAR})(0[1-9]|1[0-2])?([0-3]\d)?", whole):
        year, month, day = compact.groups()
        if day and not month:
            return None
        span: Span = "day" if day else "month" if month else "year"
        return Stamp(span, int(year), int(month or 1), int(day or 1), numeric=True)
    if len(whole) in (9, 10, 12, 13):
        seconds = int(whole) // (1000 if len(whole) > 10 else 1)
        days, rest = divmod(seconds, 86_400)
        return _on(dt.date(1970, 1, 1) + dt.timedelta(days))._replace(utc_minutes=rest // 60)
    return None


def _on(date: dt.date) -> Stamp:
    return Stamp("day", date.year, date.month, date.day, numeric=True)


def _from_digits(text: str) -> Stamp | None:
    if found := _YEAR_FIRST.fullmatch(text):
        return Stamp("day", int(found[1]), int(found[2]), int(found[3]))
    if found := _THREE_FIELDS.fullmatch(text):
        return Stamp("day", int(found[1]), int(found[3]), int(found[4]), unordered=found[2])
    if (found := _YEAR_MONTH.fullmatch(text)) and int(found[2]) <= 12:
        return Stamp("month", int(found[1]), int(found[2]))
    if found := _MONTH_YEAR.fullmatch(text):
        return Stamp("month", int(found[2]), int(found[1]))
    if found := _ISO_WEEK_DAY.fullmatch(text):
        return Stamp("week", int(found[1]), int(found[2]), int(found[3]))
    if year := split_year(text):
        return Stamp("year", year)
    if re.fullmatch(rf"{_YEAR}(?:jj00|(?:-|[- ]?m)13)?", text):  # The month 13 is the whole year.
        return Stamp("year", int(text[:4]))
    return None


def split_year(text: str) -> int | None:
    """The first year of a fiscal year such as 2019/20."""
    found = _SPLIT_YEAR.fullmatch(text)
    if found and int(found[2]) % 100 == (int(found[1]) + 1) % 100:
        return int(found[1])
    return None


def _from_words(text: str) -> Stamp | None:
    tokens = [token for token in _TOKEN.findall(text) if token not in _FILLER]
    numbers = [token for token in tokens if token.isdigit()]
    names = [token for token in tokens if not token.isdigit()]
    years = [number for number in numbers if re.fullmatch(_YEAR, number)]
    small = [int(number) for number in numbers if len(number) <= 2]
    if not names or len(years) > 1 or len(years) + len(small) < len(numbers):
        return None
    year = int(years[0]) if years else None
    months = [_month_numbers().get(name) for name in names]
    if len(names) == 1 and months[0]:
        return _with_month_name(months[0], year, small)
    if not small and months in _QUARTER_MONTHS:
        return Stamp("quarter", year, _QUARTER_MONTHS.index(months) + 1)
    romans = [_ROMAN[name] for name in names if name in _ROMAN]
    names = [name for name in names if name not in _ROMAN] or ["q"]
    span = _SPAN_OF.get(names[0])
    small = romans + small
    if span is None or len(names) > 1 or not small:
        return None
    if year is None and len(small) == 2 and span == "quarter":
        # 1Q20, Q1 20 and 20Q1: the quarter is the lone digit.
        if len(numbers[0]) == 2 and not romans:
            small.reverse()
        year = small.pop()
    if re.fullmatch(rf"{_YEAR}kw0[1-4]", text):
        span = "quarter"  # Statistics Netherlands' kwartaal, not a German Kalenderwoche.
    return Stamp(span, year, small[0]) if len(small) == 1 else None


def _with_month_name(month: int, year: int | None, small: list[int]) -> Stamp | None:
    if year is not None and len(small) == 1:
        return Stamp("day", year, month, small[0])
    if year is None and len(small) == 2:
        return Stamp("day", small[1], month, small[0])
    if year is None and len(small) == 1:
        return Stamp("month", small[0], month)
    return None if small else Stamp("month", year, month)


@cache
def _month_numbers() -> dict[str, int]:
    """Month names and their abbreviations, from CLDR. English wins a clash."""
    numbers = {"sept": 9, "mrz": 3, "maerz": 3, "fev": 2, "aou": 8}
    for language in _LANGUAGES + _MORE_LANGUAGES:
        for width in ("wide", "abbreviated"):
            for context in ("format", "stand-alone"):
                for number, name in get_month_names(width, context, language).items():
                    numbers.setdefault(plain(name).rstrip("."), number)
    return numbers
