"""What a backtest reports. Errors and scores are in shares, and log densities in nats."""

import datetime as dt

from pydantic import BaseModel, Field

from darma.backtesting.request import Refit
from darma.backtesting.significance import DieboldMariano, PairedTest
from darma.errors import Notice
from darma.results import Diagnostics
from darma.spec import ModelSpec, Preset


class RowScore(BaseModel):
    """How one forecast fared against the row that came."""

    lpd: float | None = Field(description="Log predictive density; null if it is not finite.")
    pit: dict[str, float] = Field(
        description="The forecast's probability of a share below the actual one, for each part "
        "that was observed."
    )


class StepScore(BaseModel):
    """Every score of one forecast. They are null where there was no forecast or no actual."""

    date: dt.date = Field(description="The date that was forecast.")
    step: int = 1
    lpd: float | None = None
    effective_paths: float | None = Field(
        default=None, description="Beyond step 1: how many simulated paths `lpd` rests on."
    )
    rmse: float | None = None
    mae: float | None = None
    aitchison: float | None = None
    crps: float | None = Field(default=None, description="The mean over parts.")
    energy: float | None = None
    pit: dict[str, float] = {}
    mean: dict[str, float] = {}
    actual: dict[str, float] = {}


class OriginScore(StepScore):
    """The one-step forecast from one origin, and how its draws were come by."""

    origin: dt.date = Field(description="The last date that the forecast knew.")
    refitted: bool = False
    diagnostics: Diagnostics | None = Field(default=None, description="Of the fit made here.")
    preset: Preset | None = Field(default=None, description="What the preset `auto` chose.")
    pareto_k: float | None = Field(
        default=None, description="Tail shape of the importance weights that reached this origin."
    )
    ess_share: float | None = Field(
        default=None, description="Their effective sample size, as a share of the draws."
    )
    error: str | None = Field(
        default=None,
        description="Why the model gave no forecast. The scores are then the random walk's.",
    )
    later: list[StepScore] = Field(default=[], description="Steps 2 and up.")


class Coverage(BaseModel):
    """The share of actual values inside a central interval."""

    pooled: float
    by_part: dict[str, float]


class Totals(BaseModel):
    """Scores over all origins at one step: `elpd` is a sum, and the others are means."""

    step: int = 1
    scored: int = Field(description="Origins in these totals.")
    elpd: float | None = None
    rmse: float | None = None
    mae: float | None = None
    aitchison: float | None = None
    crps: float | None = None
    energy: float | None = None
    coverage: float | None = Field(default=None, description="At 95%, pooled over parts.")
    coverage_by_part: dict[str, float] = Field(default={}, description="At 95%.")
    coverage_by_level: dict[str, Coverage] = {}


class ModelScores(Totals):
    """One model's record: its one-step totals, its fits, and every origin."""

    model: ModelSpec | None = Field(description="Null for the seasonal naive forecast.")
    baseline: bool
    refits: list[dt.date] = Field(description="The `date` of each origin that was fitted afresh.")
    failures: list[dt.date] = Field(description="The `date` of each origin that has an `error`.")
    divergences: int = Field(description="Summed over the fits.")
    divergent_fits: int
    rhat_max: float | None
    later: list[Totals] = Field(description="Steps 2 and up.")
    origins: list[OriginScore]


class Comparison(BaseModel):
    """Log scores of `model` less those of `against`: positive favours `model`."""

    model: str
    against: str
    step: int
    dates: list[dt.date] = Field(description="The forecasts that both were scored on.")
    cumulative: list[float] = Field(description="The running ELPD difference at those dates.")
    elpd_difference: float
    wins: int
    losses: int
    ties: int
    paired_t: PairedTest | None = Field(description="Null with too few origins or no spread.")
    diebold_mariano: DieboldMariano | None = Field(description="Likewise.")


class BacktestResult(BaseModel):
    """Several models scored on the same origins."""

    parts: list[str]
    refit: Refit
    horizon: int
    seed: int
    models: dict[str, ModelScores]
    comparisons: list[Comparison]
    warnings: list[Notice]
    verdict: str = Field(description="One sentence: does the best model beat the baselines?")
    data_digest: str = Field(description="SHA-256 of the history, as a fit's provenance has it.")
    versions: dict[str, str] = Field(
        description="Of the software that made the fits. Where workers differed, each is named."
    )
