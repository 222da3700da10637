"""Pins every stored model to revision 1, which was the only one when it was stored."""

import json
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
_STAND_IN = '"parameters": "set aside"'
_ROWS_AT_ONCE = 1000
# A job's payload holds a whole history, so rows are also counted by their size.
_CHARACTERS_AT_ONCE = 20_000_000


def upgrade() -> None:
    connection = op.get_bind()
    for name, columns in _COLUMNS.items():
        for column in columns:
            _pin_column(connection, sa.table(name, sa.column("id"), sa.column(column)), column)


def _pin_column(connection: sa.Connection, table: sa.TableClause, column: str) -> None:
    """As text, and many rows to a statement."""
    key, text = table.c.id, sa.cast(table.c[column], sa.Text)
    new: sa.ColumnElement[Any] = sa.bindparam("text", type_=sa.Text)
    if connection.dialect.name == "postgresql":
        new = sa.cast(new, sa.JSON)
    update = table.update().where(key == sa.bindparam("key")).values({column: new})
    query = sa.select(key, text).where(text.is_not(None)).order_by(key).limit(_ROWS_AT_ONCE)
    later: sa.ColumnElement[bool] = sa.true()
    while True:
        changed, size, last = [], 0, None
        with connection.execute(query.where(later), execution_options={"yield_per": 20}) as rows:
            for last, old in rows:
                if pinned := _pinned_text(old):
                    changed.append({"key": last, "text": pinned})
                    size += len(pinned)
                if size > _CHARACTERS_AT_ONCE:
                    break
        if last is None:
            return
        if changed:
            connection.execute(update, changed)
        later = key > last


def _pinned_text(text: str) -> str | None:
    """None if nothing changes. Most of a fit's summary is one list, which is set aside unread."""
    if '"mean_covariates"' not in text and '"adapt_delta"' not in text:
        return None
    # Within a string these quotes would be escaped, and no other list of objects has this name.
    start = text.find('"parameters": [{"name": ')
    end = text.find('}], "warnings": [', start) + 2
    aside = text[start:end] if 0 <= start < end and _STAND_IN not in text else None
    old = json.loads(text[:start] + _STAND_IN + text[end:] if aside else text)
    if (new := _pinned(old)) == old:
        return None
    return json.dumps(new).replace(_STAND_IN, aside, 1) if aside else json.dumps(new)


def _pinned(value: Any) -> Any:
    """Specs were stored whole. A part or a label called `preset` has no text for its value."""
    if not isinstance(value, dict):
        return value
    if isinstance(value.get("preset"), str) and "mean_covariates" in value:
        return {"revision": 1} | value
    if value == _DEFAULT_SAMPLER:  # It stays the default, should the series move to revision 2.
        return value | {"stop_early": True}
    return {name: _pinned(inner) for name, inner in value.items()}
