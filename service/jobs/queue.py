"""Adding, finding and ending jobs, each inside the caller's transaction."""

import uuid
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import sqlalchemy as sa
import structlog
from sqlalchemy.orm import Session

from service.backend.broker import Broker
from service.backend.caller import current_team
from service.backend.connections import after_commit
from service.backend.database import now
from service.http.problems import Problem, not_found
from service.jobs.ownership import lock_subjects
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
    fields = _new_job(kind, payload, priority, subject, parent)
    job = Job(**fields, max_attempts=max_attempts)
    session.add(job)
    session.flush()
    after_commit(session, Broker.wake_workers)
    return job


def enqueue_each(
    session: Session,
    kind: str,
    payloads: Iterable[tuple[str, dict[str, Any]]],
    *,
    priority: Priority,
    parent: Job | None = None,
    max_attempts: int | None = None,
) -> None:
    """A job for each subject and payload, in one statement."""
    rows = [_new_job(kind, payload, priority, subject, parent) for subject, payload in payloads]
    if rows:
        session.execute(sa.insert(Job).values(max_attempts=max_attempts), rows)
    for _ in rows:
        after_commit(session, Broker.wake_workers)


def enqueue_missing(
    session: Session,
    kind: str,
    payloads: Sequence[tuple[str, dict[str, Any]]],
    *,
    priority: Priority,
) -> None:
    """As `enqueue_each`, but for those that are queued already, and so will see all there is now.

    Such a job must lock its subject to read it, or it could read before this is committed.
    """
    if not payloads:
        return
    query = sa.select(Job.subject, Job.payload).filter_by(kind=kind, status="queued")
    rows = session.execute(query.where(Job.subject.in_({subject for subject, _ in payloads})))
    queued = {(subject, *payload.values()) for subject, payload in rows}
    missing = (each for each in payloads if (each[0], *each[1].values()) not in queued)
    enqueue_each(session, kind, missing, priority=priority)


def _new_job(
    kind: str, payload: dict[str, Any], priority: Priority, subject: str | None, parent: Job | None
) -> dict[str, Any]:
    request_id = structlog.contextvars.get_contextvars().get("request_id")
    return {
        "id": uuid.uuid4().hex,
        "kind": kind,
        "payload": payload,
        "priority": int(priority),
        "subject": subject,
        "parent_id": parent.id if parent else None,
        "team": parent.team if parent else current_team(),
        "request_id": request_id or uuid.uuid4().hex,
    }


def get_job(session: Session, job_id: str) -> Job:
    job = session.get(Job, job_id)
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
    job = get_job(session, job_id)
    lock_subjects(session, [job.subject])
    cancel_all(session, Job.id == job_id)
    session.flush()
    session.expire(job)  # It may have ended, or been erased, while this waited for the lock.
    return get_job(session, job_id)


def cancel_all(session: Session, where: sa.ColumnElement[bool]) -> None:
    """Cancel the matching jobs, whose subjects are locked, and all that hang under them."""
    running = sa.select(Job.id, Job.subject).where(Job.status.in_(UNFINISHED))
    family = running.where(where).cte("family", recursive=True)
    family = family.union_all(running.join(family, Job.parent_id == family.c.id))
    lock_subjects(session, sa.select(family.c.subject))
    jobs = (
        sa.select(Job)
        .where(Job.id.in_(sa.select(family.c.id)), Job.status.in_(UNFINISHED))
        .with_for_update(key_share=True, of=Job)
        .execution_options(populate_existing=True)
    )
    for job in session.scalars(jobs).all():
        job.error = None
        _end(session, job, "cancelled")


def _end(session: Session, job: Job, status: Status) -> None:
    job.status, job.finished_at = status, now()
    job.lease = job.lease_until = None
    if status != "succeeded" and job.kind in _stop_hooks:
        _stop_hooks[job.kind](session, job)
    job.payload = {}  # It may hold a whole history, which has no further use here.
    after_commit(session, Broker.announce_end)
    if job.parent_id:
        after_commit(session, Broker.wake_workers)
