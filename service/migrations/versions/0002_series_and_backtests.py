"""Series with their versions, fits and scores, and backtests."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.create_table(
        "series",
        sa.Column("id", sa.String, nullable=False),
        sa.Column("name", sa.String, nullable=False),
        sa.Column("definition", sa.JSON, nullable=False),
        sa.Column("read_options", sa.JSON),
        sa.Column("next_refit_at", sa.DateTime),
        sa.Column("source_status", sa.JSON),
        sa.Column("alerts", sa.JSON, nullable=False),
        sa.Column("version", sa.Integer, nullable=False),
        sa.Column("revision", sa.Integer, nullable=False),
        sa.Column("model_revision", sa.Integer, nullable=False),
        sa.Column("behind_since", sa.DateTime),
        sa.Column("fit_id", sa.String),
        sa.Column("fit_version", sa.Integer, nullable=False),
        sa.Column("fit_revision", sa.Integer, nullable=False),
        sa.Column("fitted_at", sa.DateTime),
        sa.Column("created_at", sa.DateTime, nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_series"),
        sa.UniqueConstraint("name", name="uq_series_name"),
        sa.ForeignKeyConstraint(["fit_id"], ["fits.id"], name="fk_series_fit_id"),
    )
    op.create_table(
        "series_versions",
        sa.Column("series_id", sa.String, nullable=False),
        sa.Column("version", sa.Integer, nullable=False, autoincrement=False),
        sa.Column("content", sa.LargeBinary, nullable=False),
        sa.Column("warnings", sa.JSON, nullable=False),
        sa.Column("digest", sa.String, nullable=False),
        sa.Column("parts", sa.JSON, nullable=False),
        sa.Column("frequency", sa.String, nullable=False),
        sa.Column("rows", sa.Integer, nullable=False),
        sa.Column("first_date", sa.Date, nullable=False),
        sa.Column("last_date", sa.Date, nullable=False),
        sa.Column("added", sa.Integer, nullable=False),
        sa.Column("revised", sa.Integer, nullable=False),
        sa.Column("removed", sa.Integer, nullable=False),
        sa.Column("origin", sa.String, nullable=False),
        sa.Column("unscored_fit_id", sa.String),
        sa.Column("created_at", sa.DateTime, nullable=False),
        sa.PrimaryKeyConstraint("series_id", "version", name="pk_series_versions"),
        _belongs("series_versions", "series_id", "series"),
        sa.ForeignKeyConstraint(
            ["unscored_fit_id"], ["fits.id"], name="fk_series_versions_unscored_fit_id"
        ),
    )
    op.create_table(
        "series_fits",
        sa.Column("id", sa.Integer, nullable=False),
        sa.Column("series_id", sa.String, nullable=False),
        sa.Column("version", sa.Integer, nullable=False),
        sa.Column("fit_id", sa.String, nullable=False),
        sa.Column("trigger", sa.String, nullable=False),
        sa.Column("model", sa.JSON, nullable=False),
        sa.Column("diagnostics", sa.JSON, nullable=False),
        sa.Column("created_at", sa.DateTime, nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_series_fits"),
        sa.UniqueConstraint(
            "series_id", "version", "fit_id", name="uq_series_fits_series_id_version_fit_id"
        ),
        _belongs("series_fits", "series_id", "series"),
        _belongs("series_fits", "fit_id", "fits"),
    )
    op.create_table(
        "pins",
        sa.Column("fit_id", sa.String, nullable=False),
        sa.Column("created_at", sa.DateTime, nullable=False),
        sa.PrimaryKeyConstraint("fit_id", name="pk_pins"),
        sa.ForeignKeyConstraint(["fit_id"], ["fits.id"], name="fk_pins_fit_id"),
    )
    op.create_table(
        "series_scores",
        sa.Column("series_id", sa.String, nullable=False),
        sa.Column("date", sa.Date, nullable=False),
        sa.Column("score", sa.JSON, nullable=False),
        sa.PrimaryKeyConstraint("series_id", "date", name="pk_series_scores"),
        _belongs("series_scores", "series_id", "series"),
    )
    op.create_table(
        "backtests",
        sa.Column("id", sa.String, nullable=False),
        sa.Column("series_id", sa.String, nullable=False),
        sa.Column("version", sa.Integer, nullable=False),
        sa.Column("request", sa.JSON, nullable=False),
        sa.Column("result", sa.JSON),
        sa.Column("verdict", sa.String),
        sa.Column("created_at", sa.DateTime, nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_backtests"),
        _belongs("backtests", "series_id", "series"),
    )
    op.create_table(
        "backtest_pieces",
        sa.Column("backtest_id", sa.String, nullable=False),
        sa.Column("job_id", sa.String, nullable=False),
        sa.Column("result", sa.JSON, nullable=False),
        sa.PrimaryKeyConstraint("backtest_id", "job_id", name="pk_backtest_pieces"),
        _belongs("backtest_pieces", "backtest_id", "backtests"),
    )
    for table, column in (
        ("series", "next_refit_at"),
        ("series", "fit_id"),
        ("series_versions", "unscored_fit_id"),
        ("series_fits", "fit_id"),
        ("backtests", "series_id"),
    ):
        op.create_index(f"ix_{table}_{column}", table, [column])


def _belongs(table: str, column: str, owner: str) -> sa.ForeignKeyConstraint:
    return sa.ForeignKeyConstraint(
        [column], [f"{owner}.id"], name=f"fk_{table}_{column}", ondelete="CASCADE"
    )
