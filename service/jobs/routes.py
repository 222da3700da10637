"""Reading and cancelling jobs."""

from fastapi import APIRouter

from service.dependencies import READ, WRITE, AppBackend
from service.jobs import queue
from service.jobs.schemas import JobState, describe

router = APIRouter(tags=["jobs"])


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
