"""Starting a job for a request: once per idempotency key, and only if the queue has room."""

import hashlib
from collections.abc import Callable
from typing import Annotated, Any, NamedTuple

import sqlalchemy as sa
from fastapi import Depends, Header, Request, Response
from python_multipart.multipart import parse_options_header
from sqlalchemy.orm import Session

from service.backend.caller import current_caller, current_team
from service.backend.connections import Backend
from service.http.prefix import public_path
from service.http.problems import Problem
from service.jobs.schemas import JobState, describe
from service.jobs.tables import Job, Priority

# For a route's `responses`.
ACCEPTED: dict[int | str, dict[str, Any]] = {
    202: {
        "model": JobState,
        "description": "The job is stored and will run.",
        "headers": {"Location": {"description": "The job's path.", "schema": {"type": "string"}}},
    }
}


class Repeatable(NamedTuple):
    key: str
    request_digest: str


async def _repeatable(
    request: Request,
    key: Annotated[
        str | None,
        Header(
            alias="Idempotency-Key",
            max_length=255,
            description="Repeat a request with the same key, and it joins the first one's job.",
        ),
    ] = None,
) -> Repeatable | None:
    if not key:
        return None
    body = await request.body()
    # A client picks a new multipart boundary for each try.
    if boundary := parse_options_header(request.headers.get("content-type"))[1].get(b"boundary"):
        body = body.replace(b"--" + boundary, b"--")
    caller = current_caller.get()
    return Repeatable(
        hashlib.sha256(f"{caller and caller.key_id} {key}".encode()).hexdigest(),
        hashlib.sha256(f"{request.url.path}?{request.url.query}\n".encode() + body).hexdigest(),
    )


Idempotency = Annotated[Repeatable | None, Depends(_repeatable)]


def start_job(
    backend: Backend, idempotency: Repeatable | None, create: Callable[[Session], Job]
) -> JobState:
    """Call `create` in a transaction, unless this request has been accepted before."""
    if earlier := _earlier(backend, idempotency):
        return earlier
    try:
        with backend.write() as session:
            job = create(session)
            if job.status == "queued":
                _check_room(session, backend.settings.max_queued_jobs)
            if idempotency and not job.idempotency_key:
                job.idempotency_key, job.request_digest = idempotency
            return describe(session, job)
    except sa.exc.IntegrityError:
        # The same request, sent twice at once, and the other one won.
        if earlier := _earlier(backend, idempotency):
            return earlier
        raise


def accepted(job: JobState) -> Response:
    location = {"Location": public_path(f"/v1/jobs/{job.id}")}
    return Response(job.model_dump_json(), 202, location, "application/json")


def _earlier(backend: Backend, idempotency: Repeatable | None) -> JobState | None:
    if idempotency is None:
        return None
    with backend.read() as session:
        job = session.scalar(sa.select(Job).where(Job.idempotency_key == idempotency.key))
        if job and job.request_digest != idempotency.request_digest:
            raise Problem(
                422,
                "idempotency_key_reused",
                "This Idempotency-Key was sent with a different request. Use a new key.",
            )
        return describe(session, job) if job else None


def _check_room(session: Session, limit: int) -> None:
    # Only what callers asked for counts: a night's scheduled refits must not lock them out.
    # Each team has a bound of its own, or one team's jobs would show in another's refusals.
    queued = session.scalar(
        sa.select(sa.func.count()).where(
            Job.status == "queued",
            Job.team == current_team(),
            Job.parent_id.is_(None),
            Job.priority <= Priority.PROMPT,
        )
    )
    if queued and queued > limit:
        detail = f"The queue is full, with {limit} jobs waiting. Try again later."
        raise Problem(429, "queue_full", detail, {"Retry-After": "10"})
