"""A reading as the API, the command line and the client show it."""

import dataclasses
import datetime as dt
from typing import Self

import pandas as pd
from pydantic import BaseModel, Field

from darma.errors import Notice
from darma.history import History
from darma.reading.options import Decision, Reading, ReadOptions


class PreviewedHistory(BaseModel):
    dates: list[dt.date]
    parts: dict[str, list[float | None]] = Field(description="Shares; null is a missing cell.")
    covariates: dict[str, list[float]]


class Preview(BaseModel):
    """A history as it was read."""

    history: PreviewedHistory
    warnings: list[Notice]
    decisions: list[Decision] = Field(description="Each choice made in reading a file.")
    columns: list[str] = Field(description="The table's series, used or not; at most 1,000.")
    descriptions: dict[str, str] = Field({}, description="Of the columns whose names are codes.")
    options: ReadOptions | None = Field(
        description="The options that read this file's next edition in the same way."
    )

    @classmethod
    def of(cls, history: History, reading: Reading | None) -> Self:
        """`reading` is None for a history that came in no file."""
        shares = dataclasses.replace(history, amounts=history.shares).to_json()
        return cls(
            history=PreviewedHistory(
                dates=shares.dates, parts=shares.parts, covariates=shares.covariates
            ),
            warnings=list(history.warnings),
            decisions=list(reading.decisions) if reading else [],
            columns=list(reading.columns if reading else history.parts),
            descriptions=dict(reading.descriptions) if reading else {},
            options=reading.options if reading else None,
        )

    def to_frame(self) -> pd.DataFrame:
        """The shares: one row per date, one column per part."""
        dates = pd.DatetimeIndex(self.history.dates, name="date")
        return pd.DataFrame(self.history.parts, index=dates, dtype=float)
