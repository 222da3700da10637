"""Read the sheets of an xlsx, xlsb, xls or ods workbook.

Calamine allocates a sheet's whole rectangle, which one stray cell can make gigabytes, and aborts
when it cannot. It therefore runs in a process of its own, with a bound on memory.
"""

import json
import re
import subprocess
import sys
from pathlib import Path

from darma.errors import InputError, LimitError, listing, quote
from darma.reading.grid import Grid, grid_from_rows
from darma.reading.limits import BYTES_PER_CELL, SPARE_ROWS, check_shape, check_unpacked
from darma.reading.options import ReadLimits

WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_SCRIPT = Path(__file__).with_name("workbook_process.py")
_SECONDS = 120


def read_sheets(content: bytes, sheet: str | None, limits: ReadLimits) -> dict[str, Grid]:
    """The named sheet, or else every visible one."""
    book = json.loads(_run(content, (sheet or "")[:200], limits))
    if sheet and not book["sheets"]:
        raise InputError(
            "unknown_sheet",
            f"There is no sheet {quote(sheet)}. Set `sheet` to one of {listing(book['names'])}.",
        )
    for each in book["sheets"]:
        check_shape(each["height"], each["width"], limits)
    cells = sum(each["height"] * each["width"] for each in book["sheets"])
    check_unpacked(cells * BYTES_PER_CELL, limits)
    return {each["name"]: grid_from_rows(each["rows"], limits) for each in book["sheets"]}


def _run(content: bytes, sheet: str, limits: ReadLimits) -> bytes:
    max_memory = 2**29 + 4 * limits.max_unpacked_bytes
    max_cells = limits.max_unpacked_bytes // BYTES_PER_CELL
    arguments = json.dumps([max_memory, limits.max_rows + SPARE_ROWS, max_cells, sheet])
    too_large = LimitError(
        "unpacked_too_large",
        "A sheet is too large to open. Delete stray cells far from the table, or save it as CSV.",
    )
    try:
        done = subprocess.run(
            [sys.executable, "-P", _SCRIPT, arguments],
            input=content,
            capture_output=True,
            timeout=_SECONDS,
            check=False,
        )
    except subprocess.TimeoutExpired as error:
        raise too_large from error
    if done.returncode == 0:
        return done.stdout
    if done.returncode < 0 or re.search(b"MemoryError|limit exceeded", done.stderr):
        raise too_large
    if b"ModuleNotFoundError" in done.stderr:
        raise RuntimeError(done.stderr.decode(errors="replace"))
    raise InputError(
        "damaged_file",
        "The workbook is damaged or locked by a password. Save it again as xlsx or CSV.",
    )
