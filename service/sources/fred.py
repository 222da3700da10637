"""Downloading one series from FRED's CSV export, which needs no key."""

import csv
import datetime as dt
import io
import math
import time
from collections.abc import Callable
from dataclasses import dataclass

import httpx

from darma.retry_after import retry_after

ATTEMPTS = 4
# A worker waits this long at most for a Retry-After: it has other series to refit.
MAX_PAUSE_SECONDS = 60.0
# A daily series of a century takes under 1 MB.
MAX_BYTES = 20 * 2**20
# FRED wrote DATE and "." until December 2024, and observation_date and "" since.
_DATE_COLUMNS = ("observation_date", "date")
_MISSING = ("", ".")


class SourceError(Exception):
    """A source gave no usable data. The message is shown on the series."""


class _Transient(SourceError):
    def __init__(self, message: str, retry_after: float = 0.0) -> None:
        super().__init__(message)
        self.retry_after = retry_after


@dataclass(frozen=True)
class Fred:
    client: httpx.Client
    url: str
    timeout_seconds: float
    first_pause_seconds: float
    pause: Callable[[float], None] = time.sleep

    def download(self, series_id: str, start: dt.date | None) -> dict[dt.date, float]:
        """The series' values by date, from `start`. Dates with no value are left out."""
        attempt = 1
        while True:
            try:
                values = _parse(self._get(series_id, start), series_id)
                return {date: v for date, v in values.items() if start is None or date >= start}
            except _Transient as error:
                if attempt == ATTEMPTS or error.retry_after > MAX_PAUSE_SECONDS:
                    raise SourceError(f"{series_id}: {error} (attempt {attempt})") from None
                self.pause(max(error.retry_after, self.first_pause_seconds * 2 ** (attempt - 1)))
                attempt += 1

    def _get(self, series_id: str, start: dt.date | None) -> bytes:
        url = (
            self.url if self.url.endswith(".csv") else f"{self.url.rstrip('/')}/graph/fredgraph.csv"
        )
        query = {"id": series_id} | ({"cosd": start.isoformat()} if start else {})
        # httpx times each read, so a server that drips bytes needs a deadline of ours.
        deadline = time.monotonic() + self.timeout_seconds
        content = bytearray()
        try:
            with self.client.stream(
                "GET", url, params=query, timeout=self.timeout_seconds
            ) as answer:
                _check_status(answer, series_id)
                for chunk in answer.iter_bytes():
                    content += chunk
                    if len(content) > MAX_BYTES:
                        raise SourceError(f"{series_id}: FRED sent more than {MAX_BYTES} bytes")
                    if time.monotonic() > deadline:
                        raise httpx.ReadTimeout("deadline")
        except httpx.TimeoutException:
            raise _Transient(f"FRED did not answer within {self.timeout_seconds:g} s") from None
        except httpx.HTTPError as error:
            raise _Transient(f"the download failed: {error}") from None
        return bytes(content)


def _check_status(answer: httpx.Response, series_id: str) -> None:
    status = answer.status_code
    if status in (408, 429) or status >= 500:
        raise _Transient(f"FRED answered {status}", retry_after(answer))
    if status == 404:
        raise SourceError(f"{series_id}: FRED has no such series")
    if status != 200:
        raise SourceError(f"{series_id}: FRED answered {status}")


def _parse(content: bytes, series_id: str) -> dict[dt.date, float]:
    text = content.decode("utf-8-sig", errors="replace").strip()
    if text.startswith("<"):
        raise _Transient("FRED sent a web page in place of data")
    try:
        header, *rows = [row for row in csv.reader(io.StringIO(text, newline=None)) if row] or [[]]
    except csv.Error:
        raise _Transient("FRED sent something that is not CSV") from None
    names = [name.strip().lower() for name in header]
    if len(names) != 2 or names[0] not in _DATE_COLUMNS:
        raise _Transient("FRED sent no table of dates and values")
    if names[1] not in (series_id.lower(), "value"):
        raise SourceError(f"{series_id}: FRED sent the series {header[1][:40]!r} instead")
    values: dict[dt.date, float] = {}
    for line, row in enumerate(rows, start=2):
        try:
            day, cell = (cell.strip() for cell in row)
            date = dt.date.fromisoformat(day)
            if cell in _MISSING:
                continue
            value = float(cell)
            if not math.isfinite(value) or values.setdefault(date, value) != value:
                raise ValueError
        except ValueError:
            raise _Transient(f"line {line} of FRED's file is unreadable or a repeat") from None
    if not values:
        raise SourceError(f"{series_id}: FRED's file has no values")
    return values
