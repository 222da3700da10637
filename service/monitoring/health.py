"""How a series is doing: its warnings, its health, and the summary that shows them."""

import datetime as dt
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Literal, NamedTuple

import sqlalchemy as sa
from sqlalchemy.orm import Session, aliased

from darma.errors import Notice
from service.access.teams import reachable
from service.backend.database import now
from service.backend.settings import Settings
from service.fits.claims import is_pinned
from service.fits.tables import StoredFit
from service.http.problems import not_found
from service.jobs.schemas import describe
from service.jobs.tables import UNFINISHED, Job
from service.series.schemas import Health, SeriesFitState, SeriesState
from service.series.tables import NEWEST_VERSION, Series, SeriesFit, Version

Topic = Literal[
    "refit",
    "source",
    "scores",
    "webhook",
    "units",
    "forecast",
    "approval",
    "dates",
    "columns",
    "standing",
]

# A scheduler takes a slot within seconds, so one this late means that none is running.
_OVERDUE = dt.timedelta(minutes=15)
_STALE = {"stale", "schedule_overdue", "data_stale", "source_stalled"}


def set_alerts(series: Series, topic: Topic, notices: Sequence[Notice] = ()) -> None:
    """Replace a locked series' warnings on one topic."""
    series.alerts = {**series.alerts, topic: [notice.model_dump() for notice in notices]}
    codes = {alert["code"] for alerts in series.alerts.values() for alert in alerts}
    series.alert_health = _health(series.alerts, "ok", codes)


def health_column(settings: Settings) -> sa.ColumnElement[str]:
    """`_health`, for the database to filter by."""
    flags = {notice.code: flag for notice, flag in _warn_when(settings).items()}
    served = aliased(StoredFit)
    doubtful = sa.exists().where(served.id == Series.fit_id, served.status != "ok")
    return sa.case(
        ((Series.alert_health == "failed") | flags.pop("fit_damaged"), "failed"),
        (Series.fit_id.is_(None), "unfitted"),
        (sa.or_(Series.alert_health == "stale", *flags.values()), "stale"),
        ((Series.alert_health == "warning") | doubtful, "warning"),
        else_="ok",
    )


def warning_column(settings: Settings, code: str) -> sa.ColumnElement[bool]:
    """Whether a series has this warning. In a message, the quotes would be escaped."""
    flags = {notice.code: flag for notice, flag in _warn_when(settings).items()}
    stored = sa.cast(Series.alerts, sa.Text).contains(f'"code": "{code}"', autoescape=True)
    return stored | flags.get(code, sa.false())


class Census(NamedTuple):
    """How many series have each health, and each warning."""

    by_health: Counter[str]
    by_warning: Counter[str]
    stale: int  # Counts those too whose health is worse.


def take_census(session: Session, settings: Settings) -> Census:
    """Of the series that the caller reaches."""
    by_health, by_warning, stale = Counter[str](), Counter[str](), 0
    for _, health, warnings in health_of(session, settings, reachable(Series.name)):
        codes = {notice.code for notice in warnings}
        by_health[health] += 1
        by_warning.update(codes)
        stale += bool(codes & _STALE)
    return Census(by_health, by_warning, stale)


def health_of(
    session: Session, settings: Settings, where: sa.ColumnElement[bool]
) -> Iterator[tuple[str, Health, list[Notice]]]:
    """The id, the health and the warnings of each series that matches."""
    conditions = _warn_when(settings)
    query = sa.select(Series.id, Series.alerts, StoredFit.status, *conditions.values())
    rows = session.execute(query.outerjoin(StoredFit, StoredFit.id == Series.fit_id).where(where))
    for series_id, alerts, fit_status, *flags in rows.all():
        warnings = _warnings(conditions, flags, alerts)
        yield series_id, _health(alerts, fit_status, {each.code for each in warnings}), warnings


def describe_series(
    session: Session, settings: Settings, where: sa.ColumnElement[bool], limit: int = 1
) -> list[SeriesState]:
    """The series that match, by name, in three queries however many they are."""
    conditions = _warn_when(settings)
    rows = session.execute(
        sa.select(Series, Version, SeriesFit, is_pinned(Series.fit_id), *conditions.values())
        .select_from(Series)
        .outerjoin(Version, NEWEST_VERSION)
        .outerjoin(
            SeriesFit,
            (SeriesFit.series_id == Series.id)
            & (SeriesFit.version == Series.fit_version)
            & (SeriesFit.fit_id == Series.fit_id),
        )
        .where(where)
        .order_by(Series.name)
        .limit(limit)
    ).all()
    ids = [row[0].id for row in rows]
    waiting = sa.select(SeriesFit, is_pinned(SeriesFit.fit_id)).where(
        SeriesFit.series_id.in_(ids), SeriesFit.waiting_from.is_not(None)
    )
    pending = {fit.series_id: (fit, pinned) for fit, pinned in session.execute(waiting)}
    jobs = session.scalars(
        sa.select(Job)
        .where(Job.subject.in_(ids), Job.status.in_(UNFINISHED))
        .where(Job.kind == "refit")
        .order_by(Job.created_at.desc())
    )
    refits = {job.subject: job for job in jobs}
    states = []
    for series, version, fit, pinned, *flags in rows:
        warnings = _warnings(conditions, flags, series.alerts)
        codes = {notice.code for notice in warnings}
        refit = refits.get(series.id)
        states.append(
            SeriesState(
                **series.definition,
                name=series.name,
                panel=series.unit and series.panel,
                unit=series.unit,
                version=series.version,
                data=version,
                health=_health(series.alerts, fit.diagnostics["status"] if fit else None, codes),
                warnings=warnings,
                fit=fit and describe_fit(series, fit, pinned),
                pending_fit=(found := pending.get(series.id)) and describe_fit(series, *found),
                limits_at_risk=series.limits_at_risk or [],
                new_columns=list((series.arrivals or {}).get("new_columns", ())),
                refit=describe(session, refit) if refit else None,
                next_refit_at=series.next_refit_at,
                source_status=series.source_status,
                read_options=series.read_options,
                created_at=series.created_at,
            )
        )
    return states


def state_of(session: Session, settings: Settings, series: Series) -> SeriesState:
    states = describe_series(session, settings, Series.id == series.id)
    if not states:
        raise not_found("series", series.name)
    return states[0]


def describe_fit(series: Series, fit: SeriesFit, pinned: bool) -> SeriesFitState:
    return SeriesFitState(
        id=fit.fit_id,
        version=fit.version,
        status=fit.diagnostics["status"],
        current=(fit.fit_id, fit.version) == (series.fit_id, series.fit_version),
        waiting=fit.waiting_from is not None,
        pinned=pinned,
        trigger=fit.trigger,
        model=fit.model,
        diagnostics=fit.diagnostics,
        created_at=fit.created_at,
    )


def _warn_when(settings: Settings) -> dict[Notice, sa.ColumnElement[bool]]:
    """The warnings that come about with no change to the series."""
    days = settings.stale_after_days
    behind = Notice(code="stale", message=f"It has needed a refit for more than {days:g} days.")
    overdue = Notice(
        code="schedule_overdue", message="Its refit is overdue. Is `darma scheduler` running?"
    )
    old = Notice(
        code="data_stale",
        message="Its newest row is old. Add rows or, if they always come this late, set "
        "`max_data_age_days`.",
    )
    damaged = Notice(
        code="fit_damaged", message="The file of its fit is damaged. Restore it, or refit."
    )
    served = aliased(StoredFit)
    return {
        damaged: sa.exists().where(served.id == Series.fit_id, served.damaged),
        old: Series.late_at < now(),
        behind: Series.behind_since < now() - dt.timedelta(days=days),
        overdue: Series.next_refit_at < now() - _OVERDUE,
    }


def _warnings(
    conditions: Iterable[Notice], flags: Iterable[bool | None], alerts: dict[str, Any]
) -> list[Notice]:
    raised = [notice for notice, flag in zip(conditions, flags, strict=True) if flag]
    return raised + [Notice(**alert) for topic in alerts.values() for alert in topic]


def _health(alerts: dict[str, Any], fit_status: str | None, codes: set[str]) -> Health:
    if alerts.get("refit") or alerts.get("forecast") or "fit_damaged" in codes:
        return "failed"
    if fit_status is None:
        return "unfitted"
    if codes & _STALE:
        return "stale"
    return "warning" if codes or fit_status != "ok" else "ok"
