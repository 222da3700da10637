"""Listing, reading and cancelling jobs."""

from typing import Annotated

import sqlalchemy as sa
from fastapi import APIRouter, Query

from service.access.scopes import READ, WRITE
from service.http.dependencies import AppBackend
from service.http.paging import CURSOR_HELP, DEFAULT_LIMIT, Limit, Page, cut, ticks_of, time_of
from service.jobs import queue
from service.jobs.ownership import is_about, reachable_jobs
from service.jobs.schemas import JobState, describe
from service.jobs.tables import Job, Status

router = APIRouter(tags=["jobs"])

_WORD = r"^[\w.-]{1,100}$"
_CURSOR = r"^[0-9]{1,17}\.[A-Za-z0-9_-]{1,64}$"


def _cursor_after(job: Job) -> str:
    """It holds its own place, since its job may expire before the next page is asked for."""
    return f"{ticks_of(job.created_at)}.{job.id}"


@router.get("/v1/jobs", dependencies=READ)
def list_jobs(
    backend: AppBackend,
    status: Status | None = None,
    kind: Annotated[str | None, Query(pattern=_WORD, description="Such as `refit`.")] = None,
    series: Annotated[str | None, Query(pattern=_WORD, description="A series' name.")] = None,
    limit: Limit = DEFAULT_LIMIT,
    cursor: Annotated[str | None, Query(pattern=_CURSOR, description=CURSOR_HELP)] = None,
) -> Page[JobState]:
    """Jobs, newest first. One that waits for its pieces is filed as `queued`."""
    query = sa.select(Job).where(reachable_jobs())
    query = query.filter_by(**{k: v for k, v in {"status": status, "kind": kind}.items() if v})
    if series:
        query = query.where(is_about("series", series))
    with backend.read() as session:
        if cursor:
            ticks, last = cursor.split(".")
            at = time_of(int(ticks))
            query = query.where((Job.created_at < at) | (Job.created_at == at) & (Job.id < last))
        query = query.order_by(Job.created_at.desc(), Job.id.desc()).limit(limit + 1)
        jobs, next_cursor = cut(session.scalars(query).all(), limit, _cursor_after)
        return Page(items=[describe(session, job) for job in jobs], next_cursor=next_cursor)


@router.get("/v1/jobs/{id}", dependencies=READ)
def read_job(id: str, backend: AppBackend) -> JobState:
    """A job's status and progress and, once it has succeeded, the path of its result."""
    with backend.read() as session:
        return describe(session, queue.get_job(session, id))


@router.delete("/v1/jobs/{id}", dependencies=WRITE)
def cancel_job(id: str, backend: AppBackend) -> JobState:
    """Cancel a job and stop its sampler. A job that has already ended stays as it is."""
    with backend.write() as session:
        return describe(session, queue.cancel(session, id))
