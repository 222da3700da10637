"""Simulating in the API's own process, within its limits."""

from collections.abc import AsyncIterator, Callable, Iterator
from typing import TypeVar
from urllib.parse import quote

from anyio import CapacityLimiter, to_thread
from fastapi.responses import StreamingResponse

from darma.errors import InputError
from darma.fitting import Fit
from darma.forecasting.ranges import range_warnings
from darma.schemas.simulation_request import PathFormat
from darma.simulation.futures import Future
from darma.simulation.streaming import stream_future
from service.backend.settings import Settings
from service.http.downloads import media_type, saved_as

_Result = TypeVar("_Result")
_MOST_WARNINGS = 2  # nginx refuses an answer whose headers pass 4 kB.
# More at once would only share the same cores, and take threads and memory from other routes.
_simulating = CapacityLimiter(2)


async def in_turn(work: Callable[[], _Result]) -> _Result:
    return await to_thread.run_sync(work, limiter=_simulating)


def check_paths(settings: Settings, fit: Fit, paths: int, steps: int) -> None:
    most = settings.max_simulation_cells // (steps * len(fit.history.parts))
    if paths > most:
        raise InputError(
            "too_much_work",
            f"`paths` is {paths:,}, and the limit for this fit and horizon is {most:,}. "
            "Ask for fewer, in several requests with different seeds.",
        )


def paths_response(fit: Fit, future: Future, format: PathFormat, stem: str) -> StreamingResponse:
    headers = saved_as(stem, format)
    if unseen := range_warnings(fit, [future.steps], future.history)[:_MOST_WARNINGS]:
        # A file has no place for warnings.
        headers["Darma-Warning"] = quote(" ".join(each.message for each in unseen), safe=" ,'")
    chunks = taking_turns(stream_future(future, format))
    return StreamingResponse(chunks, headers=headers, media_type=media_type(format))


async def taking_turns(chunks: Iterator[bytes]) -> AsyncIterator[bytes]:
    """A slow reader holds no thread between chunks."""
    while (chunk := await in_turn(lambda: next(chunks, None))) is not None:
        yield chunk
