"""Stored stress tests."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.create_table(
        "stress_tests",
        sa.Column("id", sa.String, nullable=False),
        sa.Column("series_id", sa.String, nullable=False),
        sa.Column("version", sa.Integer, nullable=False),
        sa.Column("fit_id", sa.String, nullable=False),
        sa.Column("request", sa.JSON, nullable=False),
        sa.Column("result", sa.JSON),
        sa.Column("created_at", sa.DateTime, nullable=False),
        sa.Column("finished_at", sa.DateTime),
        sa.PrimaryKeyConstraint("id", name="pk_stress_tests"),
        sa.ForeignKeyConstraint(
            ["series_id"], ["series.id"], name="fk_stress_tests_series_id", ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(["fit_id"], ["fits.id"], name="fk_stress_tests_fit_id"),
    )
    for column in ("series_id", "fit_id"):
        op.create_index(f"ix_stress_tests_{column}", "stress_tests", [column])
