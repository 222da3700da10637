"""Running a backtest's pieces, and putting them together. A crash costs one piece at most."""

from functools import partial

import sqlalchemy as sa

from darma.backtesting import BacktestRequest
from darma.backtesting.assembly import assemble
from darma.backtesting.pieces import Piece, PieceResult, run_piece
from darma.backtesting.selection import fit_preset
from darma.errors import Notice
from darma.history import History
from service.backtests.jobs import get_backtest
from service.backtests.tables import FinishedPiece
from service.jobs.tables import Job
from service.series.versions import load_history
from workers.attempt import Attempt
from workers.registry import handles


@handles("backtest_piece")
def run_backtest_piece(attempt: Attempt) -> None:
    job = attempt.job
    history, request = _inputs(attempt, str(job.parent_id))
    piece = Piece.model_validate(job.payload)
    fitter = partial(fit_preset, pause=attempt.give_way)
    result = run_piece(history, request, piece, fitter, attempt.progress, attempt.give_way)
    with attempt.finishing() as session:
        stored = result.model_dump(mode="json")
        session.add(FinishedPiece(backtest_id=job.parent_id, job_id=job.id, result=stored))


@handles("backtest")
def assemble_backtest(attempt: Attempt) -> None:
    """Runs once every piece has ended. The origins of one that failed are reported as failed."""
    backtest_id = attempt.job.id
    history, request = _inputs(attempt, backtest_id)
    mine = FinishedPiece.backtest_id == backtest_id
    with attempt.backend.read() as session:
        pieces = session.scalars(sa.select(FinishedPiece.result).where(mine)).all()
        errors = session.scalars(sa.select(Job.error).where(Job.parent_id == backtest_id)).all()
    result = assemble(history, request, list(map(PieceResult.model_validate, pieces)))
    result.warnings += [
        Notice(code="piece_failed", message=f"Some origins did not finish. {cause}")
        for cause in sorted({error["detail"] for error in errors if error})
    ]
    with attempt.finishing(f"/v1/backtests/{backtest_id}") as session:
        backtest = get_backtest(session, backtest_id)
        backtest.result, backtest.verdict = result.model_dump(mode="json"), result.verdict
        session.execute(sa.delete(FinishedPiece).where(mine))


def _inputs(attempt: Attempt, backtest_id: str) -> tuple[History, BacktestRequest]:
    with attempt.backend.read() as session:
        backtest = get_backtest(session, backtest_id)
        history = load_history(session, backtest.series_id, backtest.version)
    return history, BacktestRequest.model_validate(backtest.request)
