"""What a series' health rests on, and how a job's fit did in its checks."""

import datetime as dt

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.add_column("jobs", sa.Column("fit_status", sa.String))
    # Such a result is /v1/fits/ and the fit's 32 digits, with or without more after them.
    op.execute(
        "UPDATE jobs SET fit_status = "
        "(SELECT status FROM fits WHERE fits.id = substr(jobs.result, 10, 32)) "
        "WHERE substr(result, 1, 9) = '/v1/fits/'"
    )
    op.add_column("series", sa.Column("unit_review", sa.JSON))
    op.add_column("series", sa.Column("late_at", sa.DateTime))
    op.add_column("series", sa.Column("review_at", sa.DateTime))
    op.add_column("series", sa.Column("announced", sa.JSON))
    op.create_index("ix_series_review_at", "series", ["review_at"])
    # The scheduler fills in the rest, from each series' rows.
    series = sa.table("series", sa.column("review_at", sa.DateTime))
    op.execute(series.update().values(review_at=dt.datetime(2000, 1, 1)))
