"""A job as callers see it."""

from datetime import datetime

import sqlalchemy as sa
from pydantic import BaseModel, ConfigDict, Field, field_serializer
from sqlalchemy.orm import Session

from darma.schemas import results
from service.http.prefix import public_path
from service.http.problems import ProblemDetails
from service.jobs.tables import UNFINISHED, Job, Status


class JobState(BaseModel):
    """Work that a worker does in the background."""

    model_config = ConfigDict(from_attributes=True)

    id: str = Field(examples=["6f1c0c0e5b0a4d0c9d3b7a52f0e8c411"])
    kind: str = Field(examples=["forecast"])
    status: Status
    progress: float = Field(ge=0, le=1, examples=[0.4])
    result: str | None = Field(description="The path of its forecast, fit or backtest.")
    fit_status: results.Status | None = Field(
        default=None,
        description="How its fit did in the checks. A job succeeds even if they `failed`, and a "
        "series then goes on serving its last good fit.",
    )
    error: ProblemDetails | None = Field(
        description="Why it failed or, while it is unfinished, why it had to start again."
    )
    attempts: int
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None

    @field_serializer("result", when_used="json-unless-none")
    def _as_the_caller_reaches_it(self, result: str) -> str:
        return public_path(result)


def describe(session: Session, job: Job) -> JobState:
    """A job that waits for its children shows their progress as its own."""
    state = JobState.model_validate(job)
    if job.status in UNFINISHED:
        done = sa.case((Job.status.in_(UNFINISHED), Job.progress), else_=1.0)
        children, total, started = session.execute(
            sa.select(sa.func.count(), sa.func.sum(done), sa.func.min(Job.started_at)).where(
                Job.parent_id == job.id
            )
        ).one()
        if started:
            state.status, state.started_at = "running", started
            state.progress = (total + job.progress) / (children + 1)
    return state
