"""The rows that point to files in the store."""

from datetime import datetime
from typing import Any

import sqlalchemy as sa
from sqlalchemy.orm import Mapped, mapped_column

from service.backend.database import Base, now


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


class Claim(Base):
    """Says who has a fit, and holds what is theirs alone. It outlives a deleted series."""

    __tablename__ = "fit_claims"

    fit_id: Mapped[str] = mapped_column(
        sa.ForeignKey(StoredFit.id, ondelete="CASCADE"), primary_key=True
    )
    # A series' name or, for a one-off forecast, its key's prefix and a star. Either way, a key
    # reaches the claims whose holder starts with its prefix.
    holder: Mapped[str] = mapped_column(primary_key=True, index=True)
    warnings: Mapped[list[Any]]  # The same rows may have come in another file.
    created_at: Mapped[datetime] = mapped_column(default=now)


class Pin(Base):
    """Keeps a fit from retention, for one of those who have a claim on it."""

    __tablename__ = "fit_pins"

    fit_id: Mapped[str] = mapped_column(sa.ForeignKey(StoredFit.id), primary_key=True)
    holder: Mapped[str] = mapped_column(primary_key=True)
    # A caller's pin outlives its series, and one that only a stress test set does not.
    by_caller: Mapped[bool] = mapped_column(server_default=sa.true())
    created_at: Mapped[datetime] = mapped_column(default=now)


class LooseFile(Base):
    """A file that no fit points to: being written under `lease`, or waiting to be deleted.

    Only files named here are ever deleted, so a service started on the wrong database cannot
    empty a store.
    """

    __tablename__ = "loose_files"

    path: Mapped[str] = mapped_column(primary_key=True)
    lease: Mapped[str | None]


DURATION_BOUNDS = (0.25, 0.5, 1, 2, 4, 8, 15, 30, 60, 120, 300, 900, 3600)


class DurationBucket(Base):
    """How many fits have ever taken about so long. Unlike the fits, a count never goes away."""

    __tablename__ = "fit_durations"

    at_most: Mapped[float] = mapped_column(sa.Double, primary_key=True)  # 0 for beyond all bounds
    fits: Mapped[int] = mapped_column(sa.BigInteger)
    seconds: Mapped[float] = mapped_column(sa.Double)
