"""A backtest of any presets, in this process."""

from darma.backtesting.assembly import run_backtest
from darma.backtesting.selection import fit_preset
from darma.history import History
from darma.progress import Progress
from darma.schemas.backtest_request import BacktestRequest
from darma.schemas.backtest_results import BacktestResult


def backtest(
    history: History, request: BacktestRequest | None = None, progress: Progress | None = None
) -> BacktestResult:
    """Run a whole backtest in this process."""
    return run_backtest(history, request or BacktestRequest(), fit_preset, progress)
