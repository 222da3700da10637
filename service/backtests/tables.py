"""A backtest, and the results of its pieces while it runs."""

import datetime as dt
from typing import Any

import sqlalchemy as sa
from sqlalchemy.orm import Mapped, mapped_column

from service.access.teams import Clause, owns, reachable
from service.backend.database import Base, now
from service.series.tables import Series


class StoredBacktest(Base):
    """Running or finished. One that fails or is cancelled leaves only its job."""

    __tablename__ = "backtests"

    id: Mapped[str] = mapped_column(primary_key=True)  # also that of its job
    series_id: Mapped[str] = mapped_column(sa.ForeignKey(Series.id, ondelete="CASCADE"), index=True)
    version: Mapped[int]
    request: Mapped[dict[str, Any]]
    result: Mapped[dict[str, Any] | None] = mapped_column(deferred=True)
    verdict: Mapped[str | None]
    created_at: Mapped[dt.datetime] = mapped_column(default=now)


class FinishedPiece(Base):
    __tablename__ = "backtest_pieces"

    backtest_id: Mapped[str] = mapped_column(
        sa.ForeignKey(StoredBacktest.id, ondelete="CASCADE"), primary_key=True
    )
    job_id: Mapped[str] = mapped_column(primary_key=True)
    result: Mapped[dict[str, Any]]


@owns("backtests", "backtest")
def _is_own(key: str) -> Clause:
    return sa.exists().where(
        StoredBacktest.id == key, StoredBacktest.series_id == Series.id, reachable(Series.name)
    )
