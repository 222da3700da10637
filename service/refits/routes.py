"""Routes for a series' fits and its forecast."""

from typing import Annotated

import sqlalchemy as sa
from fastapi import APIRouter, Query, Request, Response
from pydantic import ConfigDict, Field
from sqlalchemy.orm import Session

from darma.models.registry import check
from darma.schemas.spec import MAX_HORIZON
from service.access.scopes import READ, WRITE
from service.fits.claims import is_pinned
from service.fits.requests import ForecastRange
from service.http.dependencies import AppBackend
from service.http.downloads import SHEETS, in_format
from service.http.paging import (
    DEFAULT_LIMIT,
    Limit,
    Page,
    TimeCursor,
    cut,
    ticks_of,
    time_of,
)
from service.jobs.starting import ACCEPTED, Idempotency, accepted, start_job
from service.jobs.tables import Job
from service.monitoring.health import describe_fit
from service.refits.forecasts import Forecaster
from service.refits.jobs import enqueue_refit
from service.refits.past import Moment, changes_since
from service.series.schemas import (
    ForecastChanges,
    SeriesFitState,
    SeriesForecast,
    SeriesName,
)
from service.series.tables import SeriesFit
from service.series.versions import definition_of, get_series, required_history, series_by_id

router = APIRouter(tags=["series"])


class _Asked(Moment, ForecastRange):
    pass


class _Since(Moment):
    model_config = ConfigDict(extra="forbid")

    horizon: int = Field(default=1, ge=1, le=MAX_HORIZON, description="Steps ahead of today.")


@router.get(
    "/v1/series/{name}/forecast",
    dependencies=READ,
    response_model=SeriesForecast,
    responses={**SHEETS, 409: {"description": "The series has no good fit yet."}},
)
async def read_series_forecast(
    name: SeriesName, asked: Annotated[_Asked, Query()], request: Request
) -> Response:
    """The forecast from the last good fit, rolled through the newest rows. No sampling."""
    forecaster: Forecaster = request.app.state.forecaster
    body = await forecaster.forecast(name, asked, asked)
    return in_format(body, asked.format, "forecast")


@router.get(
    "/v1/series/{name}/forecast/changes",
    dependencies=READ,
    responses={409: {"description": "The series had no good fit then."}},
)
def read_forecast_changes(
    name: SeriesName, since: Annotated[_Since, Query()], backend: AppBackend
) -> ForecastChanges:
    """How the means moved since an earlier version: by revised rows, new rows and the refit."""
    return changes_since(backend, name, since, since.horizon)


@router.post("/v1/series/{name}/fits", dependencies=WRITE, status_code=202, responses=ACCEPTED)
def start_refit(name: SeriesName, backend: AppBackend, idempotency: Idempotency) -> Response:
    """Download the source, if there is one, and fit. Unchanged data and model keep their fit."""
    with backend.read() as session:
        series = get_series(session, name)
        definition = definition_of(series)
        if definition.source is None:
            check(required_history(session, series), definition.model)

    def create(session: Session) -> Job:
        return enqueue_refit(session, series_by_id(session, series.id, lock=True), "request")

    return accepted(start_job(backend, idempotency, create))


@router.get("/v1/series/{name}/fits", dependencies=READ)
def list_series_fits(
    name: SeriesName, backend: AppBackend, limit: Limit = DEFAULT_LIMIT, cursor: TimeCursor = None
) -> Page[SeriesFitState]:
    """A series' fits, newest first, those that failed their checks included."""
    with backend.read() as session:
        series = get_series(session, name)
        query = sa.select(SeriesFit, is_pinned(SeriesFit.fit_id)).filter_by(series_id=series.id)
        if cursor is not None:
            query = query.where(SeriesFit.created_at < time_of(cursor))
        query = query.order_by(SeriesFit.created_at.desc(), SeriesFit.id.desc())
        rows = session.execute(query.limit(limit + 1)).all()
    # The rows' ids would tell how many fits other teams have made meanwhile.
    fits, next_cursor = cut(rows, limit, lambda row: ticks_of(row[0].created_at))
    items = [describe_fit(series, fit, pinned) for fit, pinned in fits]
    return Page(items=items, next_cursor=next_cursor)
