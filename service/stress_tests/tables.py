"""A stored stress test."""

import datetime as dt
from typing import Any

import sqlalchemy as sa
from sqlalchemy.orm import Mapped, mapped_column

from service.access.teams import Clause, owns, reachable
from service.backend.database import Base, now
from service.fits.tables import StoredFit
from service.series.tables import Series


class StoredStressTest(Base):
    """Running or finished. One that fails or is cancelled leaves only its job."""

    __tablename__ = "stress_tests"
    __table_args__ = (sa.Index(None, "series_id", "occasion", unique=True),)

    id: Mapped[str] = mapped_column(primary_key=True)  # also that of its job
    series_id: Mapped[str] = mapped_column(sa.ForeignKey(Series.id, ondelete="CASCADE"), index=True)
    version: Mapped[int]
    fit_id: Mapped[str] = mapped_column(sa.ForeignKey(StoredFit.id), index=True)
    request: Mapped[dict[str, Any]]
    result: Mapped[dict[str, Any] | None] = mapped_column(deferred=True)
    chances: Mapped[list[Any] | None]  # For lists. Earlier releases kept none.
    standing: Mapped[str | None]
    occasion: Mapped[int | None]  # See monitoring/standing.py.
    repeats: Mapped[str | None]
    created_at: Mapped[dt.datetime] = mapped_column(default=now)
    finished_at: Mapped[dt.datetime | None]


@owns("stress-tests", "stress test")
def _is_own(key: str) -> Clause:
    return sa.exists().where(
        StoredStressTest.id == key, StoredStressTest.series_id == Series.id, reachable(Series.name)
    )
