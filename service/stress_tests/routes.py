"""Routes for stored stress tests."""

import datetime as dt
from functools import partial
from typing import Annotated

import sqlalchemy as sa
from fastapi import APIRouter, Body, Query, Request, Response
from pydantic import Field

from darma.errors import InputError, listing
from darma.schemas.simulation_request import PathFormat, StressTestRequest
from darma.schemas.simulation_results import BASELINE
from darma.schemas.stored_runs import Chance, RunChanges, StoredRun
from darma.simulation.scenario import default_persistence
from darma.simulation.streaming import future_of
from darma.tables import described_csv
from darma.wording import request_words, supposed_in
from service.access.scopes import READ, WRITE
from service.backend.connections import Backend
from service.http.dependencies import AppBackend
from service.http.downloads import SHEETS, ResultFormat, file_responses, formatted, in_format
from service.http.ids import ID, StoredId
from service.http.json_route import JsonRoute
from service.http.paging import CURSOR_HELP, DEFAULT_LIMIT, Limit, Page, cut
from service.http.problems import not_found
from service.jobs.queue import get_job
from service.jobs.schemas import JobState, describe
from service.jobs.starting import ACCEPTED, Idempotency, Repeatable, accepted, start_job
from service.series.schemas import LABEL_PATTERN, SeriesName
from service.series.served import Basis, loaded
from service.series.tables import Series, Version
from service.series.versions import get_series, series_by_id
from service.simulations.answering import paths_response
from service.simulations.turns import in_turn, stop_if_left
from service.stress_tests import runs
from service.stress_tests.checks import checked_request
from service.stress_tests.comparing import changes_between
from service.stress_tests.tables import StoredStressTest

router = APIRouter(prefix="/v1", tags=["simulations"], route_class=JsonRoute)

_RUNNING = {"description": "It is still running."}
_Supposed = Annotated[
    bool, Query(description="Give CSV a last column that says what each scenario supposes.")
]
_EXAMPLE = {
    "horizon": 26,
    "limits": [{"part": "cash", "below": 0.1}],
    "scenarios": {"low cash": {"conditions": [{"part": "cash", "step": 13, "at_most": 0.11}]}},
}


class StressTestState(runs.RunOrigin):
    """A run, as listed."""

    origin: dt.date = Field(description="The date of the newest row that it knew.")
    chances: list[Chance] = Field(description="Of a breach, once it has finished.")
    job: JobState | None = Field(description="While it is unfinished.")


@router.post(
    "/series/{name}/stress-tests",
    dependencies=WRITE,
    status_code=202,
    responses={**ACCEPTED, 409: {"description": "The series has no good fit yet."}},
)
def start_stress_test(
    name: SeriesName,
    backend: AppBackend,
    idempotency: Idempotency,
    request: Annotated[
        StressTestRequest, Body(default_factory=StressTestRequest, examples=[_EXAMPLE])
    ],
) -> Response:
    """Run a baseline and scenarios from the series' newest row, and keep them with their fit."""
    with backend.read() as session:
        series = get_series(session, name)
    return _start(backend, idempotency, series, request)


@router.post(
    "/stress-tests/{id}/repetitions",
    dependencies=WRITE,
    status_code=202,
    responses={**ACCEPTED, 409: {"description": "The series has no forecast now."}},
)
def repeat_stress_test(id: StoredId, backend: AppBackend, idempotency: Idempotency) -> Response:
    """Run the same request on the series as it is now, with any parts under their new names."""
    with backend.read() as session:
        row = runs.get_run(session, id)
        series, request = series_by_id(session, row.series_id), runs.request_today(session, row)
    return _start(backend, idempotency, series, request, repeats=id)


def _start(
    backend: Backend,
    idempotency: Repeatable | None,
    series: Series,
    request: StressTestRequest,
    repeats: str | None = None,
) -> Response:
    basis = Basis.of(series)
    request = checked_request(backend.settings, *loaded(backend, basis), request)
    create = partial(runs.enqueue_run, basis=basis, request=request, repeats=repeats)
    return accepted(start_job(backend, idempotency, create))


@router.get("/series/{name}/stress-tests", dependencies=READ)
def list_stress_tests(
    name: SeriesName,
    backend: AppBackend,
    standing: Annotated[
        str | None, Query(pattern=LABEL_PATTERN, description="Only this standing test's runs.")
    ] = None,
    limit: Limit = DEFAULT_LIMIT,
    cursor: Annotated[str | None, Query(pattern=ID, description=CURSOR_HELP)] = None,
) -> Page[StressTestState]:
    """A series' running and finished stress tests, newest first, with their chances of a breach."""
    with backend.read() as session:
        series = get_series(session, name)
        query = sa.select(StoredStressTest).where(StoredStressTest.series_id == series.id)
        if cursor:
            last = session.scalar(query.filter_by(id=cursor))
            if last is None:
                raise not_found("stress test", cursor)
            query = query.where(StoredStressTest.created_at < last.created_at)
        if standing:
            query = query.filter_by(standing=standing)
        query = query.order_by(StoredStressTest.created_at.desc()).limit(limit + 1)
        rows, next_cursor = cut(session.scalars(query).all(), limit, lambda row: row.id)
        items = [
            StressTestState(
                **dict(runs.describe_origin(row, series)),
                origin=session.get_one(Version, (series.id, row.version)).last_date,
                chances=runs.chances_in(session, row) if row.finished_at else [],
                job=None if row.finished_at else describe(session, get_job(session, row.id)),
            )
            for row in rows
        ]
    return Page(items=items, next_cursor=next_cursor)


@router.get(
    "/stress-tests/{id}/changes",
    dependencies=READ,
    responses={409: {"description": "One is still running, or there is no earlier run."}},
)
def read_stress_test_changes(
    id: StoredId,
    backend: AppBackend,
    since: Annotated[
        str | None, Query(pattern=ID, description="By default, the same test's previous run.")
    ] = None,
) -> RunChanges:
    """Each limit's chance of a breach in this run and in another, by scenario."""
    with backend.read() as session:
        return changes_between(session, id, since)


@router.get(
    "/stress-tests/{id}",
    dependencies=READ,
    response_model=StoredRun,
    responses={**SHEETS, 409: _RUNNING},
)
async def read_stress_test(
    id: StoredId,
    http: Request,
    backend: AppBackend,
    format: ResultFormat = "json",
    supposed: _Supposed = False,
) -> Response:
    """The baseline and the scenarios, and what they came from. The same for ever."""

    def respond() -> Response:
        run = runs.load_run(backend, id)
        if supposed and format == "csv":
            return in_format(described_csv(run, stop_if_left), format, f"stress-test-{run.id}")
        return formatted(run, format, f"stress-test-{run.id}", stop_if_left)

    return await in_turn(respond, http)


@router.get(
    "/stress-tests/{id}/paths",
    dependencies=READ,
    response_class=Response,
    responses=file_responses(PathFormat),
)
async def read_stress_test_paths(
    id: StoredId,
    http: Request,
    backend: AppBackend,
    scenario: Annotated[str | None, Query(description="A label. By default, the baseline.")] = None,
    format: PathFormat = "parquet",
    supposed: _Supposed = False,
) -> Response:
    """The paths that the run describes, made again from its fit, data and seed. Streamed."""

    def respond() -> Response:
        origin, fit, history = runs.inputs_of(backend, id)
        labels = origin.request.scenarios
        if scenario not in (*labels, BASELINE, None):
            known = listing([BASELINE, *labels])
            raise InputError("unknown_scenario", f"The run has no such `scenario`. It has {known}.")
        request = origin.request.simulation(scenario if scenario in labels else None)
        future = future_of(fit, request, history, stop_if_left)
        number = list(labels).index(scenario) + 1 if scenario and scenario in labels else 0
        words = request_words(origin.request, default_persistence(fit.spec))
        text = supposed_in(words, number) if supposed or format == "parquet" else ""
        return paths_response(fit, future, format, f"paths-{origin.id}", text)

    return await in_turn(respond, http)
