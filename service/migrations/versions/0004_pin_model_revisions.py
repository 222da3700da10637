"""Pins every stored model to revision 1, which was the only one when it was stored."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"

# By table: the columns that may hold a model's spec.
_COLUMNS = {
    "series": ("definition",),
    "series_fits": ("model",),
    "fits": ("summary",),
    "jobs": ("payload",),
    "backtests": ("request", "result"),
}
_DEFAULT_SAMPLER = {
    **{"chains": 4, "warmup": 150, "draws": 1000, "adapt_delta": 0.85, "max_treedepth": 10},
    **{"reparameterize": True, "retry": True},
}


def upgrade() -> None:
    connection = op.get_bind()
    for name, columns in _COLUMNS.items():
        for column in columns:
            table = sa.table(name, sa.column("id"), sa.column(column, sa.JSON))
            # A row at a time: a job's payload holds a whole history.
            for key in connection.scalars(sa.select(table.c.id)).all():
                row = table.c.id == key
                old = connection.scalar(sa.select(table.c[column]).where(row))
                if (new := _pinned(old)) != old:
                    connection.execute(table.update().where(row).values({column: new}))


def _pinned(value: Any) -> Any:
    """Specs were stored whole. A part or a label called `preset` has no text for its value."""
    if not isinstance(value, dict):
        return value
    if isinstance(value.get("preset"), str) and "mean_covariates" in value:
        return {"revision": 1} | value
    if value == _DEFAULT_SAMPLER:  # It stays the default, should the series move to revision 2.
        return value | {"stop_early": True}
    return {name: _pinned(inner) for name, inner in value.items()}
