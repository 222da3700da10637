"""What a caller gets back. The service sends these as they are."""

import datetime as dt
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Literal, Self

from pydantic import BaseModel, Field, PrivateAttr, model_validator

from darma.arrays import Floats
from darma.display.fans import Backdrop, fans
from darma.display.plots import COLOURS, Line, small_charts
from darma.display.text import Brief, Displayed
from darma.errors import InputError, Notice
from darma.schemas.presets import Preset
from darma.schemas.spec import ModelSpec, Sampler

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

ByPart = dict[str, float]
Status = Literal["ok", "warning", "failed"]


def by_part(parts: Iterable[str], values: Floats) -> ByPart:
    return dict(zip(parts, values.tolist(), strict=True))


def known_by_part(parts: Iterable[str], values: Floats) -> ByPart:
    """JSON has no NaN or infinity, so a part with such a value is left out."""
    return {part: value for part, value in by_part(parts, values).items() if math.isfinite(value)}


class Conditions(BaseModel):
    """The conditions of the paper's theorem, as the posterior meets them."""

    min_share: float = Field(description="The least fitted share; median over draws.")
    min_precision: float = Field(description="The least precision; median over draws.")
    min_shape: float = Field(description="The least Dirichlet shape; median over draws.")
    ar_radius: float = Field(description="Spectral radius of the AR companion; median.")
    ma_radius: float = Field(description="Spectral radius of the MA companion; median.")
    ar_explosive_share: float = Field(description="Share of draws with an AR radius above 1.")
    ma_explosive_share: float = Field(description="Share of draws with an MA radius above 1.")
    link_gap: float | None = Field(
        description="Largest distance to the digamma-link recursion; median over draws. "
        "Given for the paper's model."
    )


class Importance(BaseModel):
    """How well the approximate method's normal fits the posterior."""

    power: float = Field(
        description="What the importance weights were raised to, so that a quarter of the draws "
        "count. At 1 they are exact; under 0.5, NUTS is used instead."
    )
    effective_draws: float


class Diagnostics(BaseModel):
    """Whether the draws can be trusted. Sampler figures are null where nothing was sampled."""

    status: Status
    method: Literal["nuts", "approximate"] | None = Field(
        default=None, description="What gave the draws. Null where nothing was sampled."
    )
    importance: Importance | None = Field(default=None, description="For `approximate` alone.")
    problems: list[Notice] = Field(default=[], description="One sentence per failed check.")
    divergences: int = 0
    treedepth_share: float = 0.0
    rhat_max: float | None = Field(
        default=None, description="Null too where a parameter never moved, and so has none."
    )
    ess_bulk_min: float | None = None
    ess_tail_min: float | None = None
    ebfmi_min: float | None = None
    conditions: Conditions | None = None
    retried: bool = False
    first_attempt: list[Notice] = Field(default=[], description="What led to the retry.")

    @model_validator(mode="after")
    def _name_nuts(self) -> Self:
        """Fits from before there was a choice name no method."""
        if self.method is None and self.ess_bulk_min is not None:
            self.method = "nuts"
        return self


class Dirichlet(BaseModel):
    """The single Dirichlet with the forecast's mean and total variance."""

    concentration: ByPart
    precision: float


class Groups(BaseModel):
    """The forecast for the groups of the caller's hierarchy."""

    mean: ByPart
    quantiles: dict[str, ByPart]


class Total(BaseModel):
    """The sum of the parts, in the history's units."""

    mean: float
    quantiles: dict[str, float]


class Amounts(BaseModel):
    """The parts, in the history's units."""

    mean: ByPart
    quantiles: dict[str, ByPart]


class Step(BaseModel):
    date: dt.date
    mean: ByPart
    quantiles: dict[str, ByPart] = Field(description='By probability, such as "0.025".')
    dirichlet: Dirichlet
    log_ratio_mean: ByPart | None = Field(
        default=None,
        description="The expected linear predictor: log(μ / μ of the reference part). "
        "Models with no reference use the largest part.",
    )
    zero_probability: ByPart = Field(
        default={},
        description="The chance that a part is exactly zero. Every other figure includes it.",
    )
    groups: Groups | None = None
    amounts: Amounts | None = Field(default=None, description="Like `total`: if asked for.")
    total: Total | None = None


class Candidate(BaseModel):
    preset: Preset
    elpd: float | None = Field(description="Null if the candidate could not be scored.")
    crps: float | None = None
    coverage: float | None = None
    note: str | None = None
    loss: float | None = Field(default=None, description="The mean CRPS over the steps compared.")


class Selection(BaseModel):
    """What the preset `auto` chose, and on what evidence."""

    chosen: ModelSpec
    origins: int = Field(description="How many of the last rows the candidates forecast.")
    candidates: list[Candidate]
    reason: str
    steps: int = Field(default=1, description="How far ahead they were compared.")


class Pooling(BaseModel):
    """How much a unit's forecast rests on its panel. 0 is not at all, and 1 wholly."""

    units: int = Field(description="How many others it could borrow from.")
    borrowed: float = Field(description="The mean of `dynamics` and any `seasons`.")
    dynamics: float = Field(description="The prior's weight in its gains.")
    seasons: float | None = Field(description="The prior's weight in its waves.")


class Forecast(Displayed, BaseModel):
    fit_id: str
    origin: dt.date
    parts: list[str]
    model: ModelSpec
    steps: list[Step]
    diagnostics: Diagnostics
    warnings: list[Notice]
    selection: Selection | None = None
    pooling: Pooling | None = None
    _backdrop: Backdrop = PrivateAttr(default_factory=Backdrop)

    def plot(self, *, components: bool = False) -> "Figure":
        """A panel for each part: its fan or, with `components`, what moves its log share."""
        if not components:
            title = f"Forecast from {self.origin}"
            return fans(title, self.parts, {"mean": self.steps}, self._backdrop)
        dates = [step.date for step in self.steps]
        panels = {
            part: [
                Line(name, dates, by_part[part], colour)
                for (name, by_part), colour in zip(
                    self._components().items(), COLOURS, strict=False
                )
                if name != "level" and any(map(any, by_part.values()))
            ]
            for part in self.parts
        }
        levels = self._components()["level"]
        titled = {f"{part}: level {math.exp(levels[part][0]):.2%}": panels[part] for part in panels}
        return small_charts("What is added to each part's level, in logs", titled, percent=True)

    def components(self) -> "pd.DataFrame":
        """The terms of each log share, by date and part. Their sum's softmax is about the mean."""
        import pandas as pd

        index = pd.MultiIndex.from_product(
            [[s.date for s in self.steps], self.parts], names=["date", "part"]
        )
        columns = {
            name: pd.DataFrame(each).to_numpy().ravel() for name, each in self._components().items()
        }
        return pd.DataFrame(columns, index)

    def _components(self) -> Mapping[str, Mapping[str, Sequence[float]]]:
        if not self._backdrop.components:
            raise InputError(
                "no_components",
                "Only a forecast that the library made with `standard` or `tree`, from revision 2 "
                "on, has components.",
            )
        return self._backdrop.components

    def _brief(self) -> Brief:
        ends = list(self.steps[0].quantiles)[:: len(self.steps[0].quantiles) - 1]
        rows = [
            [step.date, part, step.mean[part], *(step.quantiles[end][part] for end in ends)]
            for step in self.steps
            for part in self.parts
        ]
        title = (
            f"Forecast from {self.origin} by `{self.model.preset}`: status "
            f"{self.diagnostics.status}, {len(self.warnings)} warning(s)"
        )
        return Brief(title, [["date", "part", "mean", *ends], *rows])

    def to_frame(self) -> "pd.DataFrame":
        """One row per date and part; the mean and each quantile as columns."""
        import pandas as pd  # Slow to import, and the service never needs it here.

        return pd.DataFrame(
            {
                "date": step.date,
                "part": part,
                "mean": step.mean[part],
                **{probability: values[part] for probability, values in step.quantiles.items()},
            }
            for step in self.steps
            for part in self.parts
        ).set_index(["date", "part"])


class Provenance(BaseModel):
    """With the model, seed and sampler settings: all that the draws depend on."""

    data_digest: str
    rows: int
    first_date: dt.date
    last_date: dt.date
    versions: dict[str, str]


class ParameterSummary(BaseModel):
    name: str
    mean: float
    sd: float
    quantiles: dict[str, float]
    rhat: float | None
    ess_bulk: float | None
    ess_tail: float | None


class FitSummary(Displayed, BaseModel):
    id: str
    parts: list[str]
    model: ModelSpec
    seed: int
    sampler: Sampler = Field(description="As asked for. A retry follows from these.")
    diagnostics: Diagnostics
    provenance: Provenance
    parameters: list[ParameterSummary]
    warnings: list[Notice]
    regressors: list[str] = Field(
        default=[], description="For `standard` and `tree`: the columns of `beta`."
    )
    splits: list[list[list[str]]] = Field(
        default=[],
        description="For `standard` and `tree`: the parts under each branch of each node, "
        "in the order of the precision parameters.",
    )
    selection: Selection | None = None

    def _brief(self) -> Brief:
        rows = [[each.name, each.mean, each.sd, each.rhat] for each in self.parameters]
        title = (
            f"Fit {self.id} of `{self.model.preset}` to {self.provenance.rows} rows: status "
            f"{self.diagnostics.status}"
        )
        return Brief(title, [["parameter", "mean", "sd", "R-hat"], *rows])
