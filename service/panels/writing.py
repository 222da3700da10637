"""Storing a panel. Each unit becomes an ordinary series."""

import hashlib
import re
import uuid
from contextlib import suppress

import sqlalchemy as sa
from sqlalchemy.orm import Session

from darma.errors import InputError, LimitError, quote
from darma.history.panel import MAX_UNITS, Panel, check_common_parts, naming_unit
from darma.models.registry import keeping_revision
from darma.panels.fitting import check_poolable
from service.backend.connections import Backend
from service.backend.database import now
from service.catalog import writing
from service.http.problems import Problem, not_found
from service.jobs import queue
from service.panels.schemas import PanelDefinition
from service.panels.tables import PanelUnit, StoredPanel
from service.series.merging import with_same_parts
from service.series.schemas import Definition
from service.series.tables import Series
from service.series.versions import definition_of, newest_history, series_by_id

_LONGEST_NAME, _HASH = 100, 8


def get_panel(session: Session, name: str, *, lock: bool = False) -> StoredPanel:
    query = sa.select(StoredPanel).filter_by(name=name)
    panel = session.scalar(query.with_for_update(key_share=True) if lock else query)
    if panel is None:
        raise not_found("panel", name)
    return panel


def units_of(session: Session, panel_id: str) -> dict[str, str]:
    """Their series' ids, by unit."""
    query = sa.select(PanelUnit.unit, PanelUnit.series_id).filter_by(panel_id=panel_id)
    return dict(session.execute(query.order_by(PanelUnit.unit)).all())


def lock_or_create(session: Session, name: str) -> tuple[StoredPanel, bool]:
    created = False
    with suppress(sa.exc.IntegrityError), session.begin_nested():
        session.add(StoredPanel(id=uuid.uuid4().hex, name=name, definition={}))
        session.flush()
        created = True
    return get_panel(session, name, lock=True), created


def put_panel(
    backend: Backend, session: Session, panel: StoredPanel, new: PanelDefinition, rows: Panel | None
) -> None:
    """Replace a locked panel's definition and, if given, its units and their rows."""
    old, known = PanelDefinition.model_validate(panel.definition), units_of(session, panel.id)
    check_poolable(new.model)
    if not (rows or known):
        raise InputError("missing_field", "A new panel needs `units`, or a file with `unit`.")
    new = new.model_copy(update={"model": keeping_revision(new.model, old.model)})
    panel.definition = new.model_dump(mode="json", include=set(PanelDefinition.model_fields))
    if new.schedule != old.schedule:
        panel.next_refit_at = new.schedule.next_slot(now()) if new.schedule else None
    if rows:
        rows = _in_one_order(session, rows, known)
        check_common_parts(rows)
        for gone in known.keys() - rows.keys():
            writing.remove(session, known.pop(gone))
    for unit in rows or known:
        with naming_unit(unit):
            series = _locked_unit(session, panel, unit, known)
            definition = _for_unit(panel, series)
            writing.put_series(backend, session, series, definition, rows[unit] if rows else None)


def add_observations(backend: Backend, session: Session, panel: StoredPanel, rows: Panel) -> None:
    """Add or revise rows, of old units or new ones."""
    known = units_of(session, panel.id)
    for unit, history in _in_one_order(session, rows, known).items():
        with naming_unit(unit):
            series = _locked_unit(session, panel, unit, known)
            if unit in known:
                writing.add_observations(backend, session, series, history)
            else:
                writing.put_series(backend, session, series, _for_unit(panel, series), history)


def delete_panel(backend: Backend, name: str) -> None:
    """With its units' series. Their fits stay."""
    with backend.write() as session:
        panel = get_panel(session, name)
        for job in queue.unfinished(session, panel.id):
            queue.cancel(session, job.id)
        for series_id in units_of(session, panel.id).values():
            writing.remove(session, series_id)
        session.delete(panel)


def series_name(panel: str, unit: str) -> str:
    """PANEL.UNIT. Where the unit's name has to change to be one, a hash keeps it apart."""
    name = f"{panel}.{re.sub(r'[^A-Za-z0-9_-]+', '-', unit)}"
    if name == f"{panel}.{unit}" and len(name) <= _LONGEST_NAME:
        return name
    digest = hashlib.sha256(f"{panel}.{unit}".encode()).hexdigest()[:_HASH]
    return f"{name[: _LONGEST_NAME - _HASH - 1]}-{digest}"


def _in_one_order(session: Session, rows: Panel, known: dict[str, str]) -> Panel:
    if len(known.keys() | rows.keys()) > MAX_UNITS:
        raise LimitError("too_many_units", f"A panel may have {MAX_UNITS:,} units. Split it.")
    stored = (newest_history(session, series_by_id(session, each)) for each in known.values())
    like, ordered = next(stored, None) or next(iter(rows.values())), {}
    for unit, history in rows.items():
        with naming_unit(unit):
            ordered[unit] = with_same_parts(like, history)
    return ordered


def _locked_unit(session: Session, panel: StoredPanel, unit: str, known: dict[str, str]) -> Series:
    if unit in known:
        return series_by_id(session, known[unit], lock=True)
    series, created = writing.lock_or_create(session, series_name(panel.name, unit))
    if not created:
        detail = f"The unit {quote(unit)} needs the name {series.name!r}, which a series has."
        raise Problem(409, "name_taken", f"{detail} Delete that series, or rename the panel.")
    session.add(PanelUnit(series_id=series.id, panel_id=panel.id, unit=unit))
    return series


def _for_unit(panel: StoredPanel, series: Series) -> Definition:
    """It keeps its last pooled prior, and any webhook of its own."""
    own, shared = definition_of(series), PanelDefinition.model_validate(panel.definition)
    model = shared.model.model_copy(update={"pooled": own.model.pooled})
    return own.model_copy(update=dict(shared) | {"model": model, "schedule": own.schedule})
