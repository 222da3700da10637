"""Which fit each series served when, fits that wait for approval, and what a change changed."""

from collections.abc import Iterator
from itertools import groupby
from operator import attrgetter
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0009"
down_revision = "0008"

_SERIES_AT_ONCE = 200


def _table(name: str, *plain: str, times: tuple[str, ...], json: tuple[str, ...] = ()) -> Any:
    typed = [sa.column(each, sa.DateTime) for each in times]
    typed += [sa.column(each, sa.JSON(none_as_null=True)) for each in json]
    return sa.table(name, *map(sa.column, plain), *typed)


series = _table(
    "series",
    *("id", "fit_id", "fit_version", "model_revision", "fit_revision"),
    times=("fitted_at",),
    json=("definition", "fit_settings"),
)
links = _table(
    "series_fits",
    *("id", "series_id", "version", "fit_id"),
    times=("created_at",),
    json=("model", "settings"),
)
versions = _table("series_versions", "series_id", "version", times=("created_at",))
fits = _table("fits", "id", "status", times=())
jobs = _table(
    "jobs", "kind", "subject", "result", "fit_status", times=("started_at", "finished_at")
)


def upgrade() -> None:
    for name, kind in {"subject": sa.String, "old": sa.JSON, "new": sa.JSON}.items():
        op.add_column("changes", sa.Column(name, kind))
    op.add_column("changes", sa.Column("reason", sa.String))
    op.create_index("ix_changes_subject", "changes", ["subject"])
    op.add_column("series", sa.Column("model_authors", sa.JSON))
    op.add_column("series", sa.Column("fit_settings", sa.JSON))
    op.add_column("series_fits", sa.Column("settings", sa.JSON))
    op.add_column("series_fits", sa.Column("waiting_from", sa.Integer))
    op.add_column("series_fits", sa.Column("authors", sa.JSON))
    servings = op.create_table(
        "series_servings",
        sa.Column("series_id", sa.String, nullable=False),
        sa.Column("number", sa.Integer, nullable=False, autoincrement=False),
        sa.Column("since", sa.DateTime, nullable=False),
        sa.Column("version", sa.Integer, nullable=False),
        sa.Column("fit_id", sa.String, nullable=False),
        sa.Column("fit_version", sa.Integer, nullable=False),
        sa.Column("fitted_at", sa.DateTime, nullable=False),
        sa.Column("approved_by", sa.String),
        sa.Column("reason", sa.String),
        sa.PrimaryKeyConstraint("series_id", "number", name="pk_series_servings"),
        sa.ForeignKeyConstraint(
            ["series_id"], ["series.id"], name="fk_series_servings_series_id", ondelete="CASCADE"
        ),
    )
    connection = op.get_bind()
    ids = connection.scalars(sa.select(series.c.id).where(series.c.fit_id.is_not(None))).all()
    for start in range(0, len(ids), _SERIES_AT_ONCE):
        batch = ids[start : start + _SERIES_AT_ONCE]
        rows = connection.execute(sa.select(series).where(series.c.id.in_(batch))).all()
        op.bulk_insert(servings, list(_servings(connection, rows)))
        _note_settings(connection, rows)


def _note_settings(connection: sa.Connection, rows: Any) -> None:
    """Unless the model has changed since, the served fit was asked for as the definition is."""
    known = [
        {
            "key": row.id,
            "fit": row.fit_id,
            "asked": {name: row.definition[name] for name in ("model", "seed", "sampler")},
        }
        for row in rows
        if row.model_revision <= row.fit_revision
    ]
    if not known:
        return
    key, asked = sa.bindparam("key", type_=sa.String), sa.bindparam("asked", type_=sa.JSON)
    connection.execute(series.update().where(series.c.id == key).values(fit_settings=asked), known)
    served = links.alias("served")
    model = sa.select(sa.cast(served.c.model, sa.Text)).where(
        served.c.series_id == key, served.c.fit_id == sa.bindparam("fit")
    )
    alike = (links.c.series_id == key) & sa.cast(links.c.model, sa.Text).in_(model)
    connection.execute(links.update().where(alike).values(settings=asked), known)


def _servings(connection: sa.Connection, rows: Any) -> Iterator[dict[str, Any]]:
    ids = [row.id for row in rows]

    def by_series(query: Any, key: Any) -> dict[str, list[Any]]:
        found = connection.execute(query.where(key.in_(ids)).order_by(key))
        return {name: list(own) for name, own in groupby(found, attrgetter(key.name))}

    listed = sa.select(links.c.series_id, links.c.version, links.c.fit_id, links.c.created_at)
    good = listed.join(fits, fits.c.id == links.c.fit_id).where(fits.c.status != "failed")
    ended = sa.select(jobs).where(jobs.c.kind == "refit", jobs.c.fit_status != "failed")
    fitted, refits = by_series(good, links.c.series_id), by_series(ended, jobs.c.subject)
    made = by_series(sa.select(versions), versions.c.series_id)
    for row in rows:
        timeline = _timeline(row, fitted.get(row.id, []), refits.get(row.id, []))
        for number, (since, link) in enumerate(timeline, start=1):
            known = (each.version for each in made[row.id] if each.created_at <= since)
            yield {
                "series_id": row.id,
                "number": number,
                "since": since,
                "version": max([link.version, *known]),
                "fit_id": link.fit_id,
                "fit_version": link.version,
                "fitted_at": link.created_at,
            }


def _timeline(row: Any, fitted: list[Any], refits: list[Any]) -> list[tuple[Any, Any]]:
    """A fit was served when it was listed, and again when a later refit found it stored.

    Only jobs tell of the latter, and they expire.
    """
    events = [(link.created_at, link) for link in fitted]
    for job in refits:
        found = [
            link
            for link in fitted
            if job.result == f"/v1/fits/{link.fit_id}" and link.created_at < job.started_at
        ]
        events += [(job.finished_at, link) for link in found]
    timeline: list[tuple[Any, Any]] = []
    for since, link in sorted(events, key=lambda event: (event[0], -event[1].version)):
        # A slow refit of older rows was listed, and never served.
        if not timeline or (link != timeline[-1][1] and link.version >= timeline[-1][1].version):
            timeline.append((since, link))
    current = [each for each in fitted if (each.fit_id, each.version) == row[1:3]]
    if current and timeline[-1][1] != current[0]:
        timeline.append((timeline[-1][0], current[0]))
    return timeline
