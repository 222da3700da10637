"""Pins, warnings and times belong to each holder of a fit, and no longer to the fit."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"

# These follow from the rows and the model, which all holders of a fit have in common.
_OF_THE_ROWS = {
    *("season_unlearned", "floor_binds", "missing_dates", "parts_gone", "events_marked"),
    *("zeros_censored", "zeros_skipped", "missing_cells", "parts_absent", "irregular_dates"),
}
_FITS_AT_ONCE = 500

_created_at = ("created_at", sa.DateTime)
fits = sa.table("fits", sa.column("id"), sa.column("summary", sa.JSON), sa.column(*_created_at))
series = sa.table("series", sa.column("id"), sa.column("name"))
links = sa.table(
    "series_fits", *map(sa.column, ("series_id", "version", "fit_id")), sa.column(*_created_at)
)
versions = sa.table(
    "series_versions", sa.column("series_id"), sa.column("version"), sa.column("warnings", sa.JSON)
)
team_fits = sa.table("team_fits", sa.column("fit_id"), sa.column("team"))
jobs = sa.table(
    "jobs",
    *map(sa.column, ("kind", "team", "result", "attempts")),
    sa.column("finished_at", sa.DateTime),
)


def upgrade() -> None:
    claims = op.create_table(
        "fit_claims",
        sa.Column("fit_id", sa.String, nullable=False),
        sa.Column("holder", sa.String, nullable=False),
        sa.Column("warnings", sa.JSON, nullable=False),
        sa.Column("created_at", sa.DateTime, nullable=False),
        sa.PrimaryKeyConstraint("fit_id", "holder", name="pk_fit_claims"),
        sa.ForeignKeyConstraint(
            ["fit_id"], ["fits.id"], name="fk_fit_claims_fit_id", ondelete="CASCADE"
        ),
    )
    op.create_index("ix_fit_claims_holder", "fit_claims", ["holder"])
    op.create_table(
        "fit_pins",
        sa.Column("fit_id", sa.String, nullable=False),
        sa.Column("holder", sa.String, nullable=False),
        sa.Column("created_at", sa.DateTime, nullable=False),
        sa.PrimaryKeyConstraint("fit_id", "holder", name="pk_fit_pins"),
        sa.ForeignKeyConstraint(["fit_id"], ["fits.id"], name="fk_fit_pins_fit_id"),
    )
    connection = op.get_bind()
    ids, asked = connection.scalars(sa.select(fits.c.id)).all(), _one_off_jobs(connection)
    for start in range(0, len(ids), _FITS_AT_ONCE):
        op.bulk_insert(claims, list(_claims(connection, ids[start : start + _FITS_AT_ONCE], asked)))
    # Nothing says who set a pin, so all who saw it keep it.
    op.execute(
        "INSERT INTO fit_pins (fit_id, holder, created_at) "
        "SELECT pins.fit_id, holder, pins.created_at "
        "FROM pins JOIN fit_claims ON fit_claims.fit_id = pins.fit_id"
    )
    op.drop_table("pins")
    op.drop_table("team_fits")


def _one_off_jobs(connection: sa.Connection) -> dict[str, dict[str, Any]]:
    """By fit and holder, the first job that asked for it. Jobs expire, so some are missing."""
    query = sa.select(jobs).where(jobs.c.kind == "forecast", jobs.c.result.is_not(None))
    found: dict[str, dict[str, Any]] = defaultdict(dict)
    for job in connection.execute(query.order_by(jobs.c.finished_at)):
        found[job.result.split("/")[3]].setdefault(f"{job.team or ''}*", job)
    return found


def _claims(
    connection: sa.Connection, ids: Any, asked: dict[str, dict[str, Any]]
) -> Iterator[dict[str, Any]]:
    of_series: dict[str, dict[str, Any]] = defaultdict(dict)
    same_version = (versions.c.series_id == series.c.id) & (versions.c.version == links.c.version)
    query = (
        sa.select(links.c.fit_id, series.c.name, versions.c.warnings, links.c.created_at)
        .join_from(links, series, series.c.id == links.c.series_id)
        .join(versions, same_version)
        .where(links.c.fit_id.in_(ids))
    )
    for row in connection.execute(query.order_by(links.c.created_at)):
        of_series[row.fit_id].setdefault(row.name, row)
    one_offs: dict[str, set[str]] = defaultdict(set)
    for fit_id, team in connection.execute(sa.select(team_fits).where(team_fits.c.fit_id.in_(ids))):
        one_offs[fit_id].add(f"{team}*")
    stored = sa.select(fits.c.id, fits.c.summary["warnings"], fits.c.created_at)
    rows: Any = connection.execute(stored.where(fits.c.id.in_(ids))).all()
    for fit_id, warnings, made in rows:
        known_jobs = asked.get(fit_id, {})
        holders = {*of_series[fit_id], *one_offs[fit_id], *known_jobs} or {"*"}
        common = [notice for notice in warnings if notice["code"] in _OF_THE_ROWS]
        for holder in holders:
            link, job = of_series[fit_id].get(holder), known_jobs.get(holder)
            if len(holders) == 1 or (job and job.attempts):
                own, since = warnings, made
            elif link:
                own, since = [*link.warnings, *common], link.created_at
            else:
                own, since = common, job.finished_at if job else made
            yield {"fit_id": fit_id, "holder": holder, "warnings": own, "created_at": since}
