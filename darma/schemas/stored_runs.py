"""What the service says of a series' stress tests over time."""

import datetime as dt

from pydantic import BaseModel, Field

from darma.schemas.simulation_results import StressTest, StressTestResult


class RunLineage(BaseModel):
    """What set a run off."""

    standing: str | None = Field(default=None, description="The label of its standing test.")
    repeats: str | None = Field(default=None, description="The id of the run that it repeats.")


class StoredRun(StressTest, RunLineage):
    """A stored run. It never changes."""


class LimitInScenario(BaseModel):
    """One limit, in the baseline or in one scenario."""

    limit: str = Field(description="Its name, or else its quantity in words.")
    below: float | None
    above: float | None
    scenario: str = Field(examples=["baseline"])


class Chance(LimitInScenario):
    """The chance of crossing a limit at any step."""

    chance: float


class LimitAtRisk(Chance):
    """A chance that has passed its standing test's `alert_above`, and not clearly fallen since."""

    standing: str
    alert_above: float
    run_id: str = Field(description="The newest run, which the chance is from.")
    origin: dt.date
    since: dt.date = Field(description="The origin of the run with which the alert began.")


class ChanceChange(LimitInScenario):
    """A chance in two runs. It is null in one that lacks the limit or the scenario."""

    before: float | None
    after: float | None
    change: float | None


class RunChanges(BaseModel):
    """A run beside another."""

    id: str
    origin: dt.date
    fit_id: str
    since: str = Field(description="The id of the other run.")
    since_origin: dt.date
    since_fit_id: str
    same_request: bool = Field(description="If not, the changes are not all the data's doing.")
    changes: list[ChanceChange]


def chances_of(result: StressTestResult) -> list[Chance]:
    """By scenario, the baseline first, and within each in the order of the limits."""
    return [
        Chance(
            limit=crossing.limit.label,
            below=crossing.limit.below,
            above=crossing.limit.above,
            scenario=scenario,
            chance=crossing.by_step[-1],
        )
        for scenario, outlook in result.outlooks()
        for crossing in outlook.crossings
    ]
