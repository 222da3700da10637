"""Routes for a series and its data."""

from functools import partial
from typing import Annotated, Any

import sqlalchemy as sa
import structlog
from fastapi import APIRouter, Body, Path, Query, Response
from pydantic import Field

from darma.errors import InputError
from darma.history import History
from darma.reading import ReadOptions
from service.access.scopes import READ, WRITE
from service.backend.connections import Backend
from service.backend.database import OUTAGES
from service.backend.store import StoreError
from service.catalog import removal, writing
from service.catalog.definitions import (
    as_sent,
    check_new_tests,
    patched,
    reason_in,
    redefine,
    set_by_panel,
)
from service.catalog.drafts import Draft, Rows
from service.catalog.files import Lineage, read_next
from service.catalog.mending import PartsRequest, Removal, changing_parts, removing
from service.forecasts.bodies import HistoryBody, RawBody
from service.forecasts.body_schemas import EXAMPLE_HISTORY, history_body
from service.http.dependencies import AppBackend
from service.http.json_route import JsonRoute
from service.http.paging import CURSOR_HELP, DEFAULT_LIMIT, Limit, NumberCursor, Page, cut
from service.http.prefix import public_path
from service.monitoring.filters import SeriesFilter
from service.monitoring.health import describe_series, state_of
from service.monitoring.scoring import score_now_or_soon
from service.series.schemas import (
    NAME_PATTERN,
    Reasoned,
    ReasonedDefinition,
    ReasonQuery,
    SeriesDetail,
    SeriesName,
    SeriesState,
    SeriesWritten,
    VersionDetail,
    VersionState,
)
from service.series.tables import Series, Version
from service.series.versions import (
    definition_of,
    find_series,
    get_series,
    get_version,
    history_json,
)

router = APIRouter(prefix="/v1/series", tags=["series"])
log = structlog.get_logger()

_NO_ROWS: dict[int | str, dict[str, Any]] = {409: {"description": "The series has no rows yet."}}
_EXAMPLE = {
    "source": {"recipe": "h8"},
    "schedule": {"cron": "30 17 * * FRI", "timezone": "America/New_York"},
}


class _Listing(SeriesFilter):
    limit: int = Field(default=DEFAULT_LIMIT, ge=1, le=1000, description="Items to a page.")
    cursor: str | None = Field(default=None, pattern=NAME_PATTERN, description=CURSOR_HELP)


@router.get("", dependencies=READ)
def list_series(backend: AppBackend, asked: Annotated[_Listing, Query()]) -> Page[SeriesState]:
    """Series by name, with their health, last good fit and next refit."""
    with backend.read() as session:
        later, limit = Series.name > asked.cursor if asked.cursor else sa.true(), asked.limit
        where = later & asked.condition(backend.settings)
        states = describe_series(session, backend.settings, where, limit + 1)
    items, next_cursor = cut(states, limit, lambda state: state.name)
    return Page(items=items, next_cursor=next_cursor)


@router.put(
    "/{name}",
    dependencies=WRITE,
    responses={201: {"model": SeriesWritten, "description": "The series is new."}},
    openapi_extra=history_body(
        ReasonedDefinition, "SeriesRequest", example=_EXAMPLE, required=False
    ),
)
def put_series(
    name: SeriesName, body: HistoryBody, backend: AppBackend, response: Response
) -> SeriesWritten:
    """Store a series. This starts no fit.

    JSON replaces the model, schedule, source and webhook, and the rows if it has a `history`.
    A file replaces the rows, and only those other fields that the query names.
    """
    if not body.uploads:
        raise InputError("missing_field", "The body is empty. Send the series as JSON, or a file.")
    with backend.read() as session:
        known = find_series(session, Series.name == name, lock=False)
        lineage = Lineage.of(session, known)
    remembered = None if _says_how_to_read(body) else _read_options(known)
    arrival = read_next(body, ReasonedDefinition, remembered, known, lineage)
    submission = arrival.submission

    def edit(series: Series, before: History | None) -> Rows | None:
        reading, old, rows = submission.reading, definition_of(series), None
        redefine(series, as_sent(series, submission.options, whole=not reading), backend.settings)
        if submission.given_history:
            rows = writing.replacing(series, before, arrival.noted(series))
        if reading:
            writing.remember_reading(series, reading.options)
        check_new_tests(series, old, rows.history if rows else before, backend.settings)
        return rows

    draft = writing.edit_series(backend, name, edit, create=True, reason=submission.options.reason)
    if draft.original is None:
        response.status_code = 201
        response.headers["Location"] = public_path(f"/v1/series/{name}")
    return _scored(backend, draft)


@router.patch("/{name}", dependencies=WRITE)
def patch_series(
    name: SeriesName,
    changes: Annotated[dict[str, Any], Body(examples=[{"labels": {"desk": "treasury"}}])],
    backend: AppBackend,
    reason: ReasonQuery = None,
) -> SeriesState:
    """Change only the fields that are sent. Objects are merged, and null resets a field."""
    reason = reason_in(changes, reason)

    def edit(series: Series, rows: History | None) -> None:
        old = definition_of(series)
        redefine(series, as_sent(series, patched(old, changes), whole=True), backend.settings)
        check_new_tests(series, old, rows, backend.settings)

    draft = writing.edit_series(backend, name, edit, reason=reason)
    with backend.read() as session:
        return state_of(session, backend.settings, draft.series)


@router.get("/{name}", dependencies=READ)
def read_series(name: SeriesName, backend: AppBackend) -> SeriesDetail:
    """A series with its newest rows, in the units they came in."""
    with backend.read() as session:
        series = get_series(session, name)
        state = state_of(session, backend.settings, series)
        version = get_version(session, series.id, state.version) if state.version else None
    return SeriesDetail(**dict(state), history=history_json(version) if version else None)


@router.delete("/{name}", dependencies=WRITE, status_code=204)
def delete_series(name: SeriesName, backend: AppBackend) -> None:
    """Delete a series with its versions, scores, backtests and stress tests. Its fits stay."""
    removal.delete_series(backend, name)


@router.post(
    "/{name}/observations",
    dependencies=WRITE,
    openapi_extra=history_body(Reasoned, "Observations", example={"history": EXAMPLE_HISTORY}),
)
def add_observations(name: SeriesName, body: HistoryBody, backend: AppBackend) -> SeriesWritten:
    """Add rows, or revise those of the same dates. A file is read as the series' last one was."""
    with backend.read() as session:
        known = get_series(session, name)
        remembered, lineage = _read_options(known), Lineage.of(session, known)
    arrival = read_next(body, Reasoned, remembered, known, lineage)
    reading, reason = arrival.submission.reading, arrival.submission.options.reason

    def edit(series: Series, before: History | None) -> Rows:
        rows = arrival.noted(series)
        if reading and (remembered is None or _says_how_to_read(body)):
            writing.remember_reading(series, reading.options)
        return writing.adding(series, before, rows)

    return _scored(backend, writing.edit_series(backend, name, edit, reason=reason))


@router.delete("/{name}/observations", dependencies=WRITE, responses=_NO_ROWS)
def remove_observations(
    name: SeriesName, span: Annotated[Removal, Query()], backend: AppBackend
) -> SeriesWritten:
    """Remove the rows from `start` to `end`, in a new version."""
    edit = partial(removing, span)
    return _scored(backend, writing.edit_series(backend, name, edit, reason=span.reason))


def change_parts(
    name: SeriesName,
    request: Annotated[PartsRequest, Body(examples=[{"rename": {"cash": "reserves"}}])],
    backend: AppBackend,
) -> SeriesWritten:
    """Add, rename, merge and drop parts, in a new version. All but a rename start a refit.

    The model, the standing tests and the reading of later files follow the change.
    """
    with backend.read() as session:
        known = get_series(session, name)
        if known.unit:
            raise set_by_panel(known, "parts", f"POST /v1/panels/{known.panel}/parts")
        remainder = Lineage.of(session, known).remainder(known.read_options)
    edit = partial(changing_parts, request.change(), remainder, backend.settings)
    return _scored(backend, writing.edit_series(backend, name, edit, reason=request.reason))


router.add_api_route(
    "/{name}/parts",
    change_parts,
    methods=["POST"],
    dependencies=WRITE,
    responses={409: {"description": "It has no rows yet, or its panel or source sets its parts."}},
    route_class_override=JsonRoute,
)


@router.post("/{name}/confirmation", dependencies=WRITE, responses=_NO_ROWS)
def confirm_rows(name: SeriesName, backend: AppBackend) -> SeriesState:
    """Vouch for rows that are doubted for their units, dates or size, and leave new columns out.

    If the source's rows are held, a refit starts.
    """
    with backend.write() as session:
        series = get_series(session, name, lock=True)
        writing.confirm(backend, session, series)
        return state_of(session, backend.settings, series)


@router.get("/{name}/versions", dependencies=READ)
def list_versions(
    name: SeriesName, backend: AppBackend, limit: Limit = DEFAULT_LIMIT, cursor: NumberCursor = None
) -> Page[VersionState]:
    """The versions of a series' data, newest first."""
    with backend.read() as session:
        query = sa.select(Version).where(Version.series_id == get_series(session, name).id)
        if cursor is not None:
            query = query.where(Version.version < cursor)
        rows = session.scalars(query.order_by(Version.version.desc()).limit(limit + 1)).all()
    versions, next_cursor = cut(rows, limit, lambda row: row.version)
    return Page(items=list(map(VersionState.model_validate, versions)), next_cursor=next_cursor)


@router.get("/{name}/versions/{version}", dependencies=READ)
def read_version(
    name: SeriesName, version: Annotated[int, Path(ge=1, lt=2**31)], backend: AppBackend
) -> VersionDetail:
    """The rows as they stood in one version."""
    with backend.read() as session:
        row = get_version(session, get_series(session, name).id, version)
    return VersionDetail(**dict(VersionState.model_validate(row)), history=history_json(row))


def _says_how_to_read(body: RawBody) -> bool:
    """The client adds `days_off` by itself, and they say nothing of the layout."""
    return any(option in ReadOptions.model_fields.keys() - {"days_off"} for option, _ in body.query)


def _read_options(series: Series | None) -> ReadOptions | None:
    return ReadOptions(**series.read_options) if series and series.read_options else None


def _scored(backend: Backend, draft: Draft) -> SeriesWritten:
    """Score new rows before answering, so that whoever sent a surprising one is told."""
    series = draft.series
    try:
        score_now_or_soon(backend, series.id)
    except (StoreError, *OUTAGES):
        log.warning("scoring_postponed", series=series.name)  # The rows themselves are safe.
    with backend.read() as session:
        state = state_of(session, backend.settings, series)
        # Another writer may have come since, and each is told the version that it left.
        own = session.get(Version, (series.id, series.version))
    fields = dict(state) | {"version": series.version, "data": own}
    return SeriesWritten(**fields, new_version=draft.version is not None)
