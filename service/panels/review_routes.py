"""Routes that do to all of a panel's units what a series' own do: mend, confirm and approve."""

from functools import partial
from typing import Annotated

import sqlalchemy as sa
from fastapi import APIRouter, Body, Query
from sqlalchemy.orm import Session

from darma.errors import InputError, quote
from darma.history import History
from darma.schemas.validation import validated
from service.access.scopes import WRITE
from service.backend.changes import note_change
from service.backend.connections import Backend
from service.catalog.mending import PartsRequest, Removal, changing_parts, removing
from service.http.dependencies import AppBackend
from service.http.json_route import JsonRoute
from service.http.problems import Problem
from service.jobs.ownership import lock_subjects
from service.monitoring.arrivals import vouch
from service.monitoring.reviewing import review
from service.monitoring.scale_review import confirm_scale_jumps
from service.panels.schemas import PanelDefinition, PanelDetail, PanelName
from service.panels.states import detail_of
from service.panels.units import in_panel
from service.panels.writing import PanelEdit, edit_panel, get_panel, lineage_of
from service.refits import serving
from service.refits.approval_routes import ApprovalRequest
from service.series.following import followed_definition
from service.series.tables import Series, SeriesFit
from service.series.versions import required_history

router = APIRouter(prefix="/v1/panels", tags=["panels"], dependencies=WRITE, route_class=JsonRoute)

_UNITS_AT_ONCE = 50


@router.delete("/{name}/observations")
def remove_panel_observations(
    name: PanelName, span: Annotated[Removal, Query()], backend: AppBackend
) -> PanelDetail:
    """Remove every unit's rows from `start` to `end`."""
    edit_panel(backend, name, PanelEdit(mend=partial(removing, span), reason=span.reason))
    return detail_of(backend, name)


@router.post("/{name}/parts", responses={409: {"description": "A unit has a source."}})
def change_panel_parts(
    name: PanelName,
    request: Annotated[PartsRequest, Body(examples=[{"rename": {"cash": "reserves"}}])],
    backend: AppBackend,
) -> PanelDetail:
    """Add, rename, merge and drop parts in every unit. All but a rename start a refit."""
    change = request.change()
    if isinstance(change.add, dict) and any(change.add.values()):
        raise InputError("invalid_field", "add: give names only, and then send the units' rows.")
    with backend.read() as session:
        panel = get_panel(session, name)
        remainder = lineage_of(session, panel).remainder(panel.read_options)

    def define(old: PanelDefinition) -> PanelDefinition:
        return validated(PanelDefinition, followed_definition(old.model_dump(mode="json"), change))

    mend = partial(changing_parts, change, remainder, backend.settings)
    edit = PanelEdit(define, mend=mend, parts_change=change, reason=request.reason)
    edit_panel(backend, name, edit)
    return detail_of(backend, name)


@router.post("/{name}/confirmation")
def confirm_panel_rows(name: PanelName, backend: AppBackend) -> PanelDetail:
    """Vouch for every unit's doubted rows, and leave new columns out."""

    def confirm(series: Series, _rows: History | None) -> None:
        vouch(series)
        confirm_scale_jumps(series)

    edit_panel(backend, name, PanelEdit(mend=confirm))
    return detail_of(backend, name)


@router.post(
    "/{name}/approval", responses={409: {"description": "No fit waits, or one cannot be served."}}
)
def approve_panel(name: PanelName, approval: ApprovalRequest, backend: AppBackend) -> PanelDetail:
    """Approve the fit that waits in each unit. If any cannot be approved, none is."""
    _approve_units(backend, name, approval.reason)
    return detail_of(backend, name)


def _approve_units(backend: Backend, name: str, reason: str) -> None:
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
