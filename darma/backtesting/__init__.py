"""Rolling backtests: several models forecast the same past rows, knowing only the rows before."""

from darma.backtesting.assembly import backtest
from darma.backtesting.request import BacktestRequest
from darma.backtesting.results import BacktestResult

__all__ = ["BacktestRequest", "BacktestResult", "backtest"]
