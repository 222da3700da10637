"""Keeping a series' health true as its rows, its fit and the date change, and telling of it."""

import datetime as dt
from collections.abc import Sequence
from typing import Any

import sqlalchemy as sa
from sqlalchemy.orm import Session

from darma.errors import InputError, Notice
from darma.forecasting import check_forecast
from darma.history import History
from darma.models.registry import check
from darma.schemas.spec import ModelSpec
from service.backend.connections import Backend
from service.backend.database import now
from service.backend.settings import Settings
from service.fits.storage import when_damage_changes
from service.jobs import queue
from service.jobs.tables import Priority
from service.monitoring.alarms import raise_alarms
from service.monitoring.arrivals import future_ends_at, note_dates
from service.monitoring.health import health_of, set_alerts
from service.monitoring.scale_review import note_scale_jumps
from service.monitoring.standing import queue_due_tests
from service.monitoring.webhooks import announce_each
from service.series.served import other_parts, renamed_spec, unprepared
from service.series.tables import Series, SeriesFit, Version
from service.series.versions import definition_of, find_series, newest_history, period_days

# The troubles that no refit's event tells of.
ANNOUNCED = frozenset(
    {
        "data_stale",
        "source_stalled",
        "forecast_unavailable",
        "fit_damaged",
        "units_suspect",
        "rows_held",
        "approval_pending",
        "new_columns",
        "row_after_gap",
        "row_in_future",
        "surprising_row",
        "surprising_total",
        "stress_test_failed",
    }
)
# A row is dated by its period's start, so the next is whole two periods later. It is then given
# one more, and these days, to be published.
_PERIODS_ALLOWED = 3
_DAYS_ALLOWED = 14
_BATCH = 20
UPKEEP_JOB = "upkeep"  # Scores the new rows, and makes the forecast ahead.


def review(session: Session, settings: Settings, series: Series, newest: History) -> None:
    """Call this whenever a locked series' rows, definition or fit have changed."""
    assess(session, series, newest)
    follow_up(session, settings, [series])


def assess(session: Session, series: Series, newest: History) -> None:
    """The costly half of a review. It changes only `series`, which may be a draft."""
    series.late_at = _late_at(newest, definition_of(series).max_data_age_days)
    note_dates(series, newest)
    times = (series.late_at, future_ends_at(series))
    series.review_at = min((time for time in times if time and time >= now()), default=None)
    if series.alerts.get("scores"):  # A confirmation or an event may have ended them.
        raise_alarms(session, series)
    set_alerts(series, "forecast", _obstacles(session, series, newest))


def follow_up(session: Session, settings: Settings, assessed: Sequence[Series]) -> None:
    """The other half, for any number of locked series: queue what their changes call for."""
    queue_due_tests(session, assessed)
    behind = [(series.id, dict[str, Any]()) for series in unprepared(session, assessed)]
    queue.enqueue_missing(session, UPKEEP_JOB, behind, priority=Priority.IDLE)
    announce_changes(session, settings, assessed)


def review_due_series(backend: Backend) -> None:
    """For what changes with no request. One batch a tick, so that recovery never waits long."""
    due = sa.select(Series).where(Series.review_at < now()).order_by(Series.review_at)
    with backend.read() as session:
        if session.scalar(due.limit(1)) is None:
            return
    with backend.write() as session:
        batch = due.limit(_BATCH).with_for_update(key_share=True, skip_locked=True)
        for series in session.scalars(batch).all():
            series.review_at = None
            if history := newest_history(session, series):
                note_scale_jumps(series, history, history)
                review(session, backend.settings, series, history)


@when_damage_changes
def _review_soon(session: Session, fit_id: str) -> None:
    """The scheduler then tells the owners of the series that the fit serves."""
    served = sa.select(Series).where(Series.fit_id == fit_id).order_by(Series.id)
    for series in session.scalars(served.with_for_update(key_share=True)).all():
        series.review_at = now()


def note_refusal(
    backend: Backend, series_id: str, version: int, fit_id: str, error: InputError
) -> None:
    """Some faults show only once the forecast is computed, from that version and that fit."""
    with backend.write(recorded=False) as session:
        series = find_series(session, Series.id == series_id, lock=True)
        if series and (series.version, series.fit_id) == (version, fit_id):
            set_alerts(series, "forecast", [_unavailable(error.detail)])
            announce_changes(session, backend.settings, [series])


def _late_at(history: History, max_age_days: int | None) -> dt.datetime | None:
    days = max_age_days or _PERIODS_ALLOWED * period_days(history) + _DAYS_ALLOWED
    try:
        return dt.datetime.combine(history.dates[-1] + dt.timedelta(days + 1), dt.time(), dt.UTC)
    except OverflowError:
        return None


def _obstacles(session: Session, series: Series, history: History) -> list[Notice]:
    if series.fit_id is None:
        return []
    if not series.can_forecast:
        return [_unavailable(other_parts(series.name).details.detail)]
    of_its_rows = (Version.series_id == series.id) & (Version.version == SeriesFit.version)
    served = sa.select(SeriesFit.model, Version.parts).join(Version, of_its_rows)
    its_own = (SeriesFit.series_id == series.id) & (SeriesFit.fit_id == series.fit_id)
    fitted = session.execute(served.where(its_own).limit(1)).one()
    spec = renamed_spec(ModelSpec.model_validate(fitted.model), fitted.parts, history.parts)
    try:
        check(history, spec)
        check_forecast(history, spec, horizon=1)
    except InputError as error:
        return [_unavailable(error.detail)]
    return []


def _unavailable(reason: str) -> Notice:
    return Notice(code="forecast_unavailable", message=f"It has no forecast. {reason}")


def announce_changes(session: Session, settings: Settings, changed: Sequence[Series]) -> None:
    listening = {series.id: series for series in changed if series.definition.get("webhook")}
    if not listening:
        return
    events = []
    for series_id, health, warnings in health_of(session, settings, Series.id.in_(listening)):
        series = listening[series_id]
        troubles = sorted({notice.code for notice in warnings} & ANNOUNCED)
        if troubles != (series.announced or []):
            series.announced = troubles
            notices = [notice.model_dump() for notice in warnings]
            facts = {"version": series.version, "health": health, "warnings": notices}
            events.append((series, facts))
    announce_each(session, "health.changed", events)
