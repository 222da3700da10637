"""Bounds on size, each checked before the work that it bounds."""

import re

import numpy as np

from darma.errors import InputError, LimitError
from darma.reading.options import ReadLimits

# Titles, headers and notes do not count as rows, but cannot be told apart until later.
SPARE_ROWS = 1000
BYTES_PER_CELL = 8
_JSON_STRING = re.compile(rb'"[^"]*"')
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))


def check_json_depth(content: bytes, limits: ReadLimits) -> None:
    """Refuse JSON that nests too deeply, before a recursive parser sees it."""
    unescaped = content.replace(b"\\\\", b"").replace(b'\\"', b"")
    brackets = np.frombuffer(
        _JSON_STRING.sub(b"", unescaped).translate(None, _NOT_BRACKETS), dtype=np.uint8
    )
    opens = (brackets == ord("[")) | (brackets == ord("{"))
    depths = np.cumsum(opens.astype(np.int8) * 2 - 1, dtype=np.int32)
    if depths.max(initial=0) > limits.max_json_depth:
        raise InputError(
            "json_too_deep",
            f"The JSON nests more than {limits.max_json_depth} levels deep. "
            "Send flat records, one for each date.",
        )


def check_rows(rows: int, limits: ReadLimits, spare: int = 0) -> None:
    if rows > limits.max_rows + spare:
        raise LimitError(
            "too_many_rows",
            f"The table has more than {limits.max_rows:,} rows. Send a shorter history.",
        )


def check_shape(rows: int, columns: int, limits: ReadLimits) -> None:
    """Refuse a table that is too long either way, since dates may run down or across."""
    check_rows(rows, limits, SPARE_ROWS)
    if columns > limits.max_rows + SPARE_ROWS:
        raise LimitError(
            "too_many_columns",
            f"The table has more than {limits.max_rows:,} columns. Send only those you need.",
        )
    check_unpacked(rows * columns * BYTES_PER_CELL, limits)


def check_unpacked(size: int, limits: ReadLimits) -> None:
    if size > limits.max_unpacked_bytes:
        raise LimitError(
            "unpacked_too_large",
            f"Unpacked, the data takes more than {limits.max_unpacked_bytes:,} bytes. "
            "Send only the series and dates you need.",
        )


def check_parts(parts: int, limits: ReadLimits) -> None:
    if parts > limits.max_parts:
        raise LimitError(
            "too_many_parts",
            f"There are {parts:,} parts, and the limit is {limits.max_parts:,}. "
            "Choose some with `parts` or `where`, or merge the small ones.",
        )
