"""Routes for backtests."""

from typing import Annotated

import sqlalchemy as sa
from fastapi import APIRouter, Body, Query, Response

from darma.backtesting import BacktestRequest
from service.access.scopes import READ, WRITE
from service.backtests import jobs
from service.backtests.schemas import Backtest, BacktestState
from service.backtests.tables import StoredBacktest
from service.http.dependencies import AppBackend
from service.http.downloads import SHEETS, ResultFormat, formatted
from service.http.ids import ID, StoredId
from service.http.json_route import JsonRoute
from service.http.paging import CURSOR_HELP, DEFAULT_LIMIT, Limit, Page, cut
from service.http.problems import not_found
from service.jobs.queue import get_job
from service.jobs.schemas import describe
from service.jobs.starting import ACCEPTED, Idempotency, accepted, start_job
from service.series.schemas import SeriesName
from service.series.versions import get_series, required_history

router = APIRouter(prefix="/v1", tags=["backtests"], route_class=JsonRoute)

_EXAMPLE = {"models": {"centered": {"preset": "paper"}, "tree": {"preset": "tree"}}, "origins": 104}


@router.post(
    "/series/{name}/backtests",
    dependencies=WRITE,
    status_code=202,
    responses={**ACCEPTED, 409: {"description": "The series has no rows yet."}},
)
def start_backtest(
    name: SeriesName,
    backend: AppBackend,
    idempotency: Idempotency,
    request: Annotated[BacktestRequest | None, Body(examples=[_EXAMPLE])] = None,
) -> Response:
    """Backtest the series' newest version. `models` and `sampler` default to the series' own."""
    with backend.read() as session:
        series = get_series(session, name)
        history = required_history(session, series)
    settled = jobs.with_series_defaults(request or BacktestRequest(), series)
    pieces = jobs.plan_within_limits(history, settled, backend.settings)
    return accepted(
        start_job(
            backend,
            idempotency,
            lambda session: jobs.enqueue_backtest(session, series, settled, pieces),
        )
    )


@router.get("/series/{name}/backtests", dependencies=READ)
def list_backtests(
    name: SeriesName,
    backend: AppBackend,
    limit: Limit = DEFAULT_LIMIT,
    cursor: Annotated[str | None, Query(pattern=ID, description=CURSOR_HELP)] = None,
) -> Page[BacktestState]:
    """A series' running and finished backtests, newest first."""
    with backend.read() as session:
        series = get_series(session, name)
        query = sa.select(StoredBacktest).where(StoredBacktest.series_id == series.id)
        if cursor:
            last = session.scalar(query.filter_by(id=cursor))
            if last is None:
                raise not_found("backtest", cursor)
            query = query.where(StoredBacktest.created_at < last.created_at)
        query = query.order_by(StoredBacktest.created_at.desc()).limit(limit + 1)
        rows, next_cursor = cut(session.scalars(query).all(), limit, lambda row: row.id)
        items = [
            BacktestState(
                **dict(jobs.describe_origin(row, series)),
                verdict=row.verdict,
                job=None if row.verdict else describe(session, get_job(session, row.id)),
            )
            for row in rows
        ]
    return Page(items=items, next_cursor=next_cursor)


@router.get(
    "/backtests/{id}",
    dependencies=READ,
    response_model=Backtest,
    responses={**SHEETS, 409: {"description": "It is still running."}},
)
def read_backtest(id: StoredId, backend: AppBackend, format: ResultFormat = "json") -> Response:
    """Scores by model and origin, and paired tests between the models."""
    with backend.read() as session:
        backtest = jobs.load_backtest(session, id)
    return formatted(backtest, format, f"backtest-{backtest.id}")
