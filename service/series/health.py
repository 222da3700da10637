"""How a series is doing: its warnings, its health, and the summary that shows them."""

import datetime as dt
from collections.abc import Sequence
from typing import Literal

import sqlalchemy as sa
from sqlalchemy.orm import Session

from darma.errors import Notice
from service.database import now
from service.jobs.schemas import describe
from service.jobs.tables import UNFINISHED, Job
from service.series.schemas import Health, SeriesFitState, SeriesState
from service.series.tables import Pin, Series, SeriesFit, Version
from service.settings import Settings

Topic = Literal["refit", "source", "scores", "webhook"]

# A scheduler takes a slot within seconds, so one this late means that none is running.
_OVERDUE = dt.timedelta(minutes=15)


def set_alerts(series: Series, topic: Topic, notices: Sequence[Notice] = ()) -> None:
    """Replace a locked series' warnings on one topic."""
    series.alerts = {**series.alerts, topic: [notice.model_dump() for notice in notices]}


def count_stale(session: Session, settings: Settings) -> int:
    stale = sa.or_(*_stale_when(settings).values())
    return session.scalar(sa.select(sa.func.count()).select_from(Series).where(stale)) or 0


def describe_series(
    session: Session, settings: Settings, where: sa.ColumnElement[bool], limit: int = 1
) -> list[SeriesState]:
    """The series that match, by name, in two queries however many they are."""
    staleness = _stale_when(settings)
    rows = session.execute(
        sa.select(Series, Version, SeriesFit, Pin.fit_id.is_not(None), *staleness.values())
        .select_from(Series)
        .outerjoin(Version, (Version.series_id == Series.id) & (Version.version == Series.version))
        .outerjoin(
            SeriesFit,
            (SeriesFit.series_id == Series.id)
            & (SeriesFit.version == Series.fit_version)
            & (SeriesFit.fit_id == Series.fit_id),
        )
        .outerjoin(Pin, Pin.fit_id == Series.fit_id)
        .where(where)
        .order_by(Series.name)
        .limit(limit)
    ).all()
    jobs = session.scalars(
        sa.select(Job)
        .where(Job.subject.in_([row[0].id for row in rows]), Job.status.in_(UNFINISHED))
        .where(Job.kind == "refit")
        .order_by(Job.created_at.desc())
    )
    refits = {job.subject: job for job in jobs}
    states = []
    for series, version, fit, pinned, *flags in rows:
        stale = [notice for notice, raised in zip(staleness, flags, strict=True) if raised]
        warnings = [Notice(**alert) for alerts in series.alerts.values() for alert in alerts]
        refit = refits.get(series.id)
        states.append(
            SeriesState(
                **series.definition,
                name=series.name,
                version=series.version,
                data=version,
                health=_health(series, fit, stale=bool(stale), warned=bool(warnings)),
                warnings=stale + warnings,
                fit=fit and describe_fit(series, fit, pinned=pinned),
                refit=describe(session, refit) if refit else None,
                next_refit_at=series.next_refit_at,
                source_status=series.source_status,
                read_options=series.read_options,
                created_at=series.created_at,
            )
        )
    return states


def describe_fit(series: Series, fit: SeriesFit, *, pinned: bool) -> SeriesFitState:
    return SeriesFitState(
        id=fit.fit_id,
        version=fit.version,
        status=fit.diagnostics["status"],
        current=(fit.fit_id, fit.version) == (series.fit_id, series.fit_version),
        pinned=pinned,
        trigger=fit.trigger,
        model=fit.model,
        diagnostics=fit.diagnostics,
        created_at=fit.created_at,
    )


def _stale_when(settings: Settings) -> dict[Notice, sa.ColumnElement[bool]]:
    days = settings.stale_after_days
    behind = Notice(code="stale", message=f"It has needed a refit for more than {days:g} days.")
    overdue = Notice(
        code="schedule_overdue", message="Its refit is overdue. Is `darma scheduler` running?"
    )
    return {
        behind: Series.behind_since < now() - dt.timedelta(days=days),
        overdue: Series.next_refit_at < now() - _OVERDUE,
    }


def _health(series: Series, fit: SeriesFit | None, *, stale: bool, warned: bool) -> Health:
    if series.alerts.get("refit"):
        return "failed"
    if fit is None:
        return "unfitted"
    if stale:
        return "stale"
    return "warning" if warned or fit.diagnostics["status"] != "ok" else "ok"
