"""Joint future paths from a fit, with or without a scenario."""

from darma.schemas.simulation_request import (
    Condition,
    Limit,
    PathFormat,
    Replay,
    Scenario,
    Shock,
    SimulationRequest,
    StressTestRequest,
)
from darma.schemas.simulation_results import SimulationSummary
from darma.simulation.simulation import Simulation
from darma.simulation.streaming import stream_paths
from darma.simulation.summary import stress_test, summarize

__all__ = [
    "Condition",
    "Limit",
    "PathFormat",
    "Replay",
    "Scenario",
    "Shock",
    "Simulation",
    "SimulationRequest",
    "SimulationSummary",
    "StressTestRequest",
    "stream_paths",
    "stress_test",
    "summarize",
]
