"""Routes for what needs attention, and for a series' track record."""

import datetime as dt
from typing import Annotated

import sqlalchemy as sa
from fastapi import APIRouter, Query
from pydantic import BaseModel

from service.access.scopes import READ
from service.http.dependencies import AppBackend
from service.http.paging import CURSOR_HELP, DEFAULT_LIMIT, Limit, Page, cut
from service.monitoring.health import take_census
from service.series.schemas import Health, Score, SeriesName
from service.series.tables import StoredScore
from service.series.versions import get_series

router = APIRouter(tags=["series"])


class Attention(BaseModel):
    """How many series have each health and each warning. `GET /v1/series` lists them by either."""

    health: dict[Health, int]
    warnings: dict[str, int]


@router.get("/v1/attention", dependencies=READ)
def read_attention(backend: AppBackend) -> Attention:
    """What needs looking at: limits at risk, fits that await approval, and unhealthy series."""
    with backend.read() as session:
        census = take_census(session, backend.settings)
    return Attention(health=census.by_health, warnings=census.by_warning)


@router.get("/v1/series/{name}/scores", dependencies=READ)
def list_scores(
    name: SeriesName,
    backend: AppBackend,
    limit: Limit = DEFAULT_LIMIT,
    cursor: Annotated[dt.date | None, Query(description=CURSOR_HELP)] = None,
) -> Page[Score]:
    """Past forecasts against what happened, newest first."""
    with backend.read() as session:
        query = sa.select(StoredScore).where(StoredScore.series_id == get_series(session, name).id)
        if cursor:
            query = query.where(StoredScore.date < cursor)
        rows = session.scalars(query.order_by(StoredScore.date.desc()).limit(limit + 1)).all()
    scores, next_cursor = cut(rows, limit, lambda row: row.date)
    return Page(items=[Score(**row.score) for row in scores], next_cursor=next_cursor)
