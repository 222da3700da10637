"""A panel as callers send it and see it."""

import datetime as dt
from typing import Annotated

from fastapi import Path
from pydantic import BaseModel, ConfigDict, Field

from darma.errors import Notice
from darma.history import HistoryJson
from service.fits.requests import FitOptions
from service.jobs.schemas import JobState
from service.series.cron import Schedule
from service.series.schemas import (
    APPROVAL_HELP,
    NAME_PATTERN,
    Approval,
    Health,
    Labels,
    Readiness,
    Reasoned,
    StandingTests,
    Webhook,
)

# Short enough to leave room for a unit's name in its series'.
PanelName = Annotated[str, Path(pattern=NAME_PATTERN, max_length=60, examples=["banks"])]


class PanelRows(Reasoned):
    """Rows as JSON, or how to find the units in a file."""

    model_config = ConfigDict(extra="forbid")

    unit: str | None = Field(default=None, max_length=200, description="A file's column of units.")
    units: dict[str, HistoryJson] | None = Field(default=None, description="In place of a file.")


class PanelDefinition(FitOptions):
    """What a panel's owner chooses. Its units' series take all of it but the schedule."""

    labels: Labels = Field(default={})
    schedule: Schedule | None = None
    webhook: Webhook | None = Field(default=None, description="For each unit that has none.")
    approval: Approval = Field(default="never", description=APPROVAL_HELP)
    stress_tests: StandingTests = Field(default={})
    ready: Readiness = Field(default_factory=Readiness)
    max_data_age_days: int | None = Field(default=None, ge=1, le=100_000)


class PanelRequest(PanelRows, PanelDefinition):
    """A panel's definition and its rows."""


class PanelState(PanelDefinition):
    """A panel without its units."""

    name: str
    unit_count: int
    health: dict[Health, int] = Field(description="How many units have each.")
    refit: JobState | None = Field(description="The refit that is queued or running.")
    next_refit_at: dt.datetime | None
    created_at: dt.datetime


class UnitState(BaseModel):
    unit: str
    series: str = Field(description="Its name as a series.")
    health: Health
    error: str | None = Field(description="Why its last refit failed, if it did.")


class PanelDetail(PanelState):
    """A panel with its units."""

    units: list[UnitState]
    warnings: list[Notice] = Field(default=[], description="Of a write: the units that have gone.")
