"""Joint future paths from a fit, with or without a scenario."""

from darma.simulation.request import Limit, PathFormat, Scenario, Shock, SimulationRequest
from darma.simulation.results import SimulationSummary
from darma.simulation.streaming import stream_paths
from darma.simulation.summary import summarize

__all__ = [
    "Limit",
    "PathFormat",
    "Scenario",
    "Shock",
    "SimulationRequest",
    "SimulationSummary",
    "stream_paths",
    "summarize",
]
