"""What a caller asks of a simulation."""

from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from darma.spec import DEFAULT_LEVELS, DEFAULT_SEED, MAX_HORIZON, MAX_LEVELS, MAX_SEED, Probability

PathFormat = Literal["parquet", "csv", "json"]
Multiple = Annotated[float, Field(ge=0.01, le=100)]


class _Input(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Shock(_Input):
    """A sudden move in one part's share. The other parts make room in proportion."""

    part: str
    step: int = Field(default=1, ge=1, le=MAX_HORIZON)
    change: float = Field(gt=-1, le=1e6, description="Relative: -0.2 takes a fifth off the share.")


class Scenario(_Input):
    """Departures from the baseline. The model sees each as data, and carries it on."""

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
    future_covariates: dict[str, list[float]] = Field(
        default={}, description="Values from step 1, in place of the baseline's."
    )


class Limit(_Input):
    """A floor or a ceiling for one part, whose chance of being crossed is wanted."""

    part: str
    below: float | None = None
    above: float | None = None
    unit: Literal["share", "amount"] = Field(default="share", description="Amounts need `totals`.")

    @model_validator(mode="after")
    def _has_a_sensible_bound(self) -> Self:
        bounds = [bound for bound in (self.below, self.above) if bound is not None]
        if not bounds:
            raise ValueError("a limit needs `below`, `above` or both")
        if self.unit == "share" and not all(0 <= bound <= 1 for bound in bounds):
            raise ValueError("a limit on a share lies between 0 and 1: write 10% as 0.1")
        if bounds != sorted(bounds):
            raise ValueError("`below` is the floor and `above` the ceiling: swap them")
        return self


class SimulationRequest(_Input):
    """Joint future paths from a fit. The same request gives the same paths."""

    horizon: int = Field(default=13, ge=1, le=MAX_HORIZON)
    paths: int = Field(default=1000, ge=1, le=1_000_000)
    seed: int = Field(default=DEFAULT_SEED, ge=0, le=MAX_SEED)
    scenario: Scenario | None = None
    future_covariates: dict[str, list[float]] = Field(
        default={}, description="The baseline's values from step 1, in place of the history's."
    )
    totals: list[Annotated[float, Field(gt=0)]] | None = Field(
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
