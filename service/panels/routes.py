"""Routes for panels."""

from dataclasses import replace
from typing import Annotated, Any

import sqlalchemy as sa
from fastapi import APIRouter, Body, Query, Response
from sqlalchemy.orm import Session

from darma.errors import InputError
from darma.history.panel import check_common_parts
from service.access.scopes import ADMIN, READ, WRITE
from service.access.teams import reachable
from service.catalog.definitions import laid_over, patched, reason_in
from service.forecasts.bodies import HistoryBody
from service.forecasts.body_schemas import EXAMPLE_HISTORY, history_body
from service.http.dependencies import AppBackend
from service.http.paging import CURSOR_HELP, DEFAULT_LIMIT, Limit, Page, cut
from service.http.prefix import public_path
from service.jobs.schemas import JobState, describe
from service.jobs.starting import ACCEPTED, Idempotency, accepted, start_job
from service.jobs.tables import Job
from service.panels import refits, writing
from service.panels.bodies import parse_panel, widened
from service.panels.schemas import (
    PanelDetail,
    PanelName,
    PanelRequest,
    PanelRows,
    PanelState,
)
from service.panels.states import detail_of, states_of
from service.panels.tables import StoredPanel
from service.series.schemas import NAME_PATTERN, ReasonQuery

router = APIRouter(prefix="/v1/panels", tags=["panels"])

_EXAMPLE = {"units": {"north": EXAMPLE_HISTORY, "south": EXAMPLE_HISTORY}}


@router.get("", dependencies=READ)
def list_panels(
    backend: AppBackend,
    limit: Limit = DEFAULT_LIMIT,
    cursor: Annotated[str | None, Query(pattern=NAME_PATTERN, description=CURSOR_HELP)] = None,
) -> Page[PanelState]:
    """Every panel by name, with how its units are doing."""
    later = StoredPanel.name > cursor if cursor else sa.true()
    query = sa.select(StoredPanel).where(reachable(StoredPanel.name), later)
    with backend.read() as session:
        rows = session.scalars(query.order_by(StoredPanel.name).limit(limit + 1)).all()
        panels, next_cursor = cut(rows, limit, lambda panel: panel.name)
        items = states_of(backend, session, panels)
    return Page(items=items, next_cursor=next_cursor)


@router.put(
    "/{name}",
    dependencies=WRITE,
    responses={
        201: {"model": PanelDetail, "description": "The panel is new."},
        409: {"description": "A series has the name that a unit needs."},
    },
    openapi_extra=history_body(PanelRequest, "PanelRequest", example=_EXAMPLE, required=None),
)
def put_panel(
    name: PanelName, body: HistoryBody, backend: AppBackend, response: Response
) -> PanelDetail:
    """Store a panel, from `units` or from a long file with `unit`. This starts no fit.

    New rows replace all the old. A unit that they lack is deleted or, if it has stored stress
    tests, becomes a series of its own. JSON replaces every other field too, and a file only those
    that the query names.
    """
    if not body.uploads:
        raise InputError("missing_field", "The body is empty. Send the panel as JSON, or a file.")
    with backend.read() as session:
        known = writing.find_panel(session, name)
        lineage = writing.lineage_of(session, known)
    parsed = parse_panel(body, PanelRequest, known.read_options if known else None, lineage)
    check_common_parts(rows := widened(parsed.rows))
    edit = writing.PanelEdit(
        lambda old: laid_over(old, parsed.options, whole=not parsed.read_options),
        replace(parsed, rows=rows),
        replace=bool(rows),
        create=True,
        reason=parsed.options.reason,
    )
    created, warnings = writing.edit_panel(backend, name, edit)
    if created:
        response.status_code = 201
        response.headers["Location"] = public_path(f"/v1/panels/{name}")
    return detail_of(backend, name, warnings)


@router.patch("/{name}", dependencies=WRITE)
def patch_panel(
    name: PanelName,
    changes: Annotated[dict[str, Any], Body(examples=[{"labels": {"desk": "treasury"}}])],
    backend: AppBackend,
    reason: ReasonQuery = None,
) -> PanelDetail:
    """Change only the fields that are sent. Objects are merged, and null resets a field."""
    edit = writing.PanelEdit(lambda old: patched(old, changes), reason=reason_in(changes, reason))
    writing.edit_panel(backend, name, edit)
    return detail_of(backend, name)


@router.get("/{name}", dependencies=READ)
def read_panel(
    name: PanelName,
    backend: AppBackend,
    units: Annotated[
        bool, Query(description="`GET /v1/series?panel=` has them by the page.")
    ] = True,
) -> PanelDetail:
    """A panel and its units. Each unit's rows, fits and scores are under its `series`."""
    return detail_of(backend, name, with_units=units)


@router.delete("/{name}", dependencies=WRITE, status_code=204)
def delete_panel(name: PanelName, backend: AppBackend) -> None:
    """Delete a panel and its units' series, and stop their jobs. Their fits stay."""
    writing.delete_panel(backend, name)


@router.post("/{name}/erasure", dependencies=ADMIN, status_code=204)
def erase_panel(name: PanelName, backend: AppBackend) -> None:
    """Erase a panel and every unit that it has had, as a series is. It may be deleted already."""
    writing.erase_panel(backend, name)


@router.post(
    "/{name}/observations",
    dependencies=WRITE,
    responses={409: {"description": "A series has the name that a new unit needs."}},
    openapi_extra=history_body(PanelRows, "PanelRows", example=_EXAMPLE, required=None),
)
def add_panel_observations(name: PanelName, body: HistoryBody, backend: AppBackend) -> PanelDetail:
    """Add rows or units, or revise rows. A file is read as the panel's last one was."""
    with backend.read() as session:
        known = writing.get_panel(session, name)
        lineage = writing.lineage_of(session, known)
    parsed = parse_panel(body, PanelRows, known.read_options, lineage)
    if not parsed.rows:
        raise InputError("missing_field", "Send `units`, or a file.")
    # Options in the query hold for this file alone.
    edit = writing.PanelEdit(body=replace(parsed, read_options=None), reason=parsed.options.reason)
    writing.edit_panel(backend, name, edit)
    return detail_of(backend, name)


@router.post("/{name}/fits", dependencies=WRITE, status_code=202, responses=ACCEPTED)
def start_panel_refit(name: PanelName, backend: AppBackend, idempotency: Idempotency) -> Response:
    """Pool and refit, a job for each unit. Work that an earlier try finished is not done again."""

    def create(session: Session) -> Job:
        return refits.enqueue_refit(session, writing.get_panel(session, name, lock=True), "request")

    return accepted(start_job(backend, idempotency, create))


@router.get("/{name}/fits", dependencies=READ)
def list_panel_refits(
    name: PanelName, backend: AppBackend, limit: Limit = DEFAULT_LIMIT
) -> Page[JobState]:
    """The panel's latest refits, newest first."""
    with backend.read() as session:
        query = sa.select(Job).filter_by(
            subject=writing.get_panel(session, name).id, kind="panel_refit"
        )
        jobs = session.scalars(query.order_by(Job.created_at.desc()).limit(limit)).all()
        return Page(items=[describe(session, job) for job in jobs], next_cursor=None)
