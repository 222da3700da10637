"""Leases: a running job belongs to one worker for as long as that worker keeps renewing it."""

import uuid
from datetime import timedelta

import sqlalchemy as sa
from sqlalchemy.orm import Session, aliased, undefer

from service.backend.broker import Broker
from service.backend.connections import Backend, after_commit
from service.backend.database import now
from service.backend.settings import Settings
from service.http.problems import Problem
from service.jobs.ownership import lock_subjects
from service.jobs.queue import fail
from service.jobs.tables import UNFINISHED, Job, Priority

BEAT_SECONDS = 0.5


class LeaseLostError(Exception):
    """The job was cancelled, timed out or given to another worker; this attempt must stop."""


def runnable() -> sa.ColumnElement[bool]:
    child = aliased(Job)
    awaits_children = sa.exists().where(child.parent_id == Job.id, child.status.in_(UNFINISHED))
    return sa.and_(Job.status == "queued", Job.run_after <= now(), ~awaits_children)


def is_awaited(backend: Backend) -> bool:
    """Whether a caller is waiting for a worker."""
    awaited = sa.select(Job.id).where(Job.priority == Priority.WAITING, runnable()).limit(1)
    with backend.read() as session:
        return session.scalar(awaited) is not None


def claim(backend: Backend, least_urgent: Priority = Priority.IDLE) -> Job | None:
    """Take the lease on the most urgent job that can run."""
    with backend.write() as session:
        job = session.scalar(
            sa.select(Job)
            .options(undefer(Job.payload))
            .where(runnable(), Job.priority <= least_urgent)
            .order_by(Job.priority, Job.created_at)
            .limit(1)
            .with_for_update(key_share=True, skip_locked=True)
        )
        if job:
            job.status, job.started_at, job.lease = "running", now(), uuid.uuid4().hex
            job.lease_until = now() + timedelta(seconds=backend.settings.lease_seconds)
            job.attempts += 1
        return job


def renew(backend: Backend, job: Job, progress: float) -> bool:
    """Extend the lease and record progress; False if the lease is no longer ours."""
    until = now() + timedelta(seconds=backend.settings.lease_seconds)
    with backend.write() as session:
        # No RETURNING, which SQLite lacks before 3.35.
        renewed = session.connection().execute(
            sa.update(Job)
            .where(Job.id == job.id, Job.lease == job.lease)
            .values(lease_until=until, progress=progress)
        )
        return renewed.rowcount == 1


def hold(session: Session, job: Job, *, wait: bool = True) -> Job:
    """Lock the job and its subject for this transaction, provided that the lease is still ours."""
    if job.subject:
        lock_subjects(session, [job.subject], wait=wait)
    ours = sa.select(Job).where(Job.id == job.id, Job.lease == job.lease)
    held = session.scalar(ours.with_for_update(key_share=True, nowait=not wait))
    if held is None:
        raise LeaseLostError
    return held


def retry_or_fail(
    session: Session, job: Job, settings: Settings, problem: Problem, delay: float = 0
) -> None:
    if job.attempts >= (job.max_attempts or settings.job_attempts):
        fail(session, job, problem)
    else:
        _requeue(session, job, problem, delay)


def hand_back(session: Session, job: Job, problem: Problem | None, delay: float = 0) -> None:
    """Requeue a job without counting the attempt, because the fault was not the job's."""
    job.attempts -= 1
    _requeue(session, job, problem, delay)


def _requeue(session: Session, job: Job, problem: Problem | None, delay: float) -> None:
    job.status, job.progress = "queued", 0.0
    job.lease = job.lease_until = None
    job.run_after = now() + timedelta(seconds=delay)
    job.error = problem.details.model_dump() if problem else None
    if not delay:
        after_commit(session, Broker.wake_workers)
