"""Rolling backtests: several models forecast the same past rows, knowing only the rows before."""

from darma.backtesting.running import backtest
from darma.schemas.backtest_request import BacktestRequest
from darma.schemas.backtest_results import BacktestResult

__all__ = ["BacktestRequest", "BacktestResult", "backtest"]
