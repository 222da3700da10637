"""What a caller asks of a simulation."""

from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from darma.history import IsoDate
from darma.schemas.spec import (
    DEFAULT_LEVELS,
    DEFAULT_SEED,
    MAX_HORIZON,
    MAX_LEVELS,
    MAX_SEED,
    Probability,
)

PathFormat = Literal["parquet", "csv", "json"]
Unit = Literal["share", "amount"]
Period = Literal["month", "quarter", "year"]
FutureValues = dict[str, list[float] | dict[IsoDate, float]]
Totals = list[Annotated[float, Field(gt=0)]]
Multiple = Annotated[float, Field(ge=0.01, le=100)]


class _Input(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Shock(_Input):
    """A sudden move in one part."""

    part: str
    step: int = Field(default=1, ge=1, le=MAX_HORIZON)
    change: float = Field(gt=-1, le=1e6, description="Relative: -0.2 takes a fifth off.")
    unit: Unit = Field(
        default="share",
        description="For a share the other parts make room in proportion. For an amount they keep "
        "theirs, and the total moves.",
    )


class Quantity(_Input):
    """A part or a sum of parts: as a share, as an amount, or over another sum."""

    part: str | None = None
    parts: list[str] | None = Field(default=None, min_length=1, max_length=200)
    over: list[str] | None = Field(default=None, min_length=1, max_length=200)
    unit: Unit = Field(default="share", description="An amount needs `amounts` or `totals`.")

    @property
    def label(self) -> str:
        top, bottom = self.parts or [str(self.part)], self.over or []
        sums = [" + ".join(names) for names in (top, bottom) if names]
        if not bottom:
            return sums[0]
        return " / ".join(
            f"({text})" if len(names) > 1 else text
            for names, text in zip((top, bottom), sums, strict=True)
        )

    def _check(self, kind: str, values: list[float]) -> None:
        if not (self.part is None) ^ (self.parts is None):
            raise ValueError(f"a {kind} needs either `part` or `parts`")
        if self.over and self.unit == "amount":
            raise ValueError("a ratio has no unit: leave out `unit`")
        if self.unit == "share" and not self.over and not all(0 <= each <= 1 for each in values):
            raise ValueError(f"a {kind} on a share lies between 0 and 1: write 10% as 0.1")


class Condition(Quantity):
    """What is supposed to turn out true. Earlier steps and the other parts adjust."""

    step: int | None = Field(default=None, ge=1, le=MAX_HORIZON)
    date: IsoDate | None = Field(default=None, description="The last step on or before it.")
    equals: float | None = Field(default=None, ge=0, le=1e100)
    at_least: float | None = Field(default=None, ge=0, le=1e100)
    at_most: float | None = Field(default=None, ge=0, le=1e100)

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        ends = [end for end in (self.at_least, self.at_most) if end is not None]
        self._check("condition", [*ends, self.equals or 0])
        if (self.step is None) == (self.date is None):
            raise ValueError("a condition needs either `step` or `date`")
        if (self.equals is None) != bool(ends):
            raise ValueError("a condition needs either `equals`, or `at_least`, `at_most` or both")
        if ends != sorted(ends):
            raise ValueError("`at_least` is above `at_most`, so they contradict each other")
        return self


class Replay(_Input):
    """A stretch of the history whose surprises happen again, from step 1."""

    start: IsoDate
    end: IsoDate


class Scenario(_Input):
    """Departures from the baseline. All but conditions change nothing before their step."""

    shocks: list[Shock] = Field(default=[], max_length=1000)
    holds: dict[str, list[Probability | None]] = Field(
        default={},
        description="Shares that parts are held to, from step 1. A part is free at a null, and "
        "after its list ends.",
    )
    volatility: Multiple | list[Multiple] = Field(
        default=1.0,
        description="A multiple of each step's standard deviation: one for all steps, or a list "
        "from step 1, after which it is 1 again.",
    )
    future_covariates: FutureValues = Field(
        default={}, description="Values from step 1, or by date, in place of the baseline's."
    )
    conditions: list[Condition] = Field(default=[], max_length=200)
    replay: Replay | None = None
    totals: Totals | None = Field(default=None, description="In place of the baseline's.")


class Limit(Quantity):
    """A floor or a ceiling, whose chance of being crossed is wanted."""

    below: float | None = None
    above: float | None = None

    @model_validator(mode="after")
    def _has_a_sensible_bound(self) -> Self:
        bounds = [bound for bound in (self.below, self.above) if bound is not None]
        if not bounds:
            raise ValueError("a limit needs `below`, `above` or both")
        self._check("limit", bounds)
        if bounds != sorted(bounds):
            raise ValueError("`below` is the floor and `above` the ceiling: swap them")
        return self


class PathOptions(_Input):
    """What a simulation and a stress test have in common."""

    horizon: int = Field(default=13, ge=1, le=MAX_HORIZON)
    paths: int = Field(default=1000, ge=1, le=1_000_000)
    seed: int = Field(default=DEFAULT_SEED, ge=0, le=MAX_SEED)
    future_covariates: FutureValues = Field(
        default={},
        description="The baseline's values in place of the history's: from step 1, or by the last "
        "day of each period.",
    )
    amounts: bool = Field(default=False, description="Forecast the total too.")
    report_every: Period | None = Field(
        default=None, description="A summary then has only each period's last step."
    )
    totals: Totals | None = Field(
        default=None, description="The total at each step, which turns shares into amounts."
    )
    limits: list[Limit] = Field(default=[], max_length=200, description="For the summary.")
    levels: tuple[Probability, ...] = Field(
        default=DEFAULT_LEVELS,
        max_length=MAX_LEVELS,
        description="The summary's central intervals.",
    )
    shortfall_level: Probability = Field(
        default=0.95, description="At 0.95, expected shortfall is the mean of the worst 5%."
    )


class SimulationRequest(PathOptions):
    """Joint future paths from a fit. The same request gives the same paths."""

    scenario: Scenario | None = None


class StressTestRequest(PathOptions):
    """A baseline and several scenarios, with the same random numbers."""

    scenarios: dict[Annotated[str, Field(pattern=r"^[^\x00-\x1f]{1,100}$")], Scenario] = Field(
        default={}, max_length=20
    )

    def simulation(self, label: str | None) -> SimulationRequest:
        """Of one scenario, or of the baseline alone."""
        shared = {name: getattr(self, name) for name in PathOptions.model_fields}
        return SimulationRequest(
            **shared, scenario=None if label is None else self.scenarios[label]
        )
