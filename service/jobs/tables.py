"""The jobs table, which is the queue."""

from datetime import datetime
from enum import IntEnum
from typing import Any, Literal

import sqlalchemy as sa
from sqlalchemy.orm import Mapped, mapped_column

from service.backend.database import Base, now

Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]
UNFINISHED = ("queued", "running")


class Priority(IntEnum):
    """A free worker takes the lowest first, and among equals the oldest."""

    WAITING = 0  # a caller holds a connection open for it
    PROMPT = 10  # asked for by a caller who will come back
    NOTICE = 15  # short, and of less use when late
    SCHEDULED = 20
    BULK = 30
    IDLE = 40  # Any refit would do the same on its way.


class Job(Base):
    __tablename__ = "jobs"
    __table_args__ = (sa.Index(None, "status", "priority", "created_at"),)

    id: Mapped[str] = mapped_column(primary_key=True)
    kind: Mapped[str]
    # What the job is about, such as a series, so that its jobs can be found.
    subject: Mapped[str | None] = mapped_column(index=True)
    # A job with children runs once they have all ended, however they ended.
    parent_id: Mapped[str | None] = mapped_column(
        sa.ForeignKey("jobs.id", ondelete="CASCADE"), index=True
    )
    payload: Mapped[dict[str, Any]] = mapped_column(deferred=True)
    priority: Mapped[int]

    status: Mapped[Status] = mapped_column(sa.String, default="queued")
    progress: Mapped[float] = mapped_column(sa.Double, default=0.0)
    result: Mapped[str | None]
    fit_status: Mapped[str | None]
    error: Mapped[dict[str, Any] | None]

    attempts: Mapped[int] = mapped_column(default=0)
    max_attempts: Mapped[int | None]  # None: as the settings say
    # A new token for each attempt. Only its holder can write the job's outcome.
    lease: Mapped[str | None]
    lease_until: Mapped[datetime | None]

    run_after: Mapped[datetime] = mapped_column(default=now)
    created_at: Mapped[datetime] = mapped_column(default=now, index=True)
    started_at: Mapped[datetime | None]
    finished_at: Mapped[datetime | None] = mapped_column(index=True)

    request_id: Mapped[str]
    # The prefix of the key that asked for it, if that key has one.
    team: Mapped[str | None]
    idempotency_key: Mapped[str | None] = mapped_column(unique=True)
    request_digest: Mapped[str | None]
