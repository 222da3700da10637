"""A panel's backtests."""

import sqlalchemy as sa
from alembic import op

revision = "0011"
down_revision = "0010"


def upgrade() -> None:
    op.create_table(
        "panel_backtests",
        sa.Column("id", sa.String, nullable=False),
        sa.Column("panel_id", sa.String, nullable=False),
        sa.Column("request", sa.JSON, nullable=False),
        sa.Column("created_at", sa.DateTime, nullable=False),
        sa.Column("finished_at", sa.DateTime),
        sa.PrimaryKeyConstraint("id", name="pk_panel_backtests"),
        sa.ForeignKeyConstraint(
            ["panel_id"], ["panels.id"], name="fk_panel_backtests_panel_id", ondelete="CASCADE"
        ),
    )
    op.create_index("ix_panel_backtests_panel_id", "panel_backtests", ["panel_id"])
    op.create_table(
        "panel_backtest_units",
        sa.Column("backtest_id", sa.String, nullable=False),
        sa.Column("origin", sa.Date, nullable=False),
        sa.Column("series_id", sa.String, nullable=False),
        sa.Column("unit", sa.String, nullable=False),
        sa.Column("version", sa.Integer, nullable=False),
        sa.Column("evidence", sa.JSON),
        sa.Column("scores", sa.JSON),
        sa.PrimaryKeyConstraint(
            "backtest_id", "origin", "series_id", name="pk_panel_backtest_units"
        ),
        sa.ForeignKeyConstraint(
            ["backtest_id"],
            ["panel_backtests.id"],
            name="fk_panel_backtest_units_backtest_id",
            ondelete="CASCADE",
        ),
    )
    op.create_index("ix_panel_backtest_units_series_id", "panel_backtest_units", ["series_id"])
