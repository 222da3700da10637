"""A panel's backtest: starting one, and reading it. workers/panel_backtests.py runs it."""

import datetime as dt
from collections.abc import Sequence
from statistics import fmean
from typing import Annotated

import sqlalchemy as sa
from fastapi import APIRouter, Body, Response
from pydantic import BaseModel, Field
from sqlalchemy.orm import Session

from darma.errors import InputError, Notice, listing
from darma.models.registry import keeping_revision
from darma.panels.fitting import check_poolable
from darma.schemas.panel_results import UnitScore
from darma.schemas.spec import MAX_HORIZON
from darma.spreadsheets import spreadsheet
from service.access.scopes import READ, WRITE
from service.catalog.definitions import laid_over
from service.catalog.removal import when_erased
from service.fits.requests import FitOptions
from service.http.dependencies import AppBackend
from service.http.downloads import SHEETS, ResultFormat, in_format
from service.http.ids import StoredId
from service.http.json_route import JsonRoute
from service.http.paging import DEFAULT_LIMIT, Limit, Page, TimeCursor, cut, ticks_of, time_of
from service.http.problems import Problem, not_found
from service.jobs import queue
from service.jobs.schemas import JobState, describe
from service.jobs.starting import ACCEPTED, Idempotency, accepted, start_job
from service.jobs.tables import Job, Priority
from service.panels.schemas import PanelDefinition, PanelName
from service.panels.tables import StoredPanel, StoredPanelBacktest, UnitAtOrigin
from service.panels.units import in_panel
from service.panels.writing import get_panel

router = APIRouter(prefix="/v1", tags=["backtests"], route_class=JsonRoute)

BACKTEST_JOB, PLAN_JOB = "panel_backtest", "panel_backtest_plan"


class PanelBacktestRequest(FitOptions):
    """The model, the seed and the sampler are by default the panel's own."""

    origins: int = Field(default=4, ge=1, le=10_000, description="The last dates that allow it.")
    horizon: int = Field(default=1, ge=1, le=MAX_HORIZON)


class PanelBacktestState(BaseModel):
    """A panel's backtest, running or finished."""

    id: str
    panel: str
    request: PanelBacktestRequest
    created_at: dt.datetime
    job: JobState | None = Field(description="Null once it has finished.")


class StepMeans(BaseModel):
    """Over all units and origins, those that failed included."""

    step: int
    loss: float
    coverage: float
    scored: int
    failed: int


class PanelBacktest(PanelBacktestState):
    """A panel's forecasts against what came, pooled and fitted anew at each origin."""

    steps: list[StepMeans]
    scores: list[UnitScore]
    warnings: list[Notice]


@router.post("/panels/{name}/backtests", dependencies=WRITE, status_code=202, responses=ACCEPTED)
def start_panel_backtest(
    name: PanelName,
    backend: AppBackend,
    idempotency: Idempotency,
    sent: Annotated[
        PanelBacktestRequest, Body(default_factory=PanelBacktestRequest, examples=[{"origins": 4}])
    ],
) -> Response:
    """Backtest the panel, with a job for each unit and origin."""

    def create(session: Session) -> Job:
        panel = get_panel(session, name, lock=True)
        request = _settled(sent, panel)
        units = session.scalar(sa.select(sa.func.count()).where(in_panel(name))) or 0
        if units * request.origins > (most := backend.settings.max_backtest_fits):
            raise InputError(
                "too_much_work",
                f"{units:,} units at {request.origins} origins take more fits than the limit of "
                f"{most:,}. Ask for fewer `origins`, or backtest a panel of some of the units.",
            )
        job = queue.enqueue(session, BACKTEST_JOB, {}, priority=Priority.PROMPT, subject=panel.id)
        stored = request.model_dump(mode="json")
        session.add(StoredPanelBacktest(id=job.id, panel_id=panel.id, request=stored))
        queue.enqueue(session, PLAN_JOB, {}, priority=Priority.PROMPT, subject=panel.id, parent=job)
        return job

    return accepted(start_job(backend, idempotency, create))


@router.get("/panels/{name}/backtests", dependencies=READ)
def list_panel_backtests(
    name: PanelName, backend: AppBackend, limit: Limit = DEFAULT_LIMIT, cursor: TimeCursor = None
) -> Page[PanelBacktestState]:
    """A panel's running and finished backtests, newest first."""
    made = StoredPanelBacktest.created_at
    with backend.read() as session:
        query = sa.select(StoredPanelBacktest).filter_by(panel_id=get_panel(session, name).id)
        query = query.where(sa.true() if cursor is None else made < time_of(cursor))
        rows = session.scalars(query.order_by(made.desc()).limit(limit + 1)).all()
        page, next_cursor = cut(rows, limit, lambda row: ticks_of(row.created_at))
        return Page(items=[_state(session, row) for row in page], next_cursor=next_cursor)


@router.get(
    "/panel-backtests/{id}",
    dependencies=READ,
    response_model=PanelBacktest,
    responses={**SHEETS, 409: {"description": "It is still running."}},
)
def read_panel_backtest(
    id: StoredId, backend: AppBackend, format: ResultFormat = "json"
) -> Response:
    """The loss and the coverage of each unit, origin and step, and their means."""
    with backend.read() as session:
        state = _state(session, get_backtest(session, id))
        query = sa.select(UnitAtOrigin).filter_by(backtest_id=id)
        pieces = session.scalars(query.order_by(UnitAtOrigin.origin, UnitAtOrigin.unit)).all()
    if state.job:
        detail = f"The backtest is still running. Follow it at /v1/jobs/{id}."
        raise Problem(409, "backtest_unfinished", detail)
    scores = [UnitScore.model_validate(score) for piece in pieces for score in piece.scores or ()]
    if format != "json":
        rows = [list(UnitScore.model_fields), *(list(dict(score).values()) for score in scores)]
        return in_format(spreadsheet({"Scores": rows}, format), format, f"backtest-{id}")
    result = PanelBacktest(
        **dict(state), steps=_means(scores), scores=scores, warnings=_warnings(pieces, scores)
    )
    return in_format(result.model_dump_json().encode(), format, "")


def get_backtest(session: Session, backtest_id: str) -> StoredPanelBacktest:
    row = session.get(StoredPanelBacktest, backtest_id)
    if row is None:
        raise not_found("backtest", backtest_id)
    return row


def _settled(sent: PanelBacktestRequest, panel: StoredPanel) -> PanelBacktestRequest:
    own = PanelDefinition.model_validate(panel.definition)
    usual = PanelBacktestRequest(model=own.model, seed=own.seed, sampler=own.sampler)
    request = laid_over(usual, sent, whole=False)
    check_poolable(request.model)
    return request.model_copy(update={"model": keeping_revision(request.model, own.model)})


def _state(session: Session, row: StoredPanelBacktest) -> PanelBacktestState:
    return PanelBacktestState(
        id=row.id,
        panel=session.get_one(StoredPanel, row.panel_id).name,
        request=PanelBacktestRequest.model_validate(row.request),
        created_at=row.created_at,
        job=None if row.finished_at else describe(session, queue.get_job(session, row.id)),
    )


def _means(scores: Sequence[UnitScore]) -> list[StepMeans]:
    by_step: dict[int, list[UnitScore]] = {}
    for score in scores:
        by_step.setdefault(score.step, []).append(score)
    return [
        StepMeans(
            step=step,
            loss=fmean(score.loss for score in own),
            coverage=fmean(score.coverage for score in own),
            scored=len(own),
            failed=sum(score.failure is not None for score in own),
        )
        for step, own in sorted(by_step.items())
    ]


def _warnings(pieces: Sequence[UnitAtOrigin], scores: Sequence[UnitScore]) -> list[Notice]:
    notices = []
    if failed := dict.fromkeys(score.unit for score in scores if score.failure):
        message = (
            f"These had no forecast at some origins; `failure` says why: {listing(failed, 10)}."
        )
        notices.append(Notice(code="units_failed", message=message))
    if gone := dict.fromkeys(piece.unit for piece in pieces if piece.scores is None):
        message = f"These were deleted while it ran, and lack scores: {listing(gone, 10)}."
        notices.append(Notice(code="units_left_out", message=message))
    return notices


@queue.when_stopped(BACKTEST_JOB)
def _discard(session: Session, job: Job) -> None:
    session.execute(sa.delete(StoredPanelBacktest).filter_by(id=job.id))


@when_erased
def _erase_units(session: Session, series_ids: Sequence[str]) -> None:
    session.execute(sa.delete(UnitAtOrigin).where(UnitAtOrigin.series_id.in_(series_ids)))
