"""Routes for joint paths and their summary. They change nothing, so they need only to read."""

from typing import Annotated

from fastapi import APIRouter, Body, Response

from darma.fitting import Fit
from darma.simulation import (
    PathFormat,
    SimulationRequest,
    SimulationSummary,
    summarize,
)
from darma.simulation.streaming import future_of
from service.access.scopes import READ
from service.backend.connections import Backend
from service.fits.storage import load_fit
from service.http.dependencies import AppBackend
from service.http.downloads import SHEETS, ResultFormat, file_responses, formatted
from service.http.json_route import JsonRoute
from service.simulations.answering import check_paths, in_turn, paths_response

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
    id: str, request: Simulation, backend: AppBackend, format: PathFormat = "parquet"
) -> Response:
    """One row per path and step: `path`, `step`, `date`, then the parts. Streamed."""

    def respond() -> Response:
        fit = _load_within_limit(backend, id, request)
        return paths_response(fit, future_of(fit, request), format, f"paths-{fit.id}")

    return await in_turn(respond)


@router.post(
    "/v1/fits/{id}/simulations/summary",
    dependencies=READ,
    response_model=SimulationSummary,
    responses=SHEETS,
)
async def summarize_paths(
    id: str, request: Simulation, backend: AppBackend, format: ResultFormat = "json"
) -> Response:
    """Quantiles, expected shortfall and limit crossings, for the baseline and the scenario."""

    def respond() -> Response:
        fit = _load_within_limit(backend, id, request)
        return formatted(summarize(fit, request), format, f"summary-{fit.id}")

    return await in_turn(respond)


def _load_within_limit(backend: Backend, fit_id: str, request: SimulationRequest) -> Fit:
    fit = load_fit(backend, fit_id)
    check_paths(backend.settings, fit, request.paths, request.horizon)
    return fit
