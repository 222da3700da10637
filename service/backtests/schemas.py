"""A backtest as callers see it."""

import datetime as dt

from pydantic import BaseModel, Field

from darma.backtesting import BacktestRequest, BacktestResult
from service.jobs.schemas import JobState


class BacktestOrigin(BaseModel):
    """What a backtest was run on."""

    id: str
    series: str
    version: int = Field(description="The version of the series' data that it used.")
    request: BacktestRequest
    created_at: dt.datetime


class BacktestState(BacktestOrigin):
    """A backtest that is running or has finished."""

    verdict: str | None = Field(description="Null until it has finished.")
    job: JobState | None = Field(description="Null once it has finished.")


class Backtest(BacktestOrigin, BacktestResult):
    """Several models scored on the same origins of a series."""
