"""Starting a series' refits, by request or by schedule, and recording how they end."""

from typing import Any, NamedTuple

import sqlalchemy as sa
from sqlalchemy.orm import Session

from darma.errors import Notice
from darma.fitting import Fit
from service.backend.connections import Backend
from service.backend.database import now
from service.jobs import queue
from service.jobs.tables import Job, Priority
from service.monitoring.health import set_alerts
from service.monitoring.webhooks import Event, announce
from service.refits.serving import offer, waiting_fit
from service.series.settings import fit_settings
from service.series.tables import Series, SeriesFit, Trigger
from service.series.versions import definition_of, find_series

# Series to a transaction, so that ten thousand due at once never hold the database for long.
_BATCH = 50


class Snapshot(NamedTuple):
    """Where the series stood when a refit read it."""

    version: int
    change_count: int
    settings: dict[str, Any]
    authors: list[str] | None

    @classmethod
    def of(cls, series: Series) -> "Snapshot":
        return cls(series.version, series.change_count, fit_settings(series), series.model_authors)


def enqueue_refit(session: Session, series: Series, trigger: Trigger) -> Job:
    priority = Priority.SCHEDULED if trigger == "schedule" else Priority.PROMPT
    return queue.enqueue(
        session, "refit", {"trigger": trigger}, priority=priority, subject=series.id
    )


def start_due_refits(backend: Backend) -> None:
    """Queue one refit for each series whose slot has come, however many it has missed.

    The slot moves on in the transaction that queues the job, so two schedulers never share one.
    """
    while True:
        due = sa.select(Series).where(Series.next_refit_at <= now()).order_by(Series.next_refit_at)
        with backend.read() as session:
            if session.scalar(due.limit(1)) is None:
                return
        with backend.write() as session:
            batch = session.scalars(
                due.limit(_BATCH).with_for_update(key_share=True, skip_locked=True)
            ).all()
            for series in batch:
                schedule = definition_of(series).schedule
                series.next_refit_at = schedule.next_slot(now()) if schedule else None
                # A refit that has yet to start will read all that this one would.
                jobs = queue.unfinished(session, series.id, "refit")
                if not any(job.status == "queued" for job in jobs):
                    enqueue_refit(session, series, "schedule")
        if len(batch) < _BATCH:
            return


def record_refit(session: Session, series: Series, job: Job, seen: Snapshot, fit: Fit) -> None:
    """List the fit under the locked series, and offer it if it is good and the newest."""
    key = {"series_id": series.id, "version": seen.version, "fit_id": fit.id}
    listed = session.scalar(sa.select(SeriesFit).filter_by(**key))
    link = listed or SeriesFit(
        **key,
        trigger=job.payload["trigger"],
        model=fit.spec.model_dump(mode="json"),
        diagnostics=fit.diagnostics.model_dump(mode="json"),
        created_at=now(),
    )
    link.settings, link.authors = seen.settings, seen.authors
    session.add(link)
    facts = {"job_id": job.id, "version": seen.version, "fit_id": fit.id}
    waiting = waiting_fit(session, series)
    newest = seen.change_count >= max(series.fit_change, (waiting and waiting.waiting_from) or 0)
    newest &= seen.version >= series.parts_since
    if fit.diagnostics.status == "failed":
        problems = " ".join(problem.message for problem in fit.diagnostics.problems)
        notice = Notice(
            code="diagnostics_failed",
            message=f"The fit of version {seen.version} failed its checks and is not served. "
            f"{problems}",
        )
        if newest:
            _flag(series, notice)
        announce(session, series, "refit.failed", **facts, error=notice.model_dump())
        return
    # If nothing has changed since a rollback, the fit that it withdrew stays withdrawn.
    settled = listed is not None and seen.change_count == series.fit_change
    unchanged = settled or (listed is not None and (series.fit_id == fit.id or listed is waiting))
    if newest:
        set_alerts(series, "refit")
        if not settled or series.fit_id == fit.id:
            offer(session, series, link, seen.change_count)
    event: Event = "refit.unchanged" if unchanged else "refit.succeeded"
    announce(session, series, event, **facts, **({"waiting": True} if link.waiting_from else {}))


@queue.when_stopped("refit")
def _note_failure(session: Session, job: Job) -> None:
    """Whatever failed the job: its source, its data, a time limit or a dying worker."""
    if job.error and (series := find_series(session, Series.id == job.subject, lock=True)):
        notice = Notice(code=job.error["code"], message=job.error["detail"])
        _flag(series, notice)
        facts = {"job_id": job.id, "version": series.version, "fit_id": None}
        announce(session, series, "refit.failed", **facts, error=notice.model_dump())


def _flag(series: Series, notice: Notice) -> None:
    set_alerts(series, "refit", [notice])
    series.behind_since = series.behind_since or now()
