"""A stored fit: its forecast and its draws."""

from typing import Annotated

from fastapi import APIRouter, Query, Response

from darma.export import DrawsFormat, export_draws
from darma.forecasting import forecast_from
from darma.schemas.results import Forecast
from service.access.scopes import READ
from service.fits.requests import ForecastRange
from service.fits.storage import load_fit
from service.http.dependencies import AppBackend
from service.http.downloads import SHEETS, file_responses, formatted, media_type, saved_as

router = APIRouter(tags=["fits"])


@router.get("/v1/fits/{id}/forecast", dependencies=READ, response_model=Forecast, responses=SHEETS)
def read_fit_forecast(
    id: str, asked: Annotated[ForecastRange, Query()], backend: AppBackend
) -> Response:
    """The forecast from this fit, the same for ever."""
    fit = load_fit(backend, id)
    forecast = forecast_from(fit, horizon=asked.horizon, levels=asked.levels, amounts=asked.amounts)
    return formatted(forecast, asked.format, f"forecast-{fit.id}")


@router.get(
    "/v1/fits/{id}/draws",
    dependencies=READ,
    response_class=Response,
    responses=file_responses(DrawsFormat),
)
def read_draws(id: str, backend: AppBackend, format: DrawsFormat = "parquet") -> Response:
    """One row per draw: `chain`, `draw`, then the parameters on the model's own scale."""
    fit = load_fit(backend, id)
    headers = saved_as(f"draws-{fit.id}", format)
    return Response(export_draws(fit, format), headers=headers, media_type=media_type(format))
