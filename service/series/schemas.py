"""A series as callers send it and see it."""

import datetime as dt
from typing import Annotated, Literal, Self

from fastapi import Path, Query
from pydantic import BaseModel, ConfigDict, Field, model_validator

from darma.errors import Notice
from darma.history import HistoryJson
from darma.reading import ReadOptions
from darma.schemas.results import ByPart, Diagnostics, Forecast, Status, Total
from darma.schemas.simulation_request import StressTestRequest
from darma.schemas.spec import DEFAULT_LEVELS, MAX_HORIZON, MAX_LEVELS, ModelSpec, Probability
from darma.schemas.stored_runs import LimitAtRisk
from service.fits.requests import FitOptions
from service.jobs.schemas import JobState
from service.series.cron import Schedule
from service.series.parts import PartsChange
from service.series.source import Source
from service.series.tables import Origin, Trigger

NAME_PATTERN = r"^[A-Za-z0-9][A-Za-z0-9._-]*$"
LABEL_PATTERN = r"^[^\x00-\x1f]{1,100}$"
SeriesName = Annotated[
    str,
    Path(
        pattern=NAME_PATTERN,
        max_length=100,
        description="Letters, digits, dots, dashes and underscores.",
        examples=["bank-assets"],
    ),
]
Health = Literal["ok", "warning", "failed", "stale", "unfitted"]
Approval = Literal["never", "model", "always"]
APPROVAL_HELP = (
    "Which fits wait to be approved: none, those of another model, or all. Only an admin can "
    "loosen it, and a PUT that leaves it out keeps it."
)
Reason = Annotated[
    str, Field(max_length=2000, pattern=r"^[^\x00]*[^\x00\s][^\x00]*$", examples=["Reviewed."])
]
ReasonQuery = Annotated[Reason | None, Query(description="For the record of changes.")]
_LabelKey = Annotated[str, Field(pattern=r"^[^\x00-\x1f=]{1,100}$")]
_LabelValue = Annotated[str, Field(pattern=r"^[^\x00-\x1f]{0,200}$")]
Labels = (
    Annotated[dict[_LabelKey, _LabelValue], Field(max_length=50)]
    | Annotated[list[_LabelValue], Field(max_length=50)]
)


class Webhook(BaseModel):
    """Where to tell of each refit's outcome. The operator must have listed its host."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    url: str = Field(max_length=2000, examples=["https://risk.example.com/hooks/darma"])


class StandingTest(StressTestRequest):
    """A stress test that runs by itself whenever the rows or the served fit change."""

    alert_above: float | None = Field(
        default=None,
        ge=0,
        lt=1,
        description="Warn if the chance of ever crossing a limit passes this, in any scenario.",
    )

    @model_validator(mode="after")
    def _has_something_to_alert_on(self) -> Self:
        if self.alert_above is not None and not self.limits:
            raise ValueError("`alert_above` needs `limits`")
        return self


StandingTests = Annotated[
    dict[Annotated[str, Field(pattern=LABEL_PATTERN)], StandingTest],
    Field(max_length=20, description="Standing stress tests, by label."),
]


class Readiness(BaseModel):
    """The forecast that a worker makes ahead. Any shorter one with these levels is ready too."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    horizon: int = Field(default=13, ge=1, le=MAX_HORIZON)
    levels: list[Probability] = Field(
        default=list(DEFAULT_LEVELS), min_length=1, max_length=MAX_LEVELS
    )


class Definition(FitOptions):
    """What a series' owner chooses: its model, when it is refitted, and from what."""

    labels: Labels = Field(default={}, description="For lists to filter by: pairs, or plain words.")
    schedule: Schedule | None = None
    source: Source | None = None
    webhook: Webhook | None = None
    approval: Approval = Field(default="never", description=APPROVAL_HELP)
    stress_tests: StandingTests = Field(default={})
    ready: Readiness = Field(default_factory=Readiness)
    max_data_age_days: int | None = Field(
        default=None,
        ge=1,
        le=100_000,
        description="How old its newest row may be before the series is stale. By default three "
        "of its periods and 14 days.",
    )


class Reasoned(BaseModel):
    model_config = ConfigDict(extra="forbid")

    reason: Reason | None = Field(default=None, description="For the record of changes.")


class ReasonedDefinition(Reasoned, Definition):
    """What a series' owner chooses: its model, when it is refitted, and from what."""


class VersionState(BaseModel):
    """One version of a series' data, and how it differs from the one before."""

    model_config = ConfigDict(from_attributes=True)

    version: int
    digest: str = Field(description="The `data_digest` of the fits made from it.")
    parts: list[str]
    frequency: str
    rows: int
    first_date: dt.date
    last_date: dt.date
    added: int
    revised: int
    removed: int
    origin: Origin
    parts_change: PartsChange | None = Field(default=None, description="If `origin` is `parts`.")
    warnings: list[Notice]
    created_at: dt.datetime


class VersionDetail(VersionState):
    history: HistoryJson


class SeriesFitState(BaseModel):
    """One fit of a series."""

    id: str
    version: int = Field(description="The version of the data that it was fitted to.")
    status: Status = Field(description="A `failed` fit is kept, and never serves the forecast.")
    current: bool = Field(description="Whether it serves the forecast.")
    waiting: bool = Field(default=False, description="Whether it waits to be approved.")
    pinned: bool
    trigger: Trigger
    model: ModelSpec
    diagnostics: Diagnostics
    created_at: dt.datetime


class SourceStatus(BaseModel):
    """How the downloads have gone."""

    checked_at: dt.datetime
    error: str | None = Field(default=None, description="Why the last download failed, if it did.")
    downloaded_at: dt.datetime | None = None
    ids: list[str] = Field(default=[], description="Those that the last good download used.")
    unadjusted: bool = False


class SeriesState(Definition):
    """A series without its rows."""

    model_config = ConfigDict(extra="ignore")

    name: str
    panel: str | None = Field(default=None, description="The panel that it is a unit of.")
    unit: str | None = Field(default=None, description="Its own name in that panel.")
    version: int = Field(description="Of its data, from 1; 0 while it waits for its source.")
    data: VersionState | None
    health: Health = Field(
        description="`failed`: the last refit or download did, or the forecast cannot be served. "
        "`stale`: its rows are old, its source has stalled, it has needed a refit for too long, "
        "or its schedule is not being run."
    )
    warnings: list[Notice]
    fit: SeriesFitState | None = Field(description="The fit that is served.")
    pending_fit: SeriesFitState | None = Field(
        default=None, description="One that awaits approval."
    )
    limits_at_risk: list[LimitAtRisk] = Field(default=[], description="By its standing tests.")
    new_columns: list[str] = Field(default=[], description="Those that `new_columns` warns of.")
    refit: JobState | None = Field(description="The refit that is queued or running.")
    next_refit_at: dt.datetime | None
    source_status: SourceStatus | None
    read_options: ReadOptions | None = Field(description="How its next file will be read.")
    created_at: dt.datetime


class SeriesDetail(SeriesState):
    """A series with the newest version of its rows."""

    history: HistoryJson | None


class SeriesWritten(SeriesState):
    """A series after a change."""

    new_version: bool = Field(description="False if it already held these rows.")


class Staleness(BaseModel):
    """How far the series has moved on since the fit."""

    fitted_at: dt.datetime
    fit_version: int
    rows: int = Field(description="Rows after the fit's last, which it was rolled through.")
    days: int = Field(description="From the fit's last date to the forecast's origin.")
    revised: bool = Field(description="Whether rows that it was fitted to have changed.")
    model_changed: bool = Field(description="Whether the series now asks for another model.")


class SeriesForecast(Forecast):
    series: str
    version: int = Field(description="The version of the data that it knows.")
    staleness: Staleness


class StepChange(BaseModel):
    """A date's mean shares then and now. `before` and the three pieces add up to `after`."""

    date: dt.date
    before: ByPart
    revised_rows: ByPart
    new_rows: ByPart
    refit: ByPart
    after: ByPart


class ForecastChanges(BaseModel):
    """Why a series' forecast has moved."""

    series: str
    version: int
    fit_id: str
    since_version: int
    since_fit_id: str
    steps: list[StepChange]


class LongerForecast(BaseModel):
    """What a series said of a date several steps ahead."""

    step: int
    origin: dt.date
    date: dt.date
    quantiles: dict[str, ByPart]


class LongerScore(LongerForecast):
    loss: float = Field(description="The pinball loss, as a mean over quantiles and parts.")
    coverage: float = Field(description="The share of the parts inside their 95% intervals.")


class TotalScore(Total):
    """The forecast of a row's total, from the last row before its file."""

    actual: float
    pit: float = Field(description="The chance of a lower total, estimated from the quantiles.")


class RevisedRow(BaseModel):
    """A scored row as it stands now."""

    version: int = Field(description="The version that last changed it.")
    removed: bool
    actual: ByPart
    total: float | None


class Score(BaseModel):
    """A one-step forecast, and the row as it first arrived. A revision changes none of that."""

    date: dt.date
    fit_id: str
    version: int = Field(description="The version of the data before the row came.")
    issued: bool = Field(
        description="Whether the series was serving this very forecast. When several rows come "
        "at once, the later ones are forecast by rolling the same fit through the earlier."
    )
    mean: ByPart
    quantiles: dict[str, ByPart]
    actual: ByPart = Field(description="Empty if a missing cell leaves the shares unknown.")
    lpd: float | None = Field(description="The log score; null if it is not finite.")
    pit: ByPart = Field(description="The forecast's probability of a share below the actual one.")
    ahead: list[LongerForecast] = Field(
        default=[], description="If it was issued: the same forecast's steps 4 and 13."
    )
    longer: list[LongerScore] = Field(
        default=[], description="How those of earlier origins fared against this row."
    )
    total: TotalScore | None = Field(default=None, description="Null if the rows hold no amounts.")
    revised: bool = Field(default=False, description="Whether the row has changed or gone since.")
    revision: RevisedRow | None = None
