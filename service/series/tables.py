"""A series, the versions of its data, its fits, and the scores of its forecasts."""

import datetime as dt
from typing import Any, Literal

import sqlalchemy as sa
from sqlalchemy.orm import Mapped, mapped_column

from service.backend.database import Base, now
from service.fits.tables import StoredFit
from service.jobs.ownership import register_subject

Origin = Literal["put", "observations", "source", "removal", "parts"]
Trigger = Literal["request", "schedule"]


class Series(Base):
    """Whoever changes a series, or anything that belongs to it, locks this row first."""

    __tablename__ = "series"

    # A series made again under an old name is another series, to caches and to running jobs.
    id: Mapped[str] = mapped_column(primary_key=True)
    name: Mapped[str] = mapped_column(unique=True)
    # The names of its panel and of itself there. One that has left its panel has no `unit`.
    panel: Mapped[str | None] = mapped_column(index=True)
    unit: Mapped[str | None]
    definition: Mapped[dict[str, Any]]
    read_options: Mapped[dict[str, Any] | None]
    next_refit_at: Mapped[dt.datetime | None] = mapped_column(index=True)
    source_status: Mapped[dict[str, Any] | None]
    # Lists of warnings, each under the topic whose next outcome replaces it.
    alerts: Mapped[dict[str, Any]] = mapped_column(default=dict)
    # The health that the alerts alone would give, for lists to filter by.
    alert_health: Mapped[str] = mapped_column(default="ok", server_default="ok")

    scale_review: Mapped[dict[str, Any] | None] = mapped_column("unit_review")
    arrivals: Mapped[dict[str, Any] | None]  # See monitoring/arrivals.py.
    standing: Mapped[dict[str, Any] | None]  # See monitoring/standing.py, as for the next.
    limits_at_risk: Mapped[list[Any] | None]
    late_at: Mapped[dt.datetime | None]  # when its newest row becomes too old
    # When the scheduler is to look at its health, and the troubles last told to its webhook.
    review_at: Mapped[dt.datetime | None] = mapped_column(index=True)
    announced: Mapped[list[Any] | None]

    version: Mapped[int] = mapped_column(default=0)  # 0 until it has rows
    # The last version that added, merged or dropped parts. Fits of earlier ones are of no use.
    parts_since: Mapped[int] = mapped_column(default=0, server_default="0")
    # Counts changes to the data or the model, and so orders refits that end out of turn.
    change_count: Mapped[int] = mapped_column("revision", default=0)
    # The count when the model last changed.
    model_change: Mapped[int] = mapped_column("model_revision", default=0)
    behind_since: Mapped[dt.datetime | None]

    # The keys that have changed the model since it was last the one served.
    model_authors: Mapped[list[Any] | None]

    # The fit that is served, and the model, seed and sampler that it was asked for with.
    fit_settings: Mapped[dict[str, Any] | None]
    fit_id: Mapped[str | None] = mapped_column(sa.ForeignKey(StoredFit.id), index=True)
    fit_version: Mapped[int] = mapped_column(default=0)
    fit_change: Mapped[int] = mapped_column("fit_revision", default=0)  # The count that it saw.
    fitted_at: Mapped[dt.datetime | None]

    created_at: Mapped[dt.datetime] = mapped_column(default=now)

    @property
    def can_forecast(self) -> bool:
        return self.fit_id is not None and self.fit_version >= self.parts_since


class Tombstone(Base):
    """A deleted series or panel, so that an erasure can still find its jobs and its fits."""

    __tablename__ = "tombstones"

    id: Mapped[str] = mapped_column(primary_key=True)
    series: Mapped[str | None] = mapped_column(index=True)
    panel: Mapped[str | None] = mapped_column(index=True)


class Label(Base):
    """What lists filter by: each of a series' labels, as KEY and as KEY=VALUE."""

    __tablename__ = "series_labels"

    label: Mapped[str] = mapped_column(primary_key=True)
    series_id: Mapped[str] = mapped_column(
        sa.ForeignKey(Series.id, ondelete="CASCADE"), primary_key=True, index=True
    )


class Version(Base):
    """A whole history, as it stood after one change. It never changes."""

    __tablename__ = "series_versions"

    series_id: Mapped[str] = mapped_column(
        sa.ForeignKey(Series.id, ondelete="CASCADE"), primary_key=True
    )
    version: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    content: Mapped[bytes] = mapped_column(deferred=True)  # the history as JSON, gzipped
    warnings: Mapped[list[Any]]
    digest: Mapped[str]
    parts: Mapped[list[Any]]
    frequency: Mapped[str]
    rows: Mapped[int]
    first_date: Mapped[dt.date]
    last_date: Mapped[dt.date]
    added: Mapped[int]
    revised: Mapped[int]
    removed: Mapped[int]
    origin: Mapped[Origin] = mapped_column(sa.String)
    parts_change: Mapped[dict[str, Any] | None]
    # Whether the scores of the rows that it revised have yet to be marked.
    unmarked: Mapped[bool] = mapped_column(default=False, server_default=sa.false())
    # The fit that was being served when this version's new rows came, until they are scored.
    unscored_fit_id: Mapped[str | None] = mapped_column(sa.ForeignKey(StoredFit.id), index=True)
    created_at: Mapped[dt.datetime] = mapped_column(default=now)


class SeriesFit(Base):
    """Says that a stored fit is of this version of this series."""

    __tablename__ = "series_fits"
    __table_args__ = (sa.UniqueConstraint("series_id", "version", "fit_id"),)

    id: Mapped[int] = mapped_column(primary_key=True)
    series_id: Mapped[str] = mapped_column(sa.ForeignKey(Series.id, ondelete="CASCADE"))
    version: Mapped[int]
    fit_id: Mapped[str] = mapped_column(sa.ForeignKey(StoredFit.id, ondelete="CASCADE"), index=True)
    trigger: Mapped[Trigger] = mapped_column(sa.String)
    model: Mapped[dict[str, Any]]
    diagnostics: Mapped[dict[str, Any]]
    created_at: Mapped[dt.datetime] = mapped_column(default=now)
    # As the series had them at the refit; unknown for some fits of earlier releases.
    settings: Mapped[dict[str, Any] | None]
    # While it waits for approval: the series' count of changes that it saw.
    waiting_from: Mapped[int | None]
    authors: Mapped[list[Any] | None]  # Of its model, unless it was served unapproved.


class Serving(Base):
    """From this moment to the next such row, the series' forecast came from this fit."""

    __tablename__ = "series_servings"

    series_id: Mapped[str] = mapped_column(
        sa.ForeignKey(Series.id, ondelete="CASCADE"), primary_key=True
    )
    number: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    since: Mapped[dt.datetime] = mapped_column(default=now)
    version: Mapped[int]  # the newest at that moment
    fit_id: Mapped[str]  # The record outlives a fit that retention takes.
    fit_version: Mapped[int]
    fitted_at: Mapped[dt.datetime]
    approved_by: Mapped[str | None]
    reason: Mapped[str | None]


class ReadyForecast(Base):
    """A series' forecast, made when its rows or its fit changed."""

    __tablename__ = "ready_forecasts"

    series_id: Mapped[str] = mapped_column(
        sa.ForeignKey(Series.id, ondelete="CASCADE"), primary_key=True
    )
    recipe: Mapped[str]
    content: Mapped[bytes | None]


class StoredScore(Base):
    __tablename__ = "series_scores"

    series_id: Mapped[str] = mapped_column(
        sa.ForeignKey(Series.id, ondelete="CASCADE"), primary_key=True
    )
    date: Mapped[dt.date] = mapped_column(primary_key=True)
    score: Mapped[dict[str, Any]]


# Joins a series to its newest version.
NEWEST_VERSION = (Version.series_id == Series.id) & (Version.version == Series.version)


register_subject("series", Series.id, Series.name)
