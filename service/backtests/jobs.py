"""A backtest as jobs: one for each piece, under one that puts them together."""

import sqlalchemy as sa
from sqlalchemy.orm import Session, undefer

from darma.backtesting import BacktestRequest
from darma.backtesting.pieces import Piece, plan
from darma.errors import InputError
from darma.history import History
from darma.models.registry import pinned
from service.backend.settings import Settings
from service.backtests.schemas import Backtest, BacktestOrigin
from service.backtests.tables import StoredBacktest
from service.fits.requests import check_work
from service.http.problems import Problem, not_found
from service.jobs import queue
from service.jobs.tables import Job, Priority
from service.series.tables import Series
from service.series.versions import definition_of, series_by_id


def with_series_defaults(request: BacktestRequest, series: Series) -> BacktestRequest:
    """Unless told otherwise, test the series' own model, sampled as its refits are."""
    definition = definition_of(series)
    # A prior from a panel has seen the other units' later rows.
    model = definition.model.model_copy(update={"pooled": None})
    own = {"models": {model.preset: model}, "sampler": definition.sampler}
    request = request.model_copy(
        update={field: own[field] for field in own.keys() - request.model_fields_set}
    )
    models = {label: pinned(spec) for label, spec in request.models.items()}
    return request.model_copy(update={"models": models})


def plan_within_limits(
    history: History, request: BacktestRequest, settings: Settings
) -> list[Piece]:
    check_work(settings, history, request.sampler)
    pieces = plan(history, request)
    # `auto` may refit at every origin too, if the weights keep failing.
    fits = sum(
        1 if request.refit == "never" else piece.origins
        for piece in pieces
        if piece.label in request.models
    )
    if fits > settings.max_backtest_fits:
        raise InputError(
            "too_much_work",
            f"This backtest may take {fits:,} fits, above the limit of "
            f"{settings.max_backtest_fits:,}. Ask for fewer `origins` or `models`.",
        )
    return pieces


def enqueue_backtest(
    session: Session, series: Series, request: BacktestRequest, pieces: list[Piece]
) -> Job:
    """Queue a backtest of the version that `series` was at when the pieces were planned."""
    version = series.version
    series_by_id(session, series.id, lock=True)
    job = queue.enqueue(session, "backtest", {}, priority=Priority.PROMPT, subject=series.id)
    stored = request.model_dump(mode="json")
    session.add(StoredBacktest(id=job.id, series_id=series.id, version=version, request=stored))
    for piece in pieces:
        payload = piece.model_dump(mode="json")
        queue.enqueue(session, "backtest_piece", payload, priority=Priority.BULK, parent=job)
    return job


def get_backtest(session: Session, backtest_id: str) -> StoredBacktest:
    row = session.get(StoredBacktest, backtest_id, options=[undefer(StoredBacktest.result)])
    if row is None:
        raise not_found("backtest", backtest_id)
    return row


def load_backtest(session: Session, backtest_id: str) -> Backtest:
    """A finished backtest, or a 404, or a 409 while it runs."""
    row = get_backtest(session, backtest_id)
    if row.result is None:
        detail = f"The backtest is still running. Follow it at /v1/jobs/{row.id}."
        raise Problem(409, "backtest_unfinished", detail)
    origin = describe_origin(row, series_by_id(session, row.series_id))
    return Backtest(**row.result, **dict(origin))


def describe_origin(row: StoredBacktest, series: Series) -> BacktestOrigin:
    return BacktestOrigin(
        id=row.id,
        series=series.name,
        version=row.version,
        request=BacktestRequest.model_validate(row.request),
        created_at=row.created_at,
    )


@queue.when_stopped("backtest")
def _discard(session: Session, job: Job) -> None:
    session.execute(sa.delete(StoredBacktest).where(StoredBacktest.id == job.id))
