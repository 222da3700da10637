"""Bringing a series up to date from its source. A download that fails changes nothing."""

from bisect import bisect_left
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from sqlalchemy.orm import Session

from darma.errors import InputError, Notice
from darma.history import History
from service.backend import outbound
from service.backend.connections import Backend
from service.backend.database import now
from service.backend.settings import Settings
from service.http.problems import Problem
from service.monitoring.health import set_alerts
from service.monitoring.reviewing import review
from service.monitoring.scale_review import hold_back, note_scale_jumps
from service.series.merging import merge_rows
from service.series.schemas import SourceStatus
from service.series.tables import Series
from service.series.versions import (
    add_version,
    check_storable,
    definition_of,
    newest_history,
    series_by_id,
)
from service.sources.downloading import Download, download_history
from service.sources.fred import Fred, FredApi, SourceError

_UNADJUSTED = Notice(
    code="source_unadjusted",
    message="A seasonally adjusted series could not be downloaded, so every part is unadjusted.",
)


def refresh(backend: Backend, series_id: str, pause: Callable[[float], None]) -> None:
    """Download the series' source, if it has one. A failure is noted on it, and raised."""
    settings = backend.settings
    with backend.read() as session:
        series = series_by_id(session, series_id)
        source = definition_of(series).source
        if source is None:
            return
        stored = newest_history(session, series)
    try:
        with _fred(settings, pause) as fred:
            download = download_history(source, fred, stored.dates[0] if stored else None)
        with backend.write() as session:
            series = series_by_id(session, series_id, lock=True)
            if definition_of(series).source == source:
                _take(session, series, download, settings)
    except (SourceError, InputError) as error:
        with backend.write() as session:
            _note(series_by_id(session, series_id, lock=True), error=str(error))
        detail = f"Nothing changed, because the download from FRED failed. {error}"
        raise Problem(502, "source_failed", detail) from None


@contextmanager
def _fred(settings: Settings, pause: Callable[[float], None]) -> Iterator[Fred]:
    key = settings.fred_api_key
    url = settings.fred_api_url if key else settings.fred_url
    with outbound.client([outbound.host_of(url), *settings.outbound_hosts]) as web:
        shared = (web, url, settings.fred_timeout_seconds, settings.retry_base_seconds, pause)
        yield FredApi(*shared, key=key.get_secret_value()) if key else Fred(*shared)


def _take(session: Session, series: Series, download: Download, settings: Settings) -> None:
    before = newest_history(session, series)
    after = merge_rows(before, download.history) if before else download.history
    was_unadjusted = (series.source_status or {}).get("unadjusted", False)
    if download.unadjusted != was_unadjusted:
        after = _only_downloaded(after, download.history)
    unadjusted = download.unadjusted
    if held_from := hold_back(series, before, after):
        assert before is not None
        sound = bisect_left(download.history.dates, held_from)
        same_kind = unadjusted == was_unadjusted
        after = merge_rows(before, download.history.head(sound)) if sound and same_kind else before
        unadjusted = was_unadjusted
    check_storable(after, series, settings)
    add_version(session, series, before, after, "source")
    _note(series, error=None, downloaded_at=now(), ids=download.ids, unadjusted=unadjusted)
    set_alerts(series, "source", download.warnings + ([_UNADJUSTED] if unadjusted else []))
    note_scale_jumps(series, before, after)
    review(session, settings, series, after)


def _only_downloaded(merged: History, downloaded: History) -> History:
    """Adjusted and unadjusted rows must not meet in one history."""
    if downloaded.dates[-1] < merged.dates[-1]:
        raise SourceError(
            f"The series would switch between adjusted and unadjusted figures, and the new ones "
            f"end on {downloaded.dates[-1]}, before its last row"
        )
    dates = set(downloaded.dates)
    rows = [row for row, date in enumerate(merged.dates) if date in dates]
    covariates = {name: values[rows] for name, values in merged.covariates.items()}
    return replace(
        merged, dates=downloaded.dates, amounts=merged.amounts[rows], covariates=covariates
    )


def _note(series: Series, **facts: object) -> None:
    status = {**(series.source_status or {}), **facts, "checked_at": now()}
    series.source_status = SourceStatus.model_validate(status).model_dump(mode="json")
