"""The route for a series' track record."""

import datetime as dt
from typing import Annotated

import sqlalchemy as sa
from fastapi import APIRouter, Query

from service.access.scopes import READ
from service.http.dependencies import AppBackend
from service.http.paging import CURSOR_HELP, DEFAULT_LIMIT, Limit, Page, cut
from service.series.schemas import Score, SeriesName
from service.series.tables import StoredScore
from service.series.versions import get_series

router = APIRouter(tags=["series"])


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
