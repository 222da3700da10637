"""What a backtest reports. Scores are in shares unless of amounts, and log densities in nats."""

import datetime as dt
import math
from itertools import cycle
from typing import TYPE_CHECKING

from pydantic import BaseModel, Field, FiniteFloat

from darma.display.plots import COLOURS, GREY, Line, small_charts
from darma.display.text import Brief, Displayed
from darma.errors import Notice
from darma.schemas.backtest_request import Refit
from darma.schemas.presets import Preset
from darma.schemas.results import Diagnostics
from darma.schemas.spec import ModelSpec

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class RowScore(BaseModel):
    """How one forecast fared against the row that came."""

    lpd: float | None = Field(description="Log predictive density; null if it is not finite.")
    pit: dict[str, float] = Field(
        description="The forecast's probability of a share below the actual one, for each part "
        "that was observed."
    )


class QuantityScore(BaseModel):
    """One forecast of an amount, the total or a limit's quantity, in its own units."""

    actual: float
    median: float
    loss: FiniteFloat = Field(description="The CRPS.")
    pit: float


class LimitScore(QuantityScore):
    """One forecast of a limit's quantity."""

    chance: float = Field(description="That the forecast gave to being beyond the limit.")
    crossed: bool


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
    crps: FiniteFloat | None = Field(default=None, description="The mean over parts.")
    energy: FiniteFloat | None = None
    pit: dict[str, float] = {}
    mean: dict[str, float] = {}
    actual: dict[str, float] = {}
    amounts: dict[str, QuantityScore] = Field(default={}, description="With `amounts`, by part.")
    total: QuantityScore | None = None
    limits: list[LimitScore | None] = Field(default=[], description="One for each of `limits`.")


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
    out_of_range: dict[str, str] = Field(
        default={}, description="By covariate that lay outside the range of the fit: the warning."
    )
    later: list[StepScore] = Field(default=[], description="Steps 2 and up.")


class Coverage(BaseModel):
    """The share of actual values inside a central interval."""

    pooled: float
    by_part: dict[str, float]


class TailMisses(BaseModel):
    """Actual values outside the central 99% interval."""

    below: int
    above: int
    of: int = Field(description="The values that were scored.")
    rate: float = Field(description="0.01 for a calibrated model.")


class QuantityTotals(BaseModel):
    """An amount, the total or a limit's quantity, over all origins at one step."""

    scored: int = Field(description="The values that were scored.")
    loss: float | None = Field(default=None, description="The mean CRPS, in its own units.")
    coverage: float | None = Field(default=None, description="At 95%.")
    coverage_by_level: dict[str, float] = {}
    misses_99: TailMisses | None = None


class AmountTotals(QuantityTotals):
    """The amounts, pooled over parts."""

    by_part: dict[str, QuantityTotals]


class LimitTotals(QuantityTotals):
    """A limit's quantity, and whether it was crossed as often as forecast."""

    name: str = Field(description="The limit's, or else its formula.")
    crossings: int = Field(description="The rows that lay beyond it.")
    expected_crossings: float = Field(description="The sum of the chances that were forecast.")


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
    misses_99: TailMisses | None = Field(default=None, description="Pooled over parts.")
    amounts: AmountTotals | None = Field(default=None, description="Given with `amounts`.")
    total: QuantityTotals | None = Field(default=None, description="Likewise.")
    limits: list[LimitTotals] = Field(default=[], description="One for each of `limits`.")

    def quantities(self) -> list[tuple[str, QuantityTotals]]:
        """Those beyond shares, by what reports call them."""
        found = [("amounts", self.amounts), ("total", self.total)]
        found += [(f"limit {each.name}", each) for each in self.limits]
        return [(name, each) for name, each in found if each]


class ModelScores(Totals):
    """One model's record: its one-step totals, its fits, and every origin."""

    model: ModelSpec | None = Field(description="Null for the seasonal naive forecast.")
    baseline: bool
    refits: list[dt.date] = Field(description="The `date` of each origin that was fitted afresh.")
    failures: list[dt.date] = Field(description="The `date` of each origin that has an `error`.")
    divergences: int = Field(description="Summed over the fits.")
    divergent_fits: int
    rhat_max: float | None
    loss: float | None = Field(default=None, description="The mean CRPS over all steps.")
    later: list[Totals] = Field(description="Steps 2 and up.")
    origins: list[OriginScore]


class PairedTest(BaseModel):
    """The paper's paired t-test, which takes the differences to be independent."""

    mean: float
    sd: float
    interval: tuple[float, float] = Field(description="95% confidence interval of the mean.")
    statistic: float
    p_value: float = Field(description="Two-sided.")


class DieboldMariano(BaseModel):
    """The Diebold-Mariano test, which allows for runs of good or bad origins."""

    statistic: float
    p_value: float = Field(description="Two-sided.")
    lags: int = Field(description="Autocovariances in a Newey-West variance; else zero.")
    cosines: int | None = Field(
        default=None, description="In a cosine variance, and so the degrees of freedom."
    )
    too_few_origins: bool = Field(
        default=False, description="If so, `p_value` tends to be too small. Do not go by it."
    )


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

    @property
    def p_value(self) -> float | None:
        """Diebold and Mariano's, if the origins are enough to go by it."""
        test = self.diebold_mariano
        return test.p_value if test and not test.too_few_origins else None


class BacktestResult(Displayed, BaseModel):
    """Several models scored on the same origins."""

    parts: list[str]
    refit: Refit
    horizon: int
    seed: int
    models: dict[str, ModelScores]
    comparisons: list[Comparison]
    warnings: list[Notice]
    verdict: str = Field(
        description="Does the best model beat the baselines, at step 1 and over all steps?"
    )
    drivers_known: list[str] | None = Field(
        default=None, description="The covariates whose values ahead the forecasts were given."
    )
    data_digest: str = Field(description="SHA-256 of the history, as a fit's provenance has it.")
    versions: dict[str, str] = Field(
        description="Of the software that made the fits. Where workers differed, each is named."
    )

    def plot(self) -> "Figure":
        """Each model's error and coverage by step ahead, and its error by origin. Of shares."""
        panels: dict[str, list[Line]] = {}
        for (label, scores), colour in zip(self.models.items(), cycle(COLOURS)):
            steps, origins = [scores, *scores.later], scores.origins
            numbers, dates = [each.step for each in steps], [each.date for each in origins]
            for title, x, y in (
                ("CRPS by step ahead", numbers, [each.crps for each in steps]),
                ("95% coverage by step ahead", numbers, [each.coverage for each in steps]),
                ("CRPS at step 1, by date", dates, [each.crps for each in origins]),
            ):
                known = [math.nan if value is None else value for value in y]
                line = Line(label, x, known, colour)
                if scores.baseline:
                    line = line._replace(colour=GREY, style="--" if scores.model else ":")
                panels.setdefault(title, []).append(line)
        return small_charts("Backtest. A lower CRPS is better", panels, percent=True)

    def _brief(self) -> Brief:
        rows = [
            [label, each.elpd, each.crps, each.loss, each.coverage]
            for label, each in self.models.items()
        ]
        return Brief(
            self.verdict, [["model", "ELPD", "CRPS", "CRPS, all steps", "95% coverage"], *rows]
        )
