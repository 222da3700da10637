"""Approving at once the fits that wait in a panel's units."""

import sqlalchemy as sa
from sqlalchemy.orm import Session

from darma.errors import quote
from service.backend.changes import note_change
from service.backend.connections import Backend
from service.http.problems import Problem
from service.jobs.ownership import lock_subjects
from service.monitoring.reviewing import review
from service.panels.units import in_panel
from service.panels.writing import get_panel
from service.refits import serving
from service.series.tables import Series, SeriesFit
from service.series.versions import required_history

_UNITS_AT_ONCE = 50


def approve_units(backend: Backend, name: str, reason: str) -> None:
    """Those that wait when it begins. A few go to a transaction, so that nobody is held up."""
    with backend.read() as session:
        panel, waiting = get_panel(session, name), _waiting(session, name, sa.true())
        for series, link in waiting:
            if problem := serving.obstacle(session, series, link):
                details = problem.details
                detail = f"Unit {quote(str(series.unit))}: {details.detail}"
                raise Problem(details.status, details.code, detail)
    if not waiting:
        raise Problem(409, "nothing_to_approve", "No unit has a fit that waits for approval.")
    for start in range(0, len(waiting), _UNITS_AT_ONCE):
        batch = waiting[start : start + _UNITS_AT_ONCE]
        with backend.write() as session:
            get_panel(session, name, lock=True)
            lock_subjects(session, [series.id for series, _ in batch])
            still = _waiting(session, name, SeriesFit.id.in_([link.id for _, link in batch]))
            for series, link in still:
                serving.approve(session, series, link, reason)
                review(session, backend.settings, series, required_history(session, series))
            note_change(session, panel.id, None, {"fits": [fit.fit_id for _, fit in still]}, reason)


def _waiting(
    session: Session, panel: str, where: sa.ColumnElement[bool]
) -> list[tuple[Series, SeriesFit]]:
    query = sa.select(Series, SeriesFit).join(SeriesFit, SeriesFit.series_id == Series.id)
    query = query.where(in_panel(panel), SeriesFit.waiting_from.is_not(None), where)
    return [(series, link) for series, link in session.execute(query.order_by(Series.id))]
