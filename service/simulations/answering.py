"""Simulating in the API's own process, within its limits."""

from urllib.parse import quote

from fastapi.responses import StreamingResponse

from darma.fitting import Fit
from darma.forecasting.ranges import range_warnings
from darma.schemas.simulation_request import PathFormat
from darma.simulation.futures import Future
from darma.simulation.notices import plausibility_warnings
from darma.simulation.streaming import stream_future
from service.http.downloads import media_type, saved_as
from service.simulations.budget import check_paths, within_budget
from service.simulations.turns import in_turn, stop_if_left, taking_turns

__all__ = [
    "check_paths",
    "in_turn",
    "paths_response",
    "stop_if_left",
    "taking_turns",
    "within_budget",
]

_MOST_WARNINGS = 2  # nginx refuses an answer whose headers pass 4 kB.


def paths_response(fit: Fit, future: Future, format: PathFormat, stem: str) -> StreamingResponse:
    headers = saved_as(stem, format)
    warnings = [
        *range_warnings(fit, [future.steps], future.history),
        *plausibility_warnings({"": future.plausibility}, future.options.paths),
    ]
    if warnings:  # A file has no place for them.
        text = " ".join(each.message for each in warnings[:_MOST_WARNINGS])
        headers["Darma-Warning"] = quote(text, safe=" ,'")
    chunks = taking_turns(stream_future(future, format))
    return StreamingResponse(chunks, headers=headers, media_type=media_type(format))
