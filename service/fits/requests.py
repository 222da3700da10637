"""What a caller may say about a fit, and how much of one they may ask for."""

from pydantic import BaseModel, ConfigDict, Field

from darma.errors import InputError
from darma.history import History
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
from service.backend.settings import Settings
from service.http.downloads import ResultFormat


class FitOptions(BaseModel):
    model_config = ConfigDict(extra="forbid")

    model: ModelSpec = Field(default_factory=ModelSpec)
    seed: int = Field(default=DEFAULT_SEED, ge=0, le=MAX_SEED)
    sampler: Sampler = Field(default_factory=Sampler)


class ForecastSteps(BaseModel):
    """How far ahead to forecast, and with which intervals."""

    model_config = ConfigDict(extra="forbid")

    horizon: int = Field(default=1, ge=1, le=MAX_HORIZON, description="Steps ahead.")
    levels: list[Probability] = Field(
        default=list(DEFAULT_LEVELS),
        min_length=1,
        max_length=MAX_LEVELS,
        description="The probabilities of the central intervals.",
    )
    amounts: bool = Field(default=False, description="Forecast the total too, and give amounts.")


class ForecastRange(ForecastSteps):
    """How far ahead to forecast, with which intervals, and in which format."""

    format: ResultFormat = "json"


def check_work(settings: Settings, history: History, sampler: Sampler) -> None:
    """Refuse a fit that would keep a worker from everyone else for too long."""
    iterations = sampler.chains * (sampler.warmup + sampler.draws)
    work = len(history) * len(history.parts) * iterations
    if work > settings.max_fit_work:
        raise InputError(
            "too_much_work",
            f"{len(history):,} rows times {len(history.parts)} parts times {iterations:,} "
            f"iterations is {work:,}, above the limit of {settings.max_fit_work:,}. "
            "Send fewer rows or parts, or lower `sampler.draws`.",
        )
