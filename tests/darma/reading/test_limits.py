import gzip
import io
import json

import openpyxl
import pandas as pd
import pytest

from darma.errors import InputError, LimitError
from darma.reading import ReadLimits
from darma.reading.limits import check_json_depth
from tests.darma.reading.files import CSV, reading, refusal, saved, zipped

SMALL = ReadLimits(max_unpacked_bytes=10**6)


def stray_cell():
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    return saved(book)


def one_long_label():
    frame = pd.DataFrame({"label": pd.Categorical(["x" * 10_000] * 1000)})
    frame.to_parquet(content := io.BytesIO())
    return content.getvalue()


PAST = {
    "bytes": (CSV, ReadLimits(max_bytes=len(CSV) - 1), "too_large"),
    "rows": (CSV, ReadLimits(max_rows=2), "too_many_rows"),
    "rows before a broken end": (CSV * 600 + '"\n1,2', ReadLimits(max_rows=2), "too_many_rows"),
    "records": (json.dumps([{"a": 1}] * 9), ReadLimits(max_rows=2), "too_many_rows"),
    "parts": (CSV, ReadLimits(max_parts=1), "too_many_parts"),
    "gzip": (gzip.compress(bytes(3 * 10**6)), SMALL, "unpacked_too_large"),
    "zip": (zipped({"a.csv": bytes(3 * 10**6)}), SMALL, "unpacked_too_large"),
    "files": (zipped({f"{n}.csv": "" for n in range(1001)}), SMALL, "too_many_files"),
    "one wide line": ("," * 2000 + "\n1,2" * 2000, SMALL, "unpacked_too_large"),
    "ever new keys": (json.dumps([{n: 1} for n in range(2000)]), SMALL, "unpacked_too_large"),
    "stray cell": (stray_cell(), SMALL, "unpacked_too_large"),
    "parquet dictionary": (one_long_label(), SMALL, "unpacked_too_large"),
}


@pytest.mark.parametrize(("content", "limits", "code"), PAST.values(), ids=PAST)
def test_past_a_limit(content, limits, code):
    error = refusal(content, limits)
    assert isinstance(error, LimitError)
    assert error.code == code


def test_at_the_limits_titles_and_a_total_do_not_count():
    content = "Title\n\ndate,a,b,Total\n2024-01-01,1,2,3\n2024-02-01,3,4,7\n"
    limits = ReadLimits(max_bytes=len(content), max_rows=2, max_parts=2)
    assert reading(content, limits).history.amounts.shape == (2, 2)


def test_json_depth_counts_brackets_outside_strings_only():
    limits = ReadLimits(max_json_depth=2)
    check_json_depth(json.dumps([{'[["[': "\\", "b": "[[[["}]).encode(), limits)
    with pytest.raises(InputError, match="2 levels"):
        check_json_depth(b'[{"a": [1]}]', limits)
    assert refusal("[" * 100_000).code == "json_too_deep"
