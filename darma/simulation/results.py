"""What a simulation's summary reports."""

import datetime as dt

from pydantic import BaseModel, Field

from darma.errors import Notice
from darma.simulation.request import Limit


class Shortfall(BaseModel):
    """Each part's mean over its lowest paths, and over its highest."""

    lower: dict[str, float]
    upper: dict[str, float]


class Distribution(BaseModel):
    """Each part's spread over the paths."""

    mean: dict[str, float]
    quantiles: dict[str, dict[str, float]]
    expected_shortfall: Shortfall


class StepSummary(Distribution):
    """The shares at one step."""

    step: int
    date: dt.date
    amounts: Distribution | None = Field(description="Given when the request has `totals`.")


class Crossing(BaseModel):
    """The chance of crossing a limit, step by step."""

    limit: Limit
    at_step: list[float] = Field(description="Of being beyond it at that step.")
    by_step: list[float] = Field(description="Of having been beyond it at any step so far.")


class Outlook(BaseModel):
    """The baseline or the scenario, over all paths."""

    steps: list[StepSummary]
    crossings: list[Crossing]
    explosive_paths: int = Field(description="Paths that ran away. They are in every figure.")


class SimulationSummary(BaseModel):
    """A stress test in figures."""

    fit_id: str
    origin: dt.date
    parts: list[str]
    horizon: int
    paths: int
    seed: int
    shortfall_level: float
    draws: int = Field(description="The fit's posterior draws, which the paths take in turn.")
    explosive_draws: int = Field(description="Those with an AR or MA radius above 1. All are used.")
    baseline: Outlook
    scenario: Outlook | None
    difference: list[StepSummary] | None = Field(
        description="Scenario less baseline, taken path by path."
    )
    warnings: list[Notice]
