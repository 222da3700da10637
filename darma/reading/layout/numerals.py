"""Read cells as numbers, in the one format that the whole table is written in."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from darma.arrays import Floats
from darma.errors import quote
from darma.reading import words
from darma.reading.grid import Grid, Indices, Mask, matches, spread, to_mask
from darma.reading.log import Log
from darma.reading.options import DecimalMark, Refusal

_CURRENCY = r"(?:[A-Z]{0,2}\p{Sc}|USD|EUR|GBP|CHF|JPY|CAD|AUD|SEK|NOK|DKK|PLN|CZK|kr\.?|zł|Kč|Ft)"
# Statistics offices flag figures as provisional, estimated or revised, and add footnote marks.
_FLAG = r"(?: [bcdefprsuz]{1,3}|[pr]| ?[(\[][a-zA-Z]{1,2}[)\]]| ?\*+| ?[¹²³⁰-⁹]+⁾?)"
_PREFIX = rf"^(?:=?\"|')?(-?)(?:{_CURRENCY} ?|% ?)?\+?"
_SUFFIX = rf"(?: ?{_CURRENCY}| ?%)?{_FLAG}?\"?$"
_BELOW = r"^(?:<=?|[≤＜]) ?([\d.,]+ ?%?)$"
# Eurostat's flagged gaps, and spreadsheet errors. `<5` shows no column to be one of numbers either,
# since it may name an age group.
_GAP = rf"^(?:: ?[a-z]{{1,3}}|#[^\d\s][^ ]*|#+)$|{_BELOW}"
_PLAIN = r"^-?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?$"
_GROUPS = r"[1-9]\d{0,2}(?:GROUP\d{3})+"
_FORMATS: dict[DecimalMark, str] = {
    "point": r"^-?(?:(?:\d+|{}|{}|[1-9]\d?(?:,\d\d)+,\d{{3}})(?:\.\d*)?|\.\d+)".format(
        _GROUPS.replace("GROUP", ","), _GROUPS.replace("GROUP", "[ '’]")
    )
    + r"(?:[eE][-+]?\d+)?$",
    "comma": r"^-?(?:(?:\d+|{}|{})(?:,\d*)?|,\d+)".format(
        _GROUPS.replace("GROUP", r"\."), _GROUPS.replace("GROUP", "[ '’]")
    )
    + r"(?:[eE][-+]?\d+)?$",
}
_EITHER = r"^-?[1-9]\d{0,2}[.,]\d{3}$"
# No date or line number looks like these.
_UNMISTAKABLE = r"^-?(?:\d+(?:[.,]\d{3})+[.,]\d+|\d{3}[.,]\d\d?|\d+,\d\d?)$"
_MISSING = pa.array(sorted(words.MISSING))
_ENOUGH_EVIDENCE = 500


@dataclass(frozen=True)
class Kinds:
    """What each cell of a block holds, before the decimal mark is known."""

    number: Mask
    missing: Mask

    @property
    def text(self) -> Mask:
        return ~self.number & ~self.missing


def classify(grid: Grid, positions: Indices) -> Kinds:
    cells = grid.take(positions)
    number = _plain(cells)
    missing = np.zeros_like(number)
    if not number.all():
        rest = _bare(cells.filter(~number))
        missing[~number] = _is_missing(rest)
        if matches(rest, r"^[-.,]*\d").any():  # Headers have none, and the formats compile slowly.
            number[~number] = matches(rest, "|".join(_FORMATS.values()))
    return Kinds(number.reshape(positions.shape), missing.reshape(positions.shape))


def parse_numbers(
    grid: Grid, positions: Indices, around: Indices | None, given: DecimalMark | None, log: Log
) -> tuple[Floats, Mask | None]:
    """A block of series by dates as numbers: NaN for a gap, infinity for a cell that is none.

    `around` is the table's other figures, which may show the decimal mark. A censored value, such
    as `<1`, is read as half its limit, and the mask marks it.
    """
    cells = grid.take(positions)
    written = ~grid.stored[positions.ravel()]
    values = cast_numbers(cells)
    if values is not None:
        start = cells[:_ENOUGH_EVIDENCE].filter(written[:_ENOUGH_EVIDENCE])
        if not written.any():
            return values.reshape(positions.shape), None
        if (matches(start, r"\.") & ~matches(start, _EITHER)).any():
            _settle("point", log)
            return values.reshape(positions.shape), None
    plain = _plain(cells)
    # Beside a stored 0.25 that a sheet shows as 25%, a typed "30%" could be 0.3 or 30.
    has_stored = (plain & ~written).reshape(positions.shape).any(axis=1)
    typed_percent = np.repeat(has_stored, positions.shape[1])
    if typed_percent.any():
        typed_percent &= matches(cells, "%")
    censored = np.zeros_like(plain)
    if not plain.all():
        rest = cells.filter(~plain)
        censored[~plain] = matches(rest, _BELOW)
        rest = pc.replace_substring_regex(rest, _BELOW, r"\1") if censored.any() else rest
        cells = pc.replace_with_mask(cells, pa.array(~plain), _bare(rest))
    fits = {mark: matches(cells, pattern) & written for mark, pattern in _FORMATS.items()}
    mark = _decimal_mark(cells, fits, plain & ~written, given, grid, around, log)
    values = np.full(len(cells), np.inf)
    values[_is_missing(cells)] = np.nan
    values[plain & ~written] = cast_numbers(cells.filter(plain & ~written))
    digits = cells.filter(fits[mark])
    for group in " '’" + ("," if mark == "point" else "."):
        digits = pc.replace_substring(digits, group, "")
    values[fits[mark]] = cast_numbers(pc.replace_substring(digits, ",", "."))
    values[typed_percent] = np.inf
    values[censored] /= 2
    return values.reshape(positions.shape), censored.reshape(positions.shape)


def cast_numbers(cells: pa.StringArray) -> Floats | None:
    # Arrow is slow to fail, since it words an error for every cell. A sample mostly fails first.
    if len(cells) > 1000 and cast_numbers(cells.take(spread(len(cells), 100))) is None:
        return None
    try:
        return np.array(cells.cast(pa.float64()).to_numpy(), dtype=np.float64)
    except pa.ArrowInvalid:
        return None


def _plain(cells: pa.StringArray) -> Mask:
    values = cast_numbers(cells)
    return matches(cells, _PLAIN) if values is None else np.isfinite(values)


def _is_missing(cells: pa.StringArray) -> Mask:
    missing = to_mask(pc.is_in(pc.utf8_lower(cells), _MISSING))
    return missing | matches(cells, _GAP) if matches(cells, "^[:#<≤＜]").any() else missing


def _bare(cells: pa.StringArray) -> pa.StringArray:
    """Numbers without their signs of currency and percent, flags, and typographic forms."""
    dressed = matches(cells, r"\d.*[^\d.,]|[^\d.,].*\d|[^\x00-\x7f]|\$")
    dressed &= ~matches(cells, r"^[A-Za-z]{4}|^[A-Za-z][^$\d]{4}")  # Words, and so no numbers.
    if not dressed.any():
        return cells
    bare = cells.filter(dressed)
    for pattern, replacement in (
        (r"\p{Zs}+", " "),
        (r"^[−–] ?(\d)", r"-\1"),
        (rf"^{_CURRENCY} ?-$|^- ?{_CURRENCY}$", "0"),  # Excel's accounting format for zero.
        (r"^\((.*\d.*)\)$", r"-\1"),
        (rf"{_PREFIX}(-?[\p{{Nd}}.,](?:.*?\p{{Nd}})??){_SUFFIX}", r"\1\2"),
    ):
        bare = pc.replace_substring_regex(bare, pattern, replacement)
    # Only full-width forms are normalized: NFKC would also join a footnote's ² to its number.
    wide = matches(bare, r"^[\x{FF01}-\x{FF5E}\d.,]+$")
    bare = pc.if_else(wide, pc.utf8_normalize(bare, "NFKC"), bare)
    return pc.replace_with_mask(cells, pa.array(dressed), bare)


def _decimal_mark(
    cells: pa.StringArray,
    fits: dict[DecimalMark, Mask],
    stored: Mask,
    given: DecimalMark | None,
    grid: Grid,
    around: Indices | None,
    log: Log,
) -> DecimalMark:
    """Cells that fit one format only decide: these first, then `given`, then the whole sheet's."""
    point, separator = fits["point"], grid.separator
    if shown := _shown_by(point, fits["comma"]):
        return _settle(shown, log)
    either = matches(cells, _EITHER) & point
    if not either.any():
        return "point"
    if given:
        return _settle(given, log)
    telling = matches(grid.text, _UNMISTAKABLE)
    telling[[] if around is None else around] = True
    others = _bare(grid.text.filter(telling & ~grid.stored))
    if shown := _shown_by(*(matches(others, pattern) for pattern in _FORMATS.values())):
        return _settle(shown, log)
    example = cells[int(either.argmax())].as_py()
    doubt = f"{quote(example)} could have three decimals or a thousands mark"
    with_comma = matches(cells, ",") & either
    if separator == "," and not with_comma.any():
        return _settle("point", log)
    unmarked = ((point & ~either) | stored) & matches(cells, "[1-9]")
    # Where every number has the same mark, the doubt scales all alike and leaves the shares.
    harmless = not unmarked.any() and with_comma.sum() in (0, either.sum())
    if separator != "," and not harmless:
        raise Refusal(
            "ambiguous_numbers",
            f"{doubt}, and no other cell tells which. Write numbers with no thousands mark.",
            ({"decimal": mark} for mark in _FORMATS),
        )
    mark: DecimalMark = "comma" if separator != "," and with_comma.any() else "point"
    log.warn("decimal_guessed", f"{doubt}. The decimal mark is taken as a {mark}: see `decimal`.")
    return _settle(mark, log)


def _shown_by(point: Mask, comma: Mask) -> DecimalMark | None:
    only_point, only_comma = (point & ~comma).sum(), (comma & ~point).sum()
    return "comma" if only_comma > only_point else "point" if only_point else None


def _settle(mark: DecimalMark, log: Log) -> DecimalMark:
    log.decide("numbers", f"The decimal mark is a {mark}.", decimal=mark)
    return mark
