"""Routes for joint paths and their summary. They change nothing, so they need only to read."""

from typing import Annotated

from fastapi import APIRouter, Body, Request, Response
from fastapi.concurrency import run_in_threadpool

from darma.simulation import (
    PathFormat,
    SimulationRequest,
    SimulationSummary,
    summarize,
)
from darma.simulation.streaming import future_of
from service.access.scopes import READ
from service.fits.storage import load_fit
from service.http.dependencies import AppBackend
from service.http.downloads import SHEETS, ResultFormat, file_responses, formatted
from service.http.json_route import JsonRoute
from service.simulations.answering import paths_response
from service.simulations.budget import check_stream, within_budget
from service.simulations.turns import in_turn, stop_if_left

router = APIRouter(tags=["simulations"], route_class=JsonRoute)

_EXAMPLE = {
    "horizon": 117,
    "paths": 10_000,
    "seed": 1,
    "scenario": {"shocks": [{"part": "cash", "step": 1, "change": -0.2}]},
}

Simulation = Annotated[
    SimulationRequest, Body(default_factory=SimulationRequest, examples=[_EXAMPLE])
]


@router.post(
    "/v1/fits/{id}/simulations",
    dependencies=READ,
    response_class=Response,
    responses=file_responses(PathFormat),
)
async def simulate_paths(
    id: str, request: Simulation, http: Request, backend: AppBackend, format: PathFormat = "parquet"
) -> Response:
    """One row per path and step: `path`, `step`, `date`, then the parts. Streamed."""

    def respond() -> Response:
        fit = load_fit(backend, id)
        future = future_of(fit, request, pause=stop_if_left)
        return paths_response(fit, future, format, f"paths-{fit.id}")

    await run_in_threadpool(lambda: check_stream(backend.settings, load_fit(backend, id), request))
    return await in_turn(respond, http)


@router.post(
    "/v1/fits/{id}/simulations/summary",
    dependencies=READ,
    response_model=SimulationSummary,
    responses=SHEETS,
)
async def summarize_paths(
    id: str, request: Simulation, http: Request, backend: AppBackend, format: ResultFormat = "json"
) -> Response:
    """Quantiles, expected shortfall and limit crossings, for the baseline and the scenario."""

    def respond() -> Response:
        fit = load_fit(backend, id)
        summary = summarize(fit, lean, progress=stop_if_left)
        return formatted(summary, format, f"summary-{fit.id}", stop_if_left, lean)

    # Before its turn, so that a refusal waits for nobody. One that waits holds no fit meanwhile.
    lean = await run_in_threadpool(
        lambda: within_budget(backend.settings, load_fit(backend, id), request)
    )
    return await in_turn(respond, http)
