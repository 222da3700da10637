"""Adding, finding and ending jobs, each inside the caller's transaction."""

import uuid
from collections.abc import Callable
from typing import Any

import sqlalchemy as sa
import structlog
from sqlalchemy.orm import Session

from service.backend.broker import Broker
from service.backend.caller import current_team
from service.backend.connections import after_commit
from service.backend.database import now
from service.http.problems import Problem, not_found
from service.jobs.tables import UNFINISHED, Job, Priority, Status

StopHook = Callable[[Session, Job], None]
_stop_hooks: dict[str, StopHook] = {}


def when_stopped(kind: str) -> Callable[[StopHook], StopHook]:
    """Run a function in the transaction that fails or cancels a job of this kind."""

    def register(hook: StopHook) -> StopHook:
        _stop_hooks[kind] = hook
        return hook

    return register


def enqueue(
    session: Session,
    kind: str,
    payload: dict[str, Any],
    *,
    priority: Priority,
    subject: str | None = None,
    parent: Job | None = None,
    max_attempts: int | None = None,
) -> Job:
    """Store a job; a worker is woken after the commit."""
    job = Job(
        id=uuid.uuid4().hex,
        kind=kind,
        payload=payload,
        priority=int(priority),
        subject=subject,
        parent_id=parent.id if parent else None,
        max_attempts=max_attempts,
        team=parent.team if parent else current_team(),
        request_id=structlog.contextvars.get_contextvars().get("request_id") or uuid.uuid4().hex,
    )
    session.add(job)
    session.flush()
    after_commit(session, Broker.wake_workers)
    return job


def get_job(session: Session, job_id: str, *, lock: bool = False) -> Job:
    job = session.get(Job, job_id, with_for_update=lock or None, populate_existing=lock)
    if job is None:
        raise not_found("job", job_id)
    return job


def unfinished(session: Session, subject: str, kind: str | None = None) -> list[Job]:
    """A subject's queued and running jobs, oldest first."""
    query = sa.select(Job).where(Job.subject == subject, Job.status.in_(UNFINISHED))
    if kind:
        query = query.where(Job.kind == kind)
    return list(session.scalars(query.order_by(Job.created_at)))


def succeed(session: Session, job: Job, result: str | None, fit_status: str | None = None) -> None:
    job.fit_status = fit_status
    job.result, job.progress, job.error = result, 1.0, None
    _end(session, job, "succeeded")


def fail(session: Session, job: Job, problem: Problem) -> None:
    job.error = problem.details.model_dump()
    _end(session, job, "failed")


def cancel(session: Session, job_id: str) -> Job:
    """Cancel a job and its children, unless it has ended. Its worker stops at the next beat."""
    job = get_job(session, job_id, lock=True)
    if job.status in UNFINISHED:
        children = sa.select(Job.id).where(Job.parent_id == job.id, Job.status.in_(UNFINISHED))
        for child in session.scalars(children).all():
            cancel(session, child)
        job.error = None
        _end(session, job, "cancelled")
    return job


def _end(session: Session, job: Job, status: Status) -> None:
    job.status, job.finished_at = status, now()
    job.lease = job.lease_until = None
    if status != "succeeded" and job.kind in _stop_hooks:
        _stop_hooks[job.kind](session, job)
    job.payload = {}  # It may hold a whole history, which has no further use here.
    after_commit(session, Broker.announce_end)
    if job.parent_id:
        after_commit(session, Broker.wake_workers)
