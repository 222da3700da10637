"""What a simulation's summary reports."""

import datetime as dt
import unicodedata
from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

from pydantic import AfterValidator, BaseModel, Field, PlainSerializer, PrivateAttr, field_validator

from darma.display.fans import Backdrop, fans
from darma.display.text import Brief, Displayed
from darma.errors import Notice
from darma.schemas.results import Total
from darma.schemas.simulation_request import (
    Condition,
    Limit,
    Names,
    Persistence,
    Quantity,
    Scenario,
    StressTestRequest,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

BASELINE = "baseline"


def _unchanged(step: int) -> int:
    return step


# Pydantic keeps Python's lock while it reads or writes a whole result, which can take seconds.
# Each call into Python lets other threads run, so that a server goes on answering.
_StepNumber = Annotated[int, AfterValidator(_unchanged), PlainSerializer(_unchanged)]


def shown_labels(labels: Sequence[str]) -> list[str]:
    """Each scenario's label, or its number too if it would look like another or like none."""
    looks = [_as_seen(label) for label in labels]
    shown = []
    for number, (label, look) in enumerate(zip(labels, looks, strict=True), start=1):
        if not look or look.casefold() == BASELINE or look in looks[: number - 1]:
            label = f"scenario {number} ({look or 'no label'})"
            while label in looks:
                label += "′"
        shown.append(label)
    return shown


def _as_seen(label: str) -> str:
    """A page drops invisible characters, and runs spaces together."""
    letters = unicodedata.normalize("NFKC", label)
    return " ".join("".join(c for c in letters if unicodedata.category(c) != "Cf").split())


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

    step: _StepNumber
    date: dt.date
    amounts: Distribution | None = Field(description="Given with `amounts` or `totals`.")
    total: Total | None = None
    unfinished: bool | None = Field(
        default=None,
        description="With `report_every`: whether the horizon ends before this step's period does.",
    )


class _Listed(Quantity):
    """An answer has its weights apart, and promises lists."""

    parts: Names | None = None
    over: Names | None = None


class ListedLimit(_Listed, Limit):
    """A limit, with any weights in `weights` and `over_weights`."""


class ListedCondition(_Listed, Condition):
    """A condition, with any weights in `weights` and `over_weights`."""


class ListedScenario(Scenario):
    """A scenario as a stored run gives it back."""

    conditions: list[ListedCondition] = Field(default=[])  # type: ignore[assignment]


class ListedRequest(StressTestRequest):
    """A request as a stored run gives it back. It can be sent again as it is."""

    limits: list[ListedLimit] = Field(default=[])  # type: ignore[assignment]
    scenarios: dict[str, ListedScenario] = Field(default={})  # type: ignore[assignment]


class ReportedLimit(ListedLimit):
    """A limit as it was asked for."""

    part: str = Field(description="For a sum of `parts`, the sum in words.")

    def _check(self, kind: str, values: list[float]) -> None:
        """It was checked when it was asked for."""


class BreachingStep(BaseModel):
    step: _StepNumber
    date: dt.date
    mean: dict[str, float]
    amounts: dict[str, float] | None = None
    first_crossing: float = Field(description="The share of them that first cross at this step.")


class Breaching(BaseModel):
    """The reverse stress test: the paths that cross a limit at any step."""

    paths: int
    steps: list[BreachingStep]


class LimitStep(BaseModel):
    """A limit's quantity at one step, over the paths on which it has a value."""

    step: _StepNumber
    date: dt.date
    mean: float | None
    quantiles: dict[str, float]
    undefined: float = Field(description="The share of the paths on which a denominator is zero.")


class Crossing(BaseModel):
    """The chance of crossing a limit, step by step."""

    limit: ReportedLimit
    now: float | None = Field(
        default=None, description="Its quantity in the newest row; null if that row cannot tell."
    )
    steps: list[LimitStep] = Field(default=[], description="Empty in a run that 0.2.0 stored.")
    at_step: list[float] = Field(description="Of being beyond it at that step.")
    by_step: list[float] = Field(description="Of having been beyond it at any step so far.")
    breaching: Breaching | None = Field(default=None, description="Null if no path crosses.")


class Plausibility(BaseModel):
    """How far a scenario's conditions lie from what the model expects."""

    probability: float = Field(
        description="The chance of meeting them, where `equals` counts as that far out or further."
    )
    effective_paths: float = Field(description="How many independent paths the answer is worth.")
    forced: float = Field(
        default=0,
        description="Zero, unless too few paths came near an `equals`: then the most standard "
        "deviations by which they had to be moved onto it.",
    )


class Outlook(BaseModel):
    """The baseline or the scenario, over all paths."""

    steps: list[StepSummary]
    crossings: list[Crossing]
    explosive_paths: int = Field(description="Paths that ran away. They are in every figure.")
    plausibility: Plausibility | None = Field(default=None, description="Given with conditions.")


class PathFacts(Displayed, BaseModel):
    """What a summary and a stress test both say."""

    fit_id: str
    origin: dt.date
    parts: list[str]
    horizon: int
    paths: int
    seed: int
    shortfall_level: float
    persistence: Persistence = Field(default="model", description="Of shocks that name none.")
    draws: int = Field(description="The fit's posterior draws, which the paths take in turn.")
    explosive_draws: int = Field(description="Those with an AR or MA radius above 1. All are used.")
    baseline: Outlook
    warnings: list[Notice]
    _backdrop: Backdrop = PrivateAttr(default_factory=Backdrop)

    def outlooks(self) -> list[tuple[str, Outlook]]:
        """By the label that reports show, the baseline first."""
        return [(BASELINE, self.baseline)]

    def plot(self) -> "Figure":
        """A panel for each part, with each scenario's mean and the last one's intervals."""
        steps = {label: outlook.steps for label, outlook in self.outlooks()}
        return fans(f"{self.paths:,} paths from {self.origin}", self.parts, steps, self._backdrop)

    def _brief(self) -> Brief:
        labels, outlooks = zip(*self.outlooks(), strict=True)
        limits = [
            [f"P({crossing.limit.label})", *(each.crossings[at].by_step[-1] for each in outlooks)]
            for at, crossing in enumerate(self.baseline.crossings)
        ]
        means = [[part, *(each.steps[-1].mean[part] for each in outlooks)] for part in self.parts]
        last = self.baseline.steps[-1].date
        title = f"{self.paths:,} paths from {self.origin}: mean shares on {last}"
        return Brief(title, [["", *labels], *limits, *means])


class SimulationSummary(PathFacts):
    """A scenario beside its baseline, in figures."""

    scenario: Outlook | None
    difference: list[StepSummary] | None = Field(
        description="Scenario less baseline, taken path by path."
    )

    def outlooks(self) -> list[tuple[str, Outlook]]:
        return [*super().outlooks(), *([("scenario", self.scenario)] if self.scenario else [])]


class StressTestResult(PathFacts):
    """Several scenarios beside their baseline."""

    scenarios: dict[str, Outlook]
    differences: dict[str, list[StepSummary]] = Field(
        description="Each scenario less the baseline, taken path by path."
    )

    def outlooks(self) -> list[tuple[str, Outlook]]:
        labels = shown_labels(list(self.scenarios))
        return [*super().outlooks(), *zip(labels, self.scenarios.values(), strict=True)]


class StressTestOrigin(BaseModel):
    """What a stored run was made from."""

    id: str
    series: str
    version: int = Field(description="Of the series' data.")
    fit_id: str
    request: ListedRequest
    created_at: dt.datetime

    @field_validator("request", mode="before")
    @classmethod
    def _from_any_request(cls, request: object) -> object:
        if isinstance(request, StressTestRequest):
            return request.model_dump(include=set(ListedRequest.model_fields))
        return request


class StressTest(StressTestResult, StressTestOrigin):
    """A stored run. It never changes."""

    data_digest: str
    versions: dict[str, str] = Field(description="Of the software that ran it.")
