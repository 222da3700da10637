"""Routes for joint paths and their summary. They change nothing, so they need only to read."""

from collections.abc import AsyncIterator, Iterator
from typing import Annotated

from anyio import CapacityLimiter, to_thread
from fastapi import APIRouter, Body, Response
from fastapi.responses import StreamingResponse

from darma.errors import InputError
from darma.fitting import Fit
from darma.simulation import (
    PathFormat,
    SimulationRequest,
    SimulationSummary,
    stream_paths,
    summarize,
)
from service.backend import Backend
from service.dependencies import READ, AppBackend
from service.downloads import file_responses, media_type, saved_as
from service.fits.storage import load_fit
from service.json_route import JsonRoute

router = APIRouter(tags=["simulations"], route_class=JsonRoute)

_EXAMPLE = {
    "horizon": 117,
    "paths": 10_000,
    "seed": 1,
    "scenario": {"shocks": [{"part": "cash", "step": 1, "change": -0.2}]},
}
# A summary holds a step of every path in memory, so a short horizon cannot buy more paths.
_LEAST_SUMMARY_STEPS = 200
# More at once would only share the same cores, and take threads and memory from other routes.
_simulating = CapacityLimiter(2)

Simulation = Annotated[
    SimulationRequest, Body(default_factory=SimulationRequest, examples=[_EXAMPLE])
]


@router.post(
    "/v1/fits/{id}/simulations",
    dependencies=READ,
    response_class=Response,
    responses=file_responses(PathFormat),
)
def simulate_paths(
    id: str, request: Simulation, backend: AppBackend, format: PathFormat = "parquet"
) -> Response:
    """One row per path and step: `path`, `step`, `date`, then the parts. Streamed."""
    fit = _load_within_limit(backend, id, request.paths, request.horizon)
    headers = saved_as(f"paths-{fit.id}", format)
    chunks = _taking_turns(stream_paths(fit, request, format))
    return StreamingResponse(chunks, headers=headers, media_type=media_type(format))


@router.post(
    "/v1/fits/{id}/simulations/summary", dependencies=READ, response_model=SimulationSummary
)
async def summarize_paths(id: str, request: Simulation, backend: AppBackend) -> Response:
    """Quantiles, expected shortfall and limit crossings, for the baseline and the scenario."""

    def body() -> str:
        steps = max(request.horizon, _LEAST_SUMMARY_STEPS)
        fit = _load_within_limit(backend, id, request.paths, steps)
        return summarize(fit, request).model_dump_json()

    content = await to_thread.run_sync(body, limiter=_simulating)
    return Response(content, media_type="application/json")


def _load_within_limit(backend: Backend, fit_id: str, paths: int, steps: int) -> Fit:
    fit = load_fit(backend, fit_id)
    most = backend.settings.max_simulation_cells // (steps * len(fit.history.parts))
    if paths > most:
        raise InputError(
            "too_much_work",
            f"`paths` is {paths:,}, and the limit for this fit and horizon is {most:,}. "
            "Ask for fewer, in several requests with different seeds.",
        )
    return fit


async def _taking_turns(chunks: Iterator[bytes]) -> AsyncIterator[bytes]:
    """A slow reader holds no thread between chunks."""
    while (chunk := await to_thread.run_sync(next, chunks, None, limiter=_simulating)) is not None:
        yield chunk
