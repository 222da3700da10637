"""Routes for stored stress tests."""

from typing import Annotated

import sqlalchemy as sa
from fastapi import APIRouter, Body, Query, Request, Response
from pydantic import Field

from darma.errors import InputError, listing
from darma.schemas.simulation_request import PathFormat, StressTestRequest
from darma.schemas.simulation_results import BASELINE, StressTest, StressTestOrigin
from darma.simulation.futures import baseline_of, scenario_of
from darma.simulation.streaming import future_of
from service.access.scopes import READ, WRITE
from service.fits.storage import load_fit
from service.http.dependencies import AppBackend
from service.http.downloads import SHEETS, ResultFormat, file_responses, formatted
from service.http.ids import ID, StoredId
from service.http.json_route import JsonRoute
from service.http.paging import CURSOR_HELP, DEFAULT_LIMIT, Limit, Page, cut
from service.http.problems import not_found
from service.jobs.queue import get_job
from service.jobs.schemas import JobState, describe
from service.jobs.starting import ACCEPTED, Idempotency, accepted, start_job
from service.refits.forecasts import unfitted
from service.series.schemas import SeriesName
from service.series.versions import get_series, required_history
from service.simulations.answering import in_turn, paths_response, stop_if_left, within_budget
from service.stress_tests import runs
from service.stress_tests.tables import StoredStressTest

router = APIRouter(prefix="/v1", tags=["simulations"], route_class=JsonRoute)

_RUNNING = {"description": "It is still running."}
_EXAMPLE = {
    "horizon": 26,
    "limits": [{"part": "cash", "below": 0.1}],
    "scenarios": {"low cash": {"conditions": [{"part": "cash", "step": 13, "at_most": 0.11}]}},
}


class StressTestState(StressTestOrigin):
    """A run, as listed."""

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
        if series.fit_id is None:
            raise unfitted(name)
        history = required_history(session, series)
    fit = load_fit(backend, series.fit_id)
    request = within_budget(backend.settings, fit, request)
    baseline = baseline_of(fit, request, history)
    for label, scenario in request.scenarios.items():
        try:
            scenario_of(fit, baseline, scenario)
        except InputError as error:
            raise InputError(error.code, f"Scenario {label!r}: {error.detail}") from error
    return accepted(
        start_job(backend, idempotency, lambda session: runs.enqueue_run(session, series, request))
    )


@router.get("/series/{name}/stress-tests", dependencies=READ)
def list_stress_tests(
    name: SeriesName,
    backend: AppBackend,
    limit: Limit = DEFAULT_LIMIT,
    cursor: Annotated[str | None, Query(pattern=ID, description=CURSOR_HELP)] = None,
) -> Page[StressTestState]:
    """A series' running and finished stress tests, newest first."""
    with backend.read() as session:
        series = get_series(session, name)
        query = sa.select(StoredStressTest).where(StoredStressTest.series_id == series.id)
        if cursor:
            last = session.scalar(query.filter_by(id=cursor))
            if last is None:
                raise not_found("stress test", cursor)
            query = query.where(StoredStressTest.created_at < last.created_at)
        query = query.order_by(StoredStressTest.created_at.desc()).limit(limit + 1)
        rows, next_cursor = cut(session.scalars(query).all(), limit, lambda row: row.id)
        items = [
            StressTestState(
                **dict(runs.describe_origin(row, series)),
                job=None if row.finished_at else describe(session, get_job(session, row.id)),
            )
            for row in rows
        ]
    return Page(items=items, next_cursor=next_cursor)


@router.get(
    "/stress-tests/{id}",
    dependencies=READ,
    response_model=StressTest,
    responses={**SHEETS, 409: _RUNNING},
)
async def read_stress_test(
    id: StoredId, http: Request, backend: AppBackend, format: ResultFormat = "json"
) -> Response:
    """The baseline and the scenarios, and what they came from. The same for ever."""

    def respond() -> Response:
        run = runs.load_run(backend, id)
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
        return paths_response(fit, future, format, f"paths-{origin.id}")

    return await in_turn(respond, http)
