"""Downloading one series from FRED: from its API with a key, or else from its CSV export."""

import csv
import datetime as dt
import io
import json
import math
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from urllib.parse import quote_plus

import httpx

from darma.retry_after import retry_after

ATTEMPTS = 4
# A worker waits this long at most for a Retry-After: it has other series to refit.
MAX_PAUSE_SECONDS = 60.0
# A daily series of a century takes under 1 MB as CSV, and a full page of the API 10 MB.
MAX_BYTES = 20 * 2**20
# FRED wrote DATE and "." until December 2024, and observation_date and "" since.
_DATE_COLUMNS = ("observation_date", "date")
_MISSING = ("", ".")
_PAGE_ROWS = 100_000  # The most that the API gives.
_MOST_PAGES = 1000
# The API counts a key's requests by the minute, so these many first pauses must pass one.
_PAUSES_AT_RATE_LIMIT = 20

Values = dict[dt.date, float]


class SourceError(Exception):
    """A source gave no usable data. The message is shown on the series."""


class AccessError(SourceError):
    """FRED refuses the key, or any more requests. No other id would fare better."""


class _Transient(SourceError):
    def __init__(self, message: str, retry_after: float = 0.0) -> None:
        super().__init__(message)
        self.retry_after = retry_after


class _RateLimited(_Transient):
    pass


@dataclass(frozen=True)
class Fred:
    """The CSV export, which needs no key."""

    client: httpx.Client
    url: str
    timeout_seconds: float
    first_pause_seconds: float
    pause: Callable[[float], None] = time.sleep

    def download(self, series_id: str, start: dt.date | None) -> Values:
        """The series' values by date, from `start`. Dates with no value are left out."""
        attempt = 1
        while True:
            try:
                values = self._values(series_id, start)
                return {date: v for date, v in values.items() if start is None or date >= start}
            except _Transient as error:
                limited = isinstance(error, _RateLimited)
                if attempt == ATTEMPTS or error.retry_after > MAX_PAUSE_SECONDS:
                    kind = AccessError if limited else SourceError
                    raise kind(f"{series_id}: {error} (attempt {attempt})") from None
                growing = self.first_pause_seconds * 2 ** (attempt - 1)
                if limited and error.retry_after <= 0:
                    growing = min(growing * _PAUSES_AT_RATE_LIMIT, MAX_PAUSE_SECONDS)
                self.pause(max(error.retry_after, growing))
                attempt += 1

    def _values(self, series_id: str, start: dt.date | None) -> Values:
        url = (
            self.url if self.url.endswith(".csv") else f"{self.url.rstrip('/')}/graph/fredgraph.csv"
        )
        query = {"id": series_id} | ({"cosd": start.isoformat()} if start else {})
        answer, content = self._get(url, query, series_id)
        if answer.status_code == 404:
            raise SourceError(f"{series_id}: FRED has no such series")
        _check_status(answer, series_id)
        return _by_date(_csv_rows(content, series_id), series_id)

    def _get(self, url: str, query: dict[str, str], series_id: str) -> tuple[httpx.Response, bytes]:
        # httpx times each read, so a server that drips bytes needs a deadline of ours.
        deadline = time.monotonic() + self.timeout_seconds
        content = bytearray()
        try:
            with self.client.stream(
                "GET", url, params=query, timeout=self.timeout_seconds
            ) as answer:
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
        return answer, bytes(content)


@dataclass(frozen=True, kw_only=True)
class FredApi(Fred):
    """`fred/series/observations`. The key travels in the query, and reaches no message."""

    key: str = field(repr=False)
    spacing_seconds: float = 0.5
    """Before each request. The API allows a key 120 a minute."""

    def download(self, series_id: str, start: dt.date | None) -> Values:
        try:
            return super().download(series_id, start)
        except SourceError as error:
            raise type(error)(self._without_key(str(error))) from None

    def _values(self, series_id: str, start: dt.date | None) -> Values:
        rows: list[Sequence[str]] = []
        counts = set()
        for _ in range(_MOST_PAGES):
            count, page = self._page(series_id, start, offset=len(rows))
            counts.add(count)
            rows += page
            if len(counts) > 1:
                raise _Transient("the series changed between two pages")
            if len(rows) >= count:
                if len({date for date, _ in rows}) < count:
                    raise _Transient("FRED sent a date twice")
                return _by_date(rows, series_id)
            if not page:
                break
        raise _Transient(f"FRED sent {len(rows):,} of {count:,} observations")

    def _page(
        self, series_id: str, start: dt.date | None, offset: int
    ) -> tuple[int, list[Sequence[str]]]:
        """How many observations there are in all, and this page's dates and values."""
        query = {"series_id": series_id, "api_key": self.key, "file_type": "json"}
        query |= {"limit": str(_PAGE_ROWS), "offset": str(offset)}
        query |= {"observation_start": start.isoformat()} if start else {}
        time.sleep(self.spacing_seconds)
        url = f"{self.url.rstrip('/')}/fred/series/observations"
        answer, content = self._get(url, query, series_id)
        try:
            body = json.loads(content)
        except (ValueError, RecursionError):
            body = None
        if answer.status_code != 200:
            self._refuse(answer, body, series_id)
        try:
            page = body["observations"]
            return int(body["count"]), [(str(row["date"]), str(row["value"])) for row in page]
        except (TypeError, KeyError, ValueError, OverflowError):
            raise _Transient("FRED's API sent no list of observations") from None

    def _refuse(self, answer: httpx.Response, body: object, series_id: str) -> None:
        status = answer.status_code
        said = str(body.get("error_message", "")) if isinstance(body, dict) else ""
        quoted = f": {' '.join(self._without_key(said).split())[:300]}" if said else ""
        if status == 429:
            raise _RateLimited(f"FRED answered 429{quoted}", retry_after(answer))
        if status == 400 and "series does not exist" in said:
            raise SourceError(f"{series_id}: FRED has no such series")
        if status in (401, 403, 423) or (status == 400 and "api_key" in said):
            raise AccessError(
                f"FRED refused the key in DARMA_FRED_API_KEY, answering {status}{quoted}"
            )
        _check_status(answer, series_id, quoted)

    def _without_key(self, text: str) -> str:
        return text.replace(self.key, "***").replace(quote_plus(self.key), "***")


def _check_status(answer: httpx.Response, series_id: str, said: str = "") -> None:
    status = answer.status_code
    if status in (408, 429) or status >= 500:
        raise _Transient(f"FRED answered {status}{said}", retry_after(answer))
    if status != 200:
        raise SourceError(f"{series_id}: FRED answered {status}{said}")


def _csv_rows(content: bytes, series_id: str) -> list[list[str]]:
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
    return rows


def _by_date(rows: Iterable[Sequence[str]], series_id: str) -> Values:
    values: Values = {}
    for number, row in enumerate(rows, start=1):
        try:
            day, cell = (cell.strip() for cell in row)
            date = dt.date.fromisoformat(day)
            if cell in _MISSING:
                continue
            value = float(cell)
            if not math.isfinite(value) or values.setdefault(date, value) != value:
                raise ValueError
        except ValueError:
            raise _Transient(f"FRED's observation {number} is unreadable or a repeat") from None
    if not values:
        raise SourceError(f"{series_id}: FRED's file has no values")
    return values
