"""Routes for approving a series' fits, and for the record of which was served."""

import datetime as dt
import json
from typing import Annotated, Any

import sqlalchemy as sa
from fastapi import APIRouter, Query, Request
from pydantic import BaseModel, ConfigDict, Field

from darma.errors import InputError
from service.access.scopes import READ, WRITE
from service.access.tables import ApiKey
from service.backend.changes import note_change
from service.backend.connections import Backend
from service.fits.claims import is_pinned
from service.fits.requests import ForecastSteps
from service.http.dependencies import AppBackend
from service.http.ids import StoredId
from service.http.json_route import JsonRoute
from service.http.paging import DEFAULT_LIMIT, Limit, NumberCursor, Page, cut
from service.http.problems import Problem, ProblemDetails, as_problem
from service.monitoring.health import describe_fit, state_of
from service.monitoring.reviewing import review
from service.refits import serving
from service.refits.forecasts import series_forecast
from service.refits.heads import SeriesHead
from service.series.schemas import Reason, SeriesFitState, SeriesForecast, SeriesName, SeriesState
from service.series.settings import fit_settings, same_model
from service.series.tables import Series, SeriesFit, Serving
from service.series.versions import get_series, required_history
from service.simulations.turns import in_turn

router = APIRouter(prefix="/v1/series", tags=["series"], route_class=JsonRoute)


class ApprovalRequest(BaseModel):
    model_config = ConfigDict(extra="forbid")

    reason: Reason = Field(description="It is kept in the record of changes.")


class FitOnOffer(BaseModel):
    """A fit, and its forecast from the series' newest row."""

    fit: SeriesFitState
    forecast: SeriesForecast | None
    error: ProblemDetails | None = Field(description="Why it has no forecast, if it has none.")


class ApprovalCase(BaseModel):
    """What someone who is to approve a fit needs to see."""

    candidate: FitOnOffer
    served: FitOnOffer | None
    obstacle: ProblemDetails | None = Field(description="Why this key could not approve it.")


class ServingState(BaseModel):
    """A fit that was served from this moment until the next."""

    since: dt.datetime
    fit_id: str
    fit_version: int = Field(description="The version of the data that it was fitted to.")
    approved_by: str | None = Field(description="The name of the key, if one approved it.")
    reason: str | None = Field(description="Null if it was served without approval.")


@router.get("/{name}/fits/{id}/approval", dependencies=READ)
async def read_approval(
    name: SeriesName,
    id: StoredId,
    asked: Annotated[ForecastSteps, Query()],
    http: Request,
    backend: AppBackend,
) -> ApprovalCase:
    """A fit's diagnostics and forecast, beside those of the fit that is served."""

    def respond() -> ApprovalCase:
        with backend.read() as session:
            series = get_series(session, name)
            link = serving.listed_fit(session, series, id)
            problem = serving.obstacle(session, series, link)
            served = serving.listed_fit(session, series, series.fit_id) if series.fit_id else None
        return ApprovalCase(
            candidate=_on_offer(backend, series, link, asked),
            served=_on_offer(backend, series, served, asked) if served else None,
            obstacle=problem.details if problem else None,
        )

    return await in_turn(respond, http)


@router.post(
    "/{name}/fits/{id}/approval",
    dependencies=WRITE,
    responses={409: {"description": "The fit failed, is damaged, or is of other parts."}},
)
def approve_fit(
    name: SeriesName, id: StoredId, approval: ApprovalRequest, backend: AppBackend
) -> SeriesState:
    """Serve this fit, which may be an earlier one. The key that changed the model cannot."""
    with backend.write() as session:
        series = get_series(session, name, lock=True)
        old = _recorded(series)
        serving.approve(session, series, serving.listed_fit(session, series, id), approval.reason)
        note_change(session, series.id, old, _recorded(series), approval.reason)
        review(session, backend.settings, series, required_history(session, series))
        return state_of(session, backend.settings, series)


@router.get("/{name}/servings", dependencies=READ)
def list_servings(
    name: SeriesName, backend: AppBackend, limit: Limit = DEFAULT_LIMIT, cursor: NumberCursor = None
) -> Page[ServingState]:
    """Which fit was served from when, and who approved it, newest first."""
    with backend.read() as session:
        query = (
            sa.select(Serving, ApiKey.name)
            .outerjoin(ApiKey, ApiKey.id == Serving.approved_by)
            .where(Serving.series_id == get_series(session, name).id)
            .where(sa.true() if cursor is None else Serving.number < cursor)
        )
        rows = session.execute(query.order_by(Serving.number.desc()).limit(limit + 1)).all()
    page, next_cursor = cut(rows, limit, lambda row: row[0].number)
    items = [ServingState.model_validate(vars(row) | {"approved_by": key}) for row, key in page]
    return Page(items=items, next_cursor=next_cursor)


def _recorded(series: Series) -> dict[str, Any]:
    return {"fit_id": series.fit_id, **(series.fit_settings or {})}


def _on_offer(
    backend: Backend, series: Series, link: SeriesFit, asked: ForecastSteps
) -> FitOnOffer:
    with backend.read() as session:
        fit = describe_fit(series, link, bool(session.scalar(sa.select(is_pinned(link.fit_id)))))
    head = SeriesHead(
        name=series.name,
        series_id=series.id,
        version=series.version,
        fit_id=link.fit_id,
        fit_version=link.version,
        fitted_at=link.created_at,
        model_changed=not same_model(series, link.settings, fit_settings(series)),
        alerts=json.dumps(series.alerts),
        parts_since=series.parts_since,
    )
    try:
        return FitOnOffer(fit=fit, forecast=series_forecast(backend, head, asked), error=None)
    except (InputError, Problem) as error:
        return FitOnOffer(fit=fit, forecast=None, error=as_problem(error).details)
