"""What a forecast request holds, and what its job stores."""

from typing import Self
from urllib.parse import urlencode

from pydantic import BaseModel

from darma.errors import Notice
from darma.history import History, HistoryJson
from service.fits.requests import FitOptions, ForecastRange

FORECAST_JOB = "forecast"


class ForecastOptions(ForecastRange, FitOptions):
    """A history to fit and forecast. Only `history` is required."""

    def result_path(self, fit_id: str) -> str:
        asked = self.model_dump(include=set(ForecastRange.model_fields), exclude_defaults=True)
        return f"/v1/fits/{fit_id}/forecast?{urlencode(asked, doseq=True)}".removesuffix("?")


class ForecastPayload(BaseModel):
    """All that a worker needs, so that accepting a job depends on the database alone."""

    options: ForecastOptions
    history: HistoryJson
    warnings: tuple[Notice, ...]

    @classmethod
    def of(cls, options: ForecastOptions, history: History) -> Self:
        return cls(options=options, history=history.to_json(), warnings=history.warnings)
