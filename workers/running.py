"""Running one job: take its lease, keep it alive, and record how the attempt ended."""

import contextvars
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from threading import Event, Thread

import structlog
from sqlalchemy.orm import Session

from darma.errors import InputError
from service.backend.connections import Backend
from service.backend.database import OUTAGES, now
from service.backend.store import StoreError
from service.http.problems import Problem, as_problem
from service.jobs import leases, queue
from service.jobs.tables import Job
from workers import scratch
from workers.attempt import Attempt, RetryLaterError
from workers.registry import HANDLERS

_LONGEST_OUTAGE_DELAY = 60

Ending = Callable[[Session, Job], None]

log = structlog.get_logger()


def run_next_job(backend: Backend, must_stop: Callable[[], bool]) -> None:
    """`must_stop` turns true when the worker is shutting down and its grace has run out."""
    if job := leases.claim(backend):
        _run(backend, must_stop, job)


def _run(backend: Backend, must_stop: Callable[[], bool], job: Job) -> None:
    attempt, start = Attempt(backend, job, partial(_run, backend, must_stop)), time.monotonic()
    with structlog.contextvars.bound_contextvars(request_id=job.request_id, job_id=job.id):
        log.info("job_started", kind=job.kind, attempt=job.attempts)
        outcome = "succeeded"
        with _heartbeat(attempt, must_stop):
            try:
                with scratch.scratch_folder():
                    HANDLERS[job.kind](attempt)
            except leases.LeaseLostError:
                outcome = "stopped"
            except Exception as error:
                outcome = "raised"
                _end_patiently(attempt, _ending_for(error, attempt))
        log.info("job_ended", outcome=outcome, seconds=round(time.monotonic() - start, 3))


def _ending_for(error: Exception, attempt: Attempt) -> Ending:
    settings = attempt.backend.settings
    problem = error.problem if isinstance(error, RetryLaterError) else as_problem(error)
    foreseen = isinstance(error, RetryLaterError | Problem | InputError)
    log.warning(
        "job_error", code=problem.details.code, error=str(error), exc_info=not foreseen and error
    )
    if isinstance(error, (StoreError, *OUTAGES)):
        # However long the outage, the job is kept; the longer it is, the rarer the tries.
        age = (now() - attempt.job.created_at).total_seconds()
        delay = min(max(settings.retry_base_seconds, age / 10), _LONGEST_OUTAGE_DELAY)
        return partial(leases.hand_back, problem=problem, delay=delay)
    if isinstance(error, Problem | InputError):
        return partial(queue.fail, problem=problem)
    delay = error.delay if isinstance(error, RetryLaterError) else 0
    return partial(leases.retry_or_fail, settings=settings, problem=problem, delay=delay)


def _end(attempt: Attempt, ending: Ending) -> None:
    with suppress(leases.LeaseLostError), attempt.backend.write() as session:
        ending(session, leases.hold(session, attempt.job))
    attempt.lost.set()


def _end_patiently(attempt: Attempt, ending: Ending) -> None:
    """Wait for the database: without it this worker could do nothing else anyway."""
    while not attempt.lost.is_set():
        try:
            _end(attempt, ending)
        except OUTAGES:
            attempt.lost.wait(leases.BEAT_SECONDS)


@contextmanager
def _heartbeat(attempt: Attempt, must_stop: Callable[[], bool]) -> Iterator[None]:
    settings, done = attempt.backend.settings, Event()
    deadline = time.monotonic() + settings.job_time_limit_seconds
    too_slow = Problem(
        422,
        "time_limit",
        f"The job passed the time limit of {settings.job_time_limit_seconds:g} seconds. "
        "Send fewer rows or parts, or lower `sampler.draws`.",
    )

    def beat() -> None:
        if time.monotonic() > deadline:
            _end(attempt, partial(queue.fail, problem=too_slow))
        elif must_stop():
            try:
                _end(attempt, partial(leases.hand_back, problem=None))
            finally:
                attempt.lost.set()
        elif not leases.renew(attempt.backend, attempt.job, attempt.fraction_done):
            attempt.lost.set()

    def keep_beating() -> None:
        interval = min(leases.BEAT_SECONDS, settings.lease_seconds / 4)
        while not done.wait(interval) and not attempt.lost.is_set():
            try:
                beat()
            except OUTAGES as error:
                log.warning("database_unavailable", error=str(error))
            except Exception:
                # Were this thread to end, a healthy job would lose its lease, and its time limit.
                log.exception("heartbeat_failed")

    thread = Thread(target=contextvars.copy_context().run, args=(keep_beating,), daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()
