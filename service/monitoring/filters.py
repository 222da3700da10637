"""Choosing series by label, health, warning and name."""

from collections.abc import Sequence
from typing import Annotated

import sqlalchemy as sa
from pydantic import BaseModel, Field
from sqlalchemy.orm import Session

from service.access.teams import reachable, starts_with
from service.backend.settings import Settings
from service.monitoring.health import health_column, warning_column
from service.series.schemas import NAME_PATTERN, Health, Labels
from service.series.tables import Label, Series


class SeriesFilter(BaseModel):
    label: list[Annotated[str, Field(pattern=r"^[^\x00]{1,301}$")]] = Field(
        default=[], max_length=20, description="KEY=VALUE, or KEY. Repeated, all must match."
    )
    health: list[Health] = Field(default=[], description="Repeated, any may match.")
    prefix: str | None = Field(default=None, pattern=NAME_PATTERN, description="Of the name.")
    warning: list[Annotated[str, Field(pattern=r"^[a-z_]{1,100}$")]] = Field(
        default=[], max_length=20, description="A warning's code. Repeated, any may match."
    )
    panel: str | None = Field(default=None, pattern=NAME_PATTERN, description="Only its units.")
    search: str | None = Field(
        default=None, pattern=r"^[^\x00]{1,200}$", description="In the name, or in a unit's own."
    )

    def condition(self, settings: Settings) -> sa.ColumnElement[bool]:
        conditions = [reachable(Series.name), starts_with(Series.name, self.prefix)]
        for label in self.label:
            spellings = Label.label.in_({label, label.replace(":", "=", 1)})
            conditions.append(Series.id.in_(sa.select(Label.series_id).where(spellings)))
        if self.health:
            conditions.append(health_column(settings).in_(self.health))
        if self.warning:
            conditions.append(sa.or_(*(warning_column(settings, code) for code in self.warning)))
        if self.panel:
            conditions += [Series.panel == self.panel, Series.unit.is_not(None)]
        if self.search:
            names = (Series.name, Series.unit)
            conditions.append(sa.or_(*(n.icontains(self.search, autoescape=True) for n in names)))
        return sa.and_(*conditions)


def index_labels(session: Session, relabelled: Sequence[Series]) -> None:
    session.execute(sa.delete(Label).where(Label.series_id.in_([each.id for each in relabelled])))
    rows = [
        {"label": label, "series_id": series.id}
        for series in relabelled
        for label in _spellings(series.definition["labels"])
    ]
    if rows:
        session.execute(sa.insert(Label), rows)


def _spellings(labels: Labels) -> set[str]:
    pairs = [f"{key}={value}" for key, value in labels.items()] if isinstance(labels, dict) else []
    return {*labels, *pairs}
