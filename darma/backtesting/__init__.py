"""Rolling backtests: several models forecast the same past rows, knowing only the rows before."""

from darma.backtesting.assembly import assemble, backtest
from darma.backtesting.pieces import Piece, PieceResult, plan, run_piece
from darma.backtesting.request import BacktestRequest
from darma.backtesting.results import BacktestResult, RowScore
from darma.backtesting.scores import score_row

__all__ = [
    "BacktestRequest",
    "BacktestResult",
    "Piece",
    "PieceResult",
    "RowScore",
    "assemble",
    "backtest",
    "plan",
    "run_piece",
    "score_row",
]
