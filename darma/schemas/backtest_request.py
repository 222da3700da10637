"""What a caller asks of a backtest."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, StringConstraints

from darma.schemas.simulation_request import Limits
from darma.schemas.spec import (
    DEFAULT_LEVELS,
    DEFAULT_SEED,
    MAX_HORIZON,
    MAX_LEVELS,
    MAX_SEED,
    ModelSpec,
    Probability,
    Sampler,
)

Refit = Literal["auto", "every", "never"]
Label = Annotated[str, StringConstraints(min_length=1, max_length=64, pattern=r"^[^\x00-\x1f]+$")]


def _default_models() -> dict[str, ModelSpec]:
    spec = ModelSpec()
    return {spec.preset: spec}


class BacktestRequest(BaseModel):
    """Models to score on the last rows of a history. The baselines are added to them."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    models: dict[Label, ModelSpec] = Field(
        default_factory=_default_models,
        min_length=1,
        max_length=12,
        description="The models, each under a label of your choice.",
    )
    origins: int | None = Field(
        default=None,
        ge=1,
        le=5000,
        description="How many forecasts to score. By default a quarter of the rows, at most 104.",
    )
    refit: Refit = Field(
        default="auto",
        description="`every` refits at each origin. `auto` reweights the last fit's draws and "
        "refits when the weights turn unreliable. `never` is a fixed holdout: one fit, whose "
        "parameters stay as they are.",
    )
    horizon: int = Field(
        default=1, ge=1, le=MAX_HORIZON, description="Steps scored from each origin."
    )
    levels: tuple[Probability, ...] = Field(
        default=DEFAULT_LEVELS,
        max_length=MAX_LEVELS,
        description="Central intervals whose coverage is counted. 0.95 always is.",
    )
    seed: int = Field(
        default=DEFAULT_SEED,
        ge=0,
        le=MAX_SEED,
        description="A fit to n rows takes this seed plus n.",
    )
    sampler: Sampler = Field(default_factory=Sampler)
    amounts: bool = Field(default=False, description="Also score the amounts and their total.")
    limits: Limits = Field(default=[], description="Also score each one's quantity.")
    drivers_known: bool | list[str] = Field(
        default=True,
        description="Whether a forecast knows the covariates of the rows ahead, or which of them. "
        "The others stay at their values at its origin.",
    )

    def knows(self, covariate: str) -> bool:
        known = self.drivers_known
        return known if isinstance(known, bool) else covariate in known
