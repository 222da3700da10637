"""A panel, and which series its units are."""

import datetime as dt
from typing import Any

import sqlalchemy as sa
from sqlalchemy.orm import Mapped, mapped_column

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


register_subject("panel", StoredPanel.id, StoredPanel.name)
