"""The rows that point to files in the store."""

from datetime import datetime
from typing import Any

import sqlalchemy as sa
from sqlalchemy.orm import Mapped, mapped_column

from service.database import Base, now


class StoredFit(Base):
    __tablename__ = "fits"

    id: Mapped[str] = mapped_column(primary_key=True)
    path: Mapped[str]
    checksum: Mapped[str]
    size: Mapped[int] = mapped_column(sa.BigInteger)
    damaged: Mapped[bool] = mapped_column(default=False)
    status: Mapped[str]
    divergences: Mapped[int]
    seconds: Mapped[float] = mapped_column(sa.Double)
    summary: Mapped[dict[str, Any]] = mapped_column(deferred=True)
    created_at: Mapped[datetime] = mapped_column(default=now, index=True)


class LooseFile(Base):
    """A file that no fit points to: being written under `lease`, or waiting to be deleted.

    Only files named here are ever deleted, so a service started on the wrong database cannot
    empty a store.
    """

    __tablename__ = "loose_files"

    path: Mapped[str] = mapped_column(primary_key=True)
    lease: Mapped[str | None]
