"""Standing stress tests, changes of parts, doubts about arrivals, and forecasts made ahead."""

from datetime import UTC, datetime
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0010"
down_revision = "0009"

_OPTIONAL: dict[str, dict[str, Any]] = {
    "series": {"arrivals": sa.JSON, "standing": sa.JSON, "limits_at_risk": sa.JSON},
    "series_versions": {"parts_change": sa.JSON},
    "panels": {"parts_changes": sa.JSON},
    "stress_tests": {
        "chances": sa.JSON,
        "standing": sa.String,
        "occasion": sa.Integer,
        "repeats": sa.String,
    },
}


def upgrade() -> None:
    for table, columns in _OPTIONAL.items():
        for name, kind in columns.items():
            op.add_column(table, sa.Column(name, kind))
    op.add_column(
        "series", sa.Column("parts_since", sa.Integer, nullable=False, server_default="0")
    )
    op.add_column(
        "series_versions",
        sa.Column("unmarked", sa.Boolean, nullable=False, server_default=sa.false()),
    )
    op.create_index(
        "ix_stress_tests_series_id_occasion", "stress_tests", ["series_id", "occasion"], unique=True
    )
    op.create_table(
        "ready_forecasts",
        sa.Column("series_id", sa.String, nullable=False),
        sa.Column("recipe", sa.String, nullable=False),
        sa.Column("content", sa.LargeBinary),
        sa.PrimaryKeyConstraint("series_id", name="pk_ready_forecasts"),
        sa.ForeignKeyConstraint(
            ["series_id"], ["series.id"], name="fk_ready_forecasts_series_id", ondelete="CASCADE"
        ),
    )
    op.create_table(
        "fit_durations",
        sa.Column("at_most", sa.Double, nullable=False),
        sa.Column("fits", sa.BigInteger, nullable=False),
        sa.Column("seconds", sa.Double, nullable=False),
        sa.PrimaryKeyConstraint("at_most", name="pk_fit_durations"),
    )
    # The scheduler then has their forecasts made ahead.
    series = sa.table("series", sa.column("fit_id"), sa.column("review_at", sa.DateTime))
    now = datetime.now(UTC).replace(tzinfo=None)
    op.execute(series.update().where(series.c.fit_id.is_not(None)).values(review_at=now))
