"""Bounds that are checked before a file is parsed."""

import re

import numpy as np

from darma.errors import InputError
from darma.reading.options import ReadLimits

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
