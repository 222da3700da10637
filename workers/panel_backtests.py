"""The jobs of a panel's backtest. A crash costs one unit at one origin.

panel_backtest             ends last, and accounts for the units whose jobs failed
  panel_backtest_plan      chooses the origins, learns a tree for each, and queues the next two
  panel_backtest_pooling   one for each origin: gives each unit its prior, and queues the last
    panel_backtest_pilot   one pilot run for each unit
  panel_backtest_unit      fits and scores one unit
"""

import datetime as dt
from contextlib import suppress
from typing import Any, NamedTuple

import sqlalchemy as sa
from sqlalchemy.orm import Session

from darma.errors import InputError, Notice, SamplerError
from darma.fitting import Fit, fit_model
from darma.history import History
from darma.panels.backtest import known_at, origins_among, unit_scores
from darma.panels.fitting import pooler_of, unit_evidence, with_prior
from darma.schemas.panel_results import UnitScore
from darma.schemas.spec import ModelSpec
from service.backend.database import now
from service.http.problems import Problem
from service.jobs import queue
from service.jobs.tables import Job, Priority
from service.panels.backtests import BACKTEST_JOB, PLAN_JOB, PanelBacktestRequest, get_backtest
from service.panels.refits import panel_of
from service.panels.tables import UnitAtOrigin
from service.panels.units import units_of
from service.series.versions import load_history
from workers.attempt import Attempt
from workers.panels import check_shared_steps
from workers.registry import handles

_POOLING_JOB, _PILOT_JOB = "panel_backtest_pooling", "panel_backtest_pilot"
_UNIT_JOB = "panel_backtest_unit"


class _Piece(NamedTuple):
    row: UnitAtOrigin
    request: PanelBacktestRequest
    history: History

    @property
    def known(self) -> History:
        head = known_at(self.history, self.row.origin)
        assert head
        return head

    def scores(self, fit: Fit | Notice) -> list[dict[str, Any]]:
        found = unit_scores(self.row.unit, fit, self.history, self.row.origin, self.request.horizon)
        return [UnitScore(**score._asdict()).model_dump(mode="json") for score in found]


@handles(PLAN_JOB)
def plan(attempt: Attempt) -> None:
    job, backtest_id = attempt.job, str(attempt.job.parent_id)
    with attempt.backend.read() as session:
        request, name = _request(session, backtest_id), panel_of(session, job).name
        units = units_of(session, name)
        rows = {unit: load_history(session, each.id, each.version) for unit, each in units.items()}
    dates = sorted({date for history in rows.values() for date in history.dates})
    pooler, models = pooler_of(request.model), {}
    for origin in origins_among(dates, request.origins, request.horizon):
        heads = filter(None, (known_at(history, origin) for history in rows.values()))
        longest = sorted(heads, key=len, reverse=True)[: pooler.longest_units]
        models[origin] = with_prior(request.model, pooler.structure(longest, request.model))
    with attempt.finishing() as session:
        root = queue.get_job(session, backtest_id)
        still = {series.id for series in units_of(session, name, lock=True).values()}
        for origin, model in models.items():
            payload = _payload(backtest_id, origin, model)
            pooling = queue.enqueue(
                session,
                _POOLING_JOB,
                payload,
                priority=Priority.BULK,
                subject=job.subject,
                parent=root,
            )
            key = {"backtest_id": backtest_id, "origin": origin}
            pieces = [
                UnitAtOrigin(**key, series_id=series.id, unit=unit, version=series.version)
                for unit, series in units.items()
                if series.id in still and rows[unit].dates[0] <= origin
            ]
            session.add_all(pieces)
            pilots = ((piece.series_id, payload) for piece in pieces)
            queue.enqueue_each(session, _PILOT_JOB, pilots, priority=Priority.BULK, parent=pooling)


@handles(_PILOT_JOB)
def run_pilot(attempt: Attempt) -> None:
    piece, evidence = _own_piece(attempt), None
    with suppress(InputError, SamplerError):  # Its own fit will say what is wrong.
        evidence = unit_evidence(piece.known, _model(attempt.job), attempt.progress)
    with attempt.finishing() as session:
        _update(session, piece.row, evidence=evidence)


@handles(_POOLING_JOB)
def pool(attempt: Attempt) -> None:
    job, spec = attempt.job, _model(attempt.job)
    backtest_id, origin = _place(job)
    query = sa.select(UnitAtOrigin.unit, UnitAtOrigin.series_id, UnitAtOrigin.evidence)
    query = query.filter_by(backtest_id=backtest_id, origin=origin)
    with attempt.backend.read() as session:
        rows = sorted(session.execute(query), key=lambda row: row.unit)
    assert spec.pooled
    evidence = {row.unit: row.evidence for row in rows if row.evidence}
    priors = pooler_of(spec).priors(spec.pooled, evidence, [row.unit for row in rows])
    payloads = [
        (row.series_id, _payload(backtest_id, origin, with_prior(spec, prior)))
        for row, prior in zip(rows, priors, strict=True)
    ]
    with attempt.finishing() as session:
        root = queue.get_job(session, backtest_id)
        queue.enqueue_each(session, _UNIT_JOB, payloads, priority=Priority.BULK, parent=root)


@handles(_UNIT_JOB)
def score_unit(attempt: Attempt) -> None:
    piece, spec = _own_piece(attempt), _model(attempt.job)
    seed, sampler = piece.request.seed, piece.request.sampler
    fit: Fit | Notice
    try:
        fit = fit_model(piece.known, spec, seed=seed, sampler=sampler, progress=attempt.progress)
    except (InputError, SamplerError) as error:
        fit = Notice(code="fit_failed", message=str(error))
    scores = piece.scores(fit)
    with attempt.finishing() as session:
        _update(session, piece.row, scores=scores, evidence=None)


@handles(BACKTEST_JOB)
def finish(attempt: Attempt) -> None:
    backtest_id = attempt.job.id
    check_shared_steps(attempt, but=_UNIT_JOB)
    pieces = sa.select(UnitAtOrigin).filter_by(backtest_id=backtest_id)
    failure = Notice(code="job_failed", message="Its job failed or was cancelled.")
    late = []
    with attempt.backend.read() as session:
        for row in session.scalars(pieces.where(UnitAtOrigin.scores.is_(None))).all():
            with suppress(Problem):  # The unit has been deleted, and the result says so.
                late.append((row, _piece(session, row).scores(failure)))
    with attempt.finishing(f"/v1/panel-backtests/{backtest_id}") as session:
        for row, scores in late:
            _update(session, row, scores=scores, evidence=None)
        get_backtest(session, backtest_id).finished_at = now()


def _payload(backtest_id: str, origin: dt.date, model: ModelSpec) -> dict[str, Any]:
    return {"backtest": backtest_id, "origin": str(origin), "model": model.model_dump(mode="json")}


def _place(job: Job) -> tuple[str, dt.date]:
    return job.payload["backtest"], dt.date.fromisoformat(job.payload["origin"])


def _model(job: Job) -> ModelSpec:
    return ModelSpec.model_validate(job.payload["model"])


def _request(session: Session, backtest_id: str) -> PanelBacktestRequest:
    return PanelBacktestRequest.model_validate(get_backtest(session, backtest_id).request)


def _own_piece(attempt: Attempt) -> _Piece:
    with attempt.backend.read() as session:
        row = session.get(UnitAtOrigin, (*_place(attempt.job), attempt.job.subject))
        if row is None:
            raise Problem(404, "series_not_found", "The unit has been erased.")
        return _piece(session, row)


def _piece(session: Session, row: UnitAtOrigin) -> _Piece:
    history = load_history(session, row.series_id, row.version)
    return _Piece(row, _request(session, row.backtest_id), history)


def _update(session: Session, row: UnitAtOrigin, **values: object) -> None:
    key = {"backtest_id": row.backtest_id, "origin": row.origin, "series_id": row.series_id}
    session.execute(sa.update(UnitAtOrigin).filter_by(**key).values(values))
