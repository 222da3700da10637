"""Forecasts of compositions with Bayesian Dirichlet ARMA models.

import darma
forecast = darma.forecast(frame)
print(forecast.to_frame())
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from darma.api import backtest, fit, forecast
    from darma.errors import InputError, SamplerError
    from darma.fitting import Fit
    from darma.forecasting import forecast_from
    from darma.history import History, build_history
    from darma.results import Forecast
    from darma.spec import ModelSpec, Sampler

__all__ = [
    "Fit",
    "Forecast",
    "History",
    "InputError",
    "ModelSpec",
    "Sampler",
    "SamplerError",
    "backtest",
    "build_history",
    "fit",
    "forecast",
    "forecast_from",
]


def __getattr__(name: str) -> object:
    """Import on first use, so that commands that fit nothing start at once."""
    if name in __all__:
        for module in ("errors", "history", "spec", "results", "fitting", "forecasting", "api"):
            if found := getattr(import_module(f"darma.{module}"), name, None):
                return found
    raise AttributeError(f"module 'darma' has no attribute {name!r}")
