"""Mending a series' data. Each mend is a new version, and all that came before stays."""

import datetime as dt
from dataclasses import replace
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from darma.errors import InputError, quote
from darma.history import History, IsoDate
from darma.reading.limits import check_parts
from darma.schemas.validation import validated
from service.backend.settings import Settings
from service.catalog.drafts import Rows
from service.forecasts.bodies import read_limits
from service.http.problems import Problem
from service.monitoring.arrivals import take_column
from service.monitoring.scale_review import follow_jumps
from service.monitoring.standing import follow_alerts
from service.series.following import followed_definition, followed_model
from service.series.merging import without_rows
from service.series.parts import PartsChange, with_columns, with_parts_changed
from service.series.schemas import Definition, Reasoned
from service.series.source import with_renamed_parts
from service.series.tables import Series
from service.series.versions import no_rows


class Removal(Reasoned):
    """The rows to remove."""

    start: IsoDate | None = Field(default=None, description="By default the first row's date.")
    end: IsoDate | None = Field(default=None, description="Included. By default the last row's.")

    @model_validator(mode="after")
    def _is_a_span(self) -> Self:
        if self.start is None and self.end is None:
            raise ValueError("give `start`, `end` or both, or every row would be removed")
        if (self.start or dt.date.min) > (self.end or dt.date.max):
            raise ValueError("`start` is after `end`: swap them")
        return self


class PartsRequest(PartsChange, Reasoned):
    """Changes to the parts, all made at once. A part may be named only once."""

    def change(self) -> PartsChange:
        return PartsChange(**{name: getattr(self, name) for name in PartsChange.model_fields})


def removing(removal: Removal, series: Series, before: History | None) -> Rows:
    if before is None:
        raise no_rows(series)
    after = without_rows(before, removal.start, removal.end)
    return Rows(after if len(after) < len(before) else before, "removal")


def changing_parts(
    change: PartsChange,
    remainder: str | None,
    settings: Settings,
    series: Series,
    before: History | None,
) -> Rows:
    """`remainder` is the part that files do not hold, but leave over of their total."""
    if before is None:
        raise no_rows(series)
    after = with_parts_changed(before, change)
    if change.add:
        check_parts(len(after.parts), read_limits(settings))
        after = _with_held_values(series, after, change, remainder and change.fate(remainder))
    after.to_json().build()  # Refuses what could not be read back, such as a single part.
    definition = validated(Definition, followed_definition(series.definition, change))
    if definition.source and change.needs_refit:
        raise Problem(
            409,
            "source_sets_parts",
            "The series has a `source`, which would bring the old parts. Set it to null, change "
            "the parts, and then set a source for the new ones.",
        )
    if definition.source:
        definition.source = with_renamed_parts(definition.source, change.rename)
    series.definition = definition.model_dump(mode="json")
    # A model that merely follows its parts' names is no other model, and needs no approval.
    if served := series.fit_settings:
        series.fit_settings = served | {"model": followed_model(served["model"], change)}
    follow_jumps(series, change)
    follow_alerts(series, change)
    return Rows(replace(after, warnings=()), "parts", change)


def _with_held_values(
    series: Series, history: History, change: PartsChange, remainder: str | None
) -> History:
    """Fill a new part from the column that files have brought. A remainder has held it so far."""
    columns = dict(zip(history.parts, history.amounts.T, strict=True))
    for name in change.add:
        held = take_column(series, name)
        if not isinstance(change.add, dict) or not change.add[name]:
            columns[name] = np.array([held.get(date, 0.0) for date in history.dates])
        if remainder in columns:
            left = columns[remainder] - np.nan_to_num(columns[name])
            if (short := left < -1e-9 * np.nansum(history.amounts, axis=1)).any():
                raise InputError(
                    "parts_exceed_total",
                    f"On {history.dates[short.argmax()]}, {quote(name)} is more than the other "
                    f"parts leave of the total, as {quote(remainder)}. Check its values.",
                )
            columns[remainder] = np.maximum(left, 0)
    if remainder in columns:
        columns[remainder] = columns.pop(remainder)  # It stays last.
    return with_columns(history, columns)
