"""Panels, labels, and keys that expire or are limited to a prefix."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.add_column("api_keys", sa.Column("expires_at", sa.DateTime))
    op.add_column("api_keys", sa.Column("prefix", sa.String))
    op.add_column("jobs", sa.Column("team", sa.String))
    op.add_column(
        "series", sa.Column("alert_health", sa.String, nullable=False, server_default="ok")
    )
    op.create_index("ix_jobs_created_at", "jobs", ["created_at"])
    op.create_table(
        "team_fits",
        sa.Column("fit_id", sa.String, nullable=False),
        sa.Column("team", sa.String, nullable=False),
        sa.PrimaryKeyConstraint("fit_id", "team", name="pk_team_fits"),
    )
    op.create_table(
        "series_labels",
        sa.Column("label", sa.String, nullable=False),
        sa.Column("series_id", sa.String, nullable=False),
        sa.PrimaryKeyConstraint("label", "series_id", name="pk_series_labels"),
        _belongs("series_labels", "series_id", "series"),
    )
    op.create_index("ix_series_labels_series_id", "series_labels", ["series_id"])
    op.create_table(
        "panels",
        sa.Column("id", sa.String, nullable=False),
        sa.Column("name", sa.String, nullable=False),
        sa.Column("definition", sa.JSON, nullable=False),
        sa.Column("read_options", sa.JSON),
        sa.Column("next_refit_at", sa.DateTime),
        sa.Column("created_at", sa.DateTime, nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_panels"),
        sa.UniqueConstraint("name", name="uq_panels_name"),
    )
    op.create_index("ix_panels_next_refit_at", "panels", ["next_refit_at"])
    op.create_table(
        "panel_units",
        sa.Column("series_id", sa.String, nullable=False),
        sa.Column("panel_id", sa.String, nullable=False),
        sa.Column("unit", sa.String, nullable=False),
        sa.Column("evidence", sa.JSON),
        sa.Column("evidence_of", sa.String),
        sa.PrimaryKeyConstraint("series_id", name="pk_panel_units"),
        sa.UniqueConstraint("panel_id", "unit", name="uq_panel_units_panel_id_unit"),
        _belongs("panel_units", "series_id", "series"),
        _belongs("panel_units", "panel_id", "panels"),
    )
    _fill_alert_health()


def _belongs(table: str, column: str, owner: str) -> sa.ForeignKeyConstraint:
    return sa.ForeignKeyConstraint(
        [column], [f"{owner}.id"], name=f"fk_{table}_{column}", ondelete="CASCADE"
    )


def _fill_alert_health() -> None:
    connection = op.get_bind()
    series = sa.table(
        "series", sa.column("id"), sa.column("alerts", sa.JSON), sa.column("alert_health")
    )
    for key, alerts in connection.execute(sa.select(series.c.id, series.c.alerts)).all():
        if codes := {alert["code"] for topic in alerts.values() for alert in topic}:
            failed = alerts.get("refit") or alerts.get("forecast")
            health = "failed" if failed else "stale" if "source_stalled" in codes else "warning"
            connection.execute(
                series.update().where(series.c.id == key).values(alert_health=health)
            )
