"""A panel as callers see it, with how its units are doing."""

from collections.abc import Sequence
from typing import Any

import sqlalchemy as sa
from sqlalchemy.orm import Session

from darma.errors import Notice
from service.backend.connections import Backend
from service.jobs.schemas import describe
from service.jobs.tables import UNFINISHED, Job
from service.monitoring.health import health_column
from service.panels.schemas import PanelDetail, PanelState, UnitState
from service.panels.tables import StoredPanel
from service.panels.units import in_panel
from service.panels.writing import get_panel
from service.series.tables import Series


def states_of(
    backend: Backend, session: Session, panels: Sequence[StoredPanel]
) -> list[PanelState]:
    """The database counts the units, of which none is loaded."""
    tallies: dict[str, dict[Any, int]] = {panel.name: {} for panel in panels}
    health = health_column(backend.settings).label("health")
    listed = Series.panel.in_(tallies) & Series.unit.is_not(None)
    units = sa.select(Series.panel, health).where(listed).subquery()
    counts = sa.select(units.c.panel, units.c.health, sa.func.count())
    for name, state, count in session.execute(counts.group_by(*units.c)):
        tallies[name][state] = count
    running = sa.select(Job).where(
        Job.subject.in_([panel.id for panel in panels]),
        Job.kind == "panel_refit",
        Job.status.in_(UNFINISHED),
    )
    refits = {job.subject: job for job in session.scalars(running.order_by(Job.created_at))}
    return [
        PanelState(
            **panel.definition,
            name=panel.name,
            unit_count=sum(tallies[panel.name].values()),
            health=tallies[panel.name],
            refit=describe(session, refits[panel.id]) if panel.id in refits else None,
            next_refit_at=panel.next_refit_at,
            created_at=panel.created_at,
        )
        for panel in panels
    ]


def detail_of(
    backend: Backend, name: str, warnings: Sequence[Notice] = (), *, with_units: bool = True
) -> PanelDetail:
    with backend.read() as session:
        panel = get_panel(session, name)
        (state,) = states_of(backend, session, [panel])
        query = sa.select(Series.unit, Series.name, health_column(backend.settings), Series.alerts)
        query = query.where(in_panel(name)).order_by(Series.unit)
        rows = session.execute(query).all() if with_units else []
    units = [
        UnitState(
            unit=unit,
            series=series,
            health=health,
            error=" ".join(each["message"] for each in alerts.get("refit", ())) or None,
        )
        for unit, series, health, alerts in rows
    ]
    return PanelDetail(**dict(state), units=units, warnings=list(warnings))
