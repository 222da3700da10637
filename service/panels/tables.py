"""A panel, its units' pilot runs, and its backtests."""

import datetime as dt
from typing import Any

import sqlalchemy as sa
from sqlalchemy.orm import Mapped, mapped_column

from service.access.teams import Clause, owns, reachable
from service.backend.database import Base, now
from service.jobs.ownership import register_subject
from service.series.tables import Series


class StoredPanel(Base):
    """Whoever changes a panel locks this row first, and then its units' series."""

    __tablename__ = "panels"

    id: Mapped[str] = mapped_column(primary_key=True)
    name: Mapped[str] = mapped_column(unique=True)
    definition: Mapped[dict[str, Any]]
    read_options: Mapped[dict[str, Any] | None]
    parts_changes: Mapped[list[Any] | None]  # A unit knows only those since it joined.
    next_refit_at: Mapped[dt.datetime | None] = mapped_column(index=True)
    created_at: Mapped[dt.datetime] = mapped_column(default=now)


class PanelUnit(Base):
    __tablename__ = "panel_units"

    series_id: Mapped[str] = mapped_column(
        sa.ForeignKey(Series.id, ondelete="CASCADE"), primary_key=True
    )
    panel_id: Mapped[str] = mapped_column(
        sa.ForeignKey(StoredPanel.id, ondelete="CASCADE"), index=True
    )
    # Its last pilot run, and a hash of what that was of, so that a refit can resume.
    evidence: Mapped[dict[str, Any] | None] = mapped_column(deferred=True)
    evidence_of: Mapped[str | None]


class StoredPanelBacktest(Base):
    """Running or finished. One that fails or is cancelled leaves only its job."""

    __tablename__ = "panel_backtests"

    id: Mapped[str] = mapped_column(primary_key=True)  # also that of its job
    panel_id: Mapped[str] = mapped_column(
        sa.ForeignKey(StoredPanel.id, ondelete="CASCADE"), index=True
    )
    request: Mapped[dict[str, Any]]
    created_at: Mapped[dt.datetime] = mapped_column(default=now)
    finished_at: Mapped[dt.datetime | None]


class UnitAtOrigin(Base):
    """One unit's piece of a backtest. It outlives a deleted unit, but not an erased one."""

    __tablename__ = "panel_backtest_units"

    backtest_id: Mapped[str] = mapped_column(
        sa.ForeignKey(StoredPanelBacktest.id, ondelete="CASCADE"), primary_key=True
    )
    origin: Mapped[dt.date] = mapped_column(primary_key=True)
    series_id: Mapped[str] = mapped_column(primary_key=True, index=True)
    unit: Mapped[str]
    version: Mapped[int]
    evidence: Mapped[dict[str, Any] | None] = mapped_column(deferred=True)
    scores: Mapped[list[Any] | None]


@owns("panel-backtests", "backtest")
def _is_own(key: str) -> Clause:
    its_panel = StoredPanelBacktest.panel_id == StoredPanel.id
    return sa.exists().where(StoredPanelBacktest.id == key, its_panel, reachable(StoredPanel.name))


register_subject("panel", StoredPanel.id, StoredPanel.name)
