"""Paths as an answer that streams."""

from urllib.parse import quote

from fastapi.responses import StreamingResponse

from darma.fitting import Fit
from darma.forecasting.ranges import range_warnings
from darma.schemas.simulation_request import PathFormat
from darma.simulation.futures import Future
from darma.simulation.notices import plausibility_warnings
from darma.simulation.streaming import stream_future
from service.http.downloads import media_type, saved_as
from service.simulations.turns import taking_turns

_MOST_WARNINGS = 2  # nginx refuses an answer whose headers pass 4 kB.


def paths_response(
    fit: Fit, future: Future, format: PathFormat, stem: str, supposed: str = ""
) -> StreamingResponse:
    headers = saved_as(stem, format)
    warnings = [
        *range_warnings(fit, [future.steps], future.history),
        *plausibility_warnings({"": future.plausibility}, future.options.paths),
    ]
    if warnings:  # A file has no place for them.
        text = " ".join(each.message for each in warnings[:_MOST_WARNINGS])
        headers["Darma-Warning"] = quote(text, safe=" ,'")
    chunks = taking_turns(stream_future(future, format, supposed))
    return StreamingResponse(chunks, headers=headers, media_type=media_type(format))
