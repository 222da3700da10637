"""Deleting and erasing a panel."""

import sqlalchemy as sa
from sqlalchemy.orm import Session

from service.backend.connections import Backend
from service.catalog.removal import erase_remains, forget, remove
from service.http.problems import not_found
from service.jobs import queue
from service.jobs.tables import Job
from service.panels.tables import StoredPanel
from service.panels.units import units_of
from service.panels.writing import find_panel, get_panel
from service.series.tables import Series, Tombstone


def delete_panel(backend: Backend, name: str) -> None:
    """With its units' series. Their fits stay."""
    with backend.write() as session:
        panel = get_panel(session, name, lock=True)
        remove(session, list(units_of(session, name, lock=True).values()))
        _remove_panel(session, panel)


def erase_panel(backend: Backend, name: str) -> None:
    """With every unit that it has or has had, though it may be deleted already."""
    with backend.write() as session:
        panel = find_panel(session, name, lock=True)
        ever = sa.select(Series).where(Series.panel == name).order_by(Series.id)
        remove(session, session.scalars(ever.with_for_update(key_share=True)).all())
        if panel:
            _remove_panel(session, panel)
        traces = session.scalars(sa.select(Tombstone).where(Tombstone.panel == name)).all()
        if not traces:
            raise not_found("panel", name)
        forget(session, [trace.id for trace in traces if trace.series is None])
    erase_remains(backend, sorted({trace.series for trace in traces if trace.series}))


def _remove_panel(session: Session, panel: StoredPanel) -> None:
    queue.cancel_all(session, Job.subject == panel.id)
    session.add(Tombstone(id=panel.id, panel=panel.name))
    session.delete(panel)
