"""Turn the bytes of a text file into text."""

import codecs
import re
from contextlib import suppress

import charset_normalizer

from darma.errors import InputError, quote
from darma.reading.log import Log
from darma.reading.options import Refusal

# UTF-32 first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# Commonest first: short headers seldom tell code pages apart, and the first wins a tie.
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "cp932", "gb18030", "cp949", "mac_roman")
# The two-byte codes of each East Asian code page's everyday characters. Text in another of them
# mostly decodes too, but to rare ones. Korean's lie within Chinese's, so it has to come first.
_EVERYDAY = {
    "cp949": re.compile(rb"[\xa1-\xa3\xb0-\xc8][\xa1-\xfe]"),
    "gb18030": re.compile(rb"[\xa1-\xa3\xb0-\xd7][\xa1-\xfe]"),
    "cp932": re.compile(rb"[\x81-\x83\x88-\x98][\x40-\xfc]"),
    "cp950": re.compile(rb"[\xa1\xa4-\xc6][\x40-\xfe]"),
}
_SAMPLE_BYTES = 20_000
_NON_ASCII_WORD = re.compile(rb"[A-Za-z ]{0,40}[\x80-\xff][A-Za-z \x80-\xff]*")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")
_FENCE = re.compile(r"\A\s*```\w*[ \t]*(?=[\r\n])")


def decode(content: bytes, encoding: str | None, log: Log) -> str:
    """The text, by its byte-order mark, else as UTF-8, else in the given or likeliest code page."""
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    certain = marked or _unmarked_utf16(content)
    text = None
    if not certain:
        with suppress(UnicodeDecodeError):
            text, certain = content.decode(), "utf-8"
    used = certain or encoding or _code_page(content)
    if text is None:
        text = _decode_as(content, used, asked=not certain and bool(encoding))
    if control := _CONTROL.search(text, 0, _SAMPLE_BYTES):
        raise InputError(
            "unsupported_format",
            "The file is not CSV, TSV, xlsx, Parquet, JSON, gzip or zip, or is text with a control "
            f"character, {control[0]!r}, at place {control.end():,}. Save it again as CSV.",
        )
    log.decide("encoding", f"The text is in {used}.")
    if not certain and not encoding:
        log.settled["encoding"] = used
        log.warn(
            "encoding_guessed",
            f"The file is not UTF-8, and was read as {used}. If names look wrong, set `encoding`.",
        )
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    if fence := _FENCE.match(text):
        text = text[fence.end() :].rstrip().removesuffix("```")
    return text


def _decode_as(content: bytes, encoding: str, *, asked: bool) -> str:
    try:
        # Python also has codecs for escapes and host names, which no table is saved in.
        if re.search("escape|punycode|idna|utf-7", codecs.lookup(encoding).name):
            raise LookupError(encoding)
        return content.decode(encoding)
    except UnicodeDecodeError as error:
        raise Refusal(
            "bad_encoding",
            f"Byte {error.start + 1:,} is not valid {encoding}. Save the file as UTF-8.",
            [{"encoding": _code_page(content)}] if asked else [],
        ) from error
    except (LookupError, ValueError) as error:
        raise InputError(
            "invalid_option", f"`encoding` {quote(encoding)} is unknown. Try utf-8 or cp1252."
        ) from error


def _unmarked_utf16(content: bytes) -> str | None:
    start = content[:400]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) <= len(start) / 4:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _code_page(content: bytes) -> str:
    # Digits say nothing of the language, so only the words are judged.
    start = max(re.search(rb"[\x80-\xff]|$", content).start() - 40, 0)  # type: ignore[union-attr]
    words = b" ".join(_NON_ASCII_WORD.findall(content[start : start + _SAMPLE_BYTES]))
    if east_asian := _east_asian(content[start : start + _SAMPLE_BYTES]):
        return east_asian
    if _looks_western(words):
        return "cp1252"
    found = charset_normalizer.from_bytes(words, cp_isolation=list(_CODE_PAGES)).best()
    return found.encoding if found else "cp1252"


def _east_asian(sample: bytes) -> str | None:
    """The code page in which nearly all of the text is everyday characters, if there is one."""
    high = sample.translate(None, bytes(range(0x80)))
    if len(high) >= 12 and min(high) >= 0xC0:  # Cyrillic and Greek letters, which pair up too.
        return None
    shares = {}
    for page, everyday in _EVERYDAY.items():
        try:
            # The sample may end within a character.
            text = codecs.getincrementaldecoder(page)().decode(sample)
        except UnicodeDecodeError:
            continue
        # An accent and the letter after it can pass for one character, but not for a word.
        if re.search(r"[^\x00-\x7f]{2}|\d[年月]", text):
            letters = {letter for letter in text if not letter.isascii()}
            common = sum(bool(everyday.fullmatch(c.encode(page, "replace"))) for c in letters)
            shares[page] = common / len(letters)
    best = max(shares, key=shares.__getitem__, default=None)
    return best if best and shares[best] >= 0.8 else None


def _looks_western(words: bytes) -> bool:
    """Other scripts show in cp1252 as runs of accents, or as signs inside words."""
    try:
        text = words.decode("cp1252")
    except UnicodeDecodeError:
        return False
    return not re.search(r"[^\x00-\x7f\xa0]{3}|[^\W\d][³¹¿¾¼£¥¯ˆ‡†ƒ][^\W\d]|[a-z]Ž|[ìù][a-z]", text)
