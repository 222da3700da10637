"""Routes for panels."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Any

import sqlalchemy as sa
from fastapi import APIRouter, Body, Path, Query, Request, Response
from sqlalchemy.orm import Session

from darma.errors import InputError, Notice
from darma.history.panel import check_common_parts
from darma.panels.whole import End, Summing
from darma.schemas.panel_results import Surprise
from darma.scoring.quantile_scores import most_surprising
from service.access.scopes import ADMIN, READ, WRITE
from service.access.teams import reachable
from service.backend.connections import Backend
from service.catalog.definitions import laid_over, patched, reason_in
from service.fits.requests import ForecastRange
from service.forecasts.bodies import HistoryBody
from service.forecasts.body_schemas import EXAMPLE_HISTORY, history_body
from service.http.dependencies import AppBackend
from service.http.downloads import ResultFormat, file_responses
from service.http.paging import CURSOR_HELP, DEFAULT_LIMIT, Limit, Page, cut
from service.http.prefix import public_path
from service.http.problems import ProblemDetails
from service.jobs.schemas import JobState, describe
from service.jobs.starting import ACCEPTED, Idempotency, accepted, start_job
from service.jobs.tables import UNFINISHED, Job
from service.monitoring.health import health_column
from service.panels import refits, removal, writing
from service.panels.approval import approve_units
from service.panels.bodies import parse_panel, widened
from service.panels.schemas import (
    PanelDetail,
    PanelRequest,
    PanelRows,
    PanelState,
    UnitState,
)
from service.panels.tables import StoredPanel
from service.panels.units import in_panel
from service.refits.approval_routes import ApprovalRequest
from service.refits.many import HEADS, Outcome, many_response, outcomes
from service.series.schemas import NAME_PATTERN, ReasonQuery
from service.series.tables import NEWEST_VERSION, Series, StoredScore, Version
from service.series.versions import load_history
from service.simulations.answering import in_turn

router = APIRouter(prefix="/v1/panels", tags=["panels"])

# Short enough to leave room for a unit's name in its series'.
PanelName = Annotated[str, Path(pattern=NAME_PATTERN, max_length=60, examples=["banks"])]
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
        items = _states(backend, session, panels)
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
        remembered = session.scalar(sa.select(StoredPanel.read_options).filter_by(name=name))
    sent, rows, read_options = parse_panel(body, PanelRequest, remembered)
    check_common_parts(rows := widened(rows or {}))
    edit = writing.PanelEdit(
        lambda old: laid_over(old, sent, whole=not read_options),
        rows,
        replace=bool(rows),
        read_options=read_options,
        create=True,
        reason=sent.reason,
    )
    created, warnings = writing.edit_panel(backend, name, edit)
    if created:
        response.status_code = 201
        response.headers["Location"] = public_path(f"/v1/panels/{name}")
    return _detail(backend, name, warnings)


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
    return _detail(backend, name)


@router.get("/{name}", dependencies=READ)
def read_panel(name: PanelName, backend: AppBackend) -> PanelDetail:
    """A panel and its units. Each unit's rows, fits and scores are under its `series`."""
    return _detail(backend, name)


@router.delete("/{name}", dependencies=WRITE, status_code=204)
def delete_panel(name: PanelName, backend: AppBackend) -> None:
    """Delete a panel and its units' series, and stop their jobs. Their fits stay."""
    removal.delete_panel(backend, name)


@router.post("/{name}/erasure", dependencies=ADMIN, status_code=204)
def erase_panel(name: PanelName, backend: AppBackend) -> None:
    """Erase a panel and every unit that it has had, as a series is. It may be deleted already."""
    removal.erase_panel(backend, name)


@router.post(
    "/{name}/observations",
    dependencies=WRITE,
    responses={409: {"description": "A series has the name that a new unit needs."}},
    openapi_extra=history_body(PanelRows, "PanelRows", example=_EXAMPLE, required=None),
)
def add_panel_observations(name: PanelName, body: HistoryBody, backend: AppBackend) -> PanelDetail:
    """Add rows or units, or revise rows. A file is read as the panel's last one was."""
    with backend.read() as session:
        remembered = writing.get_panel(session, name).read_options
    _, rows, _ = parse_panel(body, PanelRows, remembered)
    if not rows:
        raise InputError("missing_field", "Send `units`, or a file.")
    writing.edit_panel(backend, name, writing.PanelEdit(rows=rows))
    return _detail(backend, name)


@router.post("/{name}/fits", dependencies=WRITE, status_code=202, responses=ACCEPTED)
def start_panel_refit(name: PanelName, backend: AppBackend, idempotency: Idempotency) -> Response:
    """Pool and refit, a job for each unit. Work that an earlier try finished is not done again."""

    def create(session: Session) -> Job:
        return refits.enqueue_refit(session, writing.get_panel(session, name, lock=True), "request")

    return accepted(start_job(backend, idempotency, create))


@router.post(
    "/{name}/approval",
    dependencies=WRITE,
    responses={409: {"description": "No fit waits, or one cannot be served."}},
)
def approve_panel(name: PanelName, approval: ApprovalRequest, backend: AppBackend) -> PanelDetail:
    """Approve the fit that waits in each unit. If any cannot be approved, none is."""
    approve_units(backend, name, approval.reason)
    return _detail(backend, name)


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


@router.get(
    "/{name}/forecast",
    dependencies=READ,
    response_class=Response,
    responses=file_responses(ResultFormat),
)
async def read_panel_forecast(
    name: PanelName, asked: Annotated[ForecastRange, Query()], http: Request, backend: AppBackend
) -> Response:
    """Every unit's forecast, or its error. With `amounts`, the JSON ends with their `sum`."""

    def respond() -> Response:
        with backend.read() as session:
            query = _units(writing.get_panel(session, name), *HEADS)
            heads = session.execute(query).all() if asked.amounts else []
            ends = [End.of(load_history(session, each.id, each.version)) for each in heads]
        summing = Summing(ends, asked.horizon)

        def summed(found: Iterator[Outcome]) -> Iterator[Outcome]:
            for outcome in found:
                if isinstance(error := outcome.result, ProblemDetails):
                    summing.leave_out(outcome.label, Notice(code=error.code, message=error.detail))
                elif asked.amounts:
                    summing.add(outcome.label, *error)
                yield outcome

        def closing() -> dict[str, Any]:
            return {"sum": (total := summing.result()) and total.model_dump(mode="json")}

        return many_response(summed(outcomes(backend, query, asked)), asked, "unit", closing)

    return await in_turn(respond, http)


@router.get("/{name}/surprises", dependencies=READ)
def list_surprises(
    name: PanelName, backend: AppBackend, limit: Limit = DEFAULT_LIMIT
) -> Page[Surprise]:
    """The units whose newest row lay furthest out in the forecast that was being served."""
    newest = (StoredScore.series_id == Series.id) & (StoredScore.date == Version.last_date)
    with backend.read() as session:
        query = (
            _units(writing.get_panel(session, name))
            .join(Version, NEWEST_VERSION)
            .join(StoredScore, newest)
        )
        rows = session.execute(query.add_columns(StoredScore.score)).all()
    found = []
    for unit, score in rows:
        if worst := most_surprising(score["pit"]):
            part, chance = worst
            found.append(
                Surprise(unit=unit, date=score["date"], part=part, tail_probability=chance)
            )
    found.sort(key=lambda each: each.tail_probability)
    return Page(items=found[:limit], next_cursor=None)


def _units(panel: StoredPanel, *columns: Any) -> sa.Select[*tuple[Any, ...]]:
    return sa.select(Series.unit, *columns).where(in_panel(panel.name)).order_by(Series.unit)


def _states(backend: Backend, session: Session, panels: Sequence[StoredPanel]) -> list[PanelState]:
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


def _detail(backend: Backend, name: str, warnings: Sequence[Notice] = ()) -> PanelDetail:
    with backend.read() as session:
        panel = writing.get_panel(session, name)
        (state,) = _states(backend, session, [panel])
        query = _units(panel, Series.name, health_column(backend.settings), Series.alerts)
        rows = session.execute(query).all()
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
