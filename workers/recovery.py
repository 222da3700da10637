"""The sweeper: it mends what a killed process or a lost message left, and clears out the old."""

import time
from contextlib import suppress
from datetime import timedelta

import sqlalchemy as sa
import structlog

from service.backend.connections import Backend
from service.backend.database import empty_write_ahead_log, now
from service.catalog.removal import EMPTY_LOG_JOB
from service.fits.tables import LooseFile
from service.http.problems import Problem
from service.jobs import leases
from service.jobs.tables import Job
from service.operations.retention import apply_retention
from workers.attempt import Attempt, RetryLaterError
from workers.registry import handles, periodic

# More than any fleet takes between two ticks, and few enough to send in one.
_MOST_WAKE_UPS = 500
_LOG_PAUSE_SECONDS = 30

log = structlog.get_logger()


periodic(seconds=600)(apply_retention)


@periodic()
def reclaim_expired_leases(backend: Backend) -> None:
    expired = sa.select(Job).where(Job.status == "running", Job.lease_until < now())
    with backend.read() as session:
        if session.scalar(expired.limit(1)) is None:
            return
    # After a database outage every lease has run out, so living workers get a moment to renew.
    time.sleep(2 * leases.BEAT_SECONDS)
    with backend.read() as session:
        jobs = session.scalars(expired).all()
    for seen in jobs:
        # A worker may have frozen with its locks held, and the other jobs must not wait for it.
        with suppress(leases.LeaseLostError, sa.exc.OperationalError), backend.write() as session:
            job = leases.hold(session, seen, wait=False)
            if job.lease_until and job.lease_until >= now():
                continue
            log.warning("lease_expired", job_id=job.id, request_id=job.request_id)
            problem = Problem(
                503,
                "worker_lost",
                f"The worker died or froze during attempt {job.attempts}. "
                "If that repeats, the job may need more memory than a worker has.",
            )
            leases.retry_or_fail(session, job, backend.settings, problem)


@periodic()
def replace_lost_wake_ups(backend: Backend) -> None:
    """Keep one message in Redis for each job that could run now."""
    with backend.read() as session:
        jobs = session.scalars(sa.select(Job.id).where(leases.runnable()).limit(_MOST_WAKE_UPS))
        wanted = len(jobs.all())
    if wanted and (missing := wanted - backend.broker.waiting_wake_ups()) > 0:
        backend.broker.wake_workers(missing)


@periodic()
def delete_loose_files(backend: Backend) -> None:
    held = sa.exists().where(Job.status == "running", Job.lease == LooseFile.lease)
    with backend.read() as session:
        paths = session.scalars(sa.select(LooseFile.path).where(~held).limit(100)).all()
    for path in paths:
        backend.store.delete(path)
        with backend.write() as session:
            session.execute(sa.delete(LooseFile).where(LooseFile.path == path))


@periodic(3600)
def delete_old_jobs(backend: Backend) -> None:
    cutoff = now() - timedelta(days=backend.settings.job_retention_days)
    with backend.write() as session:
        session.execute(sa.delete(Job).where(Job.finished_at < cutoff, Job.parent_id.is_(None)))


@handles(EMPTY_LOG_JOB)
def empty_log(attempt: Attempt) -> None:
    """Ends an erasure that a long reader, such as a backup, held up."""
    if not empty_write_ahead_log(attempt.backend.engine):
        problem = Problem(503, "database_busy", "A reader still needs the write-ahead log.")
        raise RetryLaterError(problem, _LOG_PAUSE_SECONDS)
    with attempt.finishing():
        pass
