"""Forecasts of compositions with Bayesian Dirichlet ARMA models.

import darma
forecast = darma.forecast(frame)
print(forecast.to_frame())
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from darma.api import (
        backtest,
        backtest_panel,
        fit,
        forecast,
        forecast_from,
        forecast_panel,
        read_covariates,
        simulate,
    )
    from darma.errors import InputError, SamplerError
    from darma.fitting import Fit
    from darma.history import History, build_history
    from darma.schemas.results import Forecast
    from darma.schemas.spec import ModelSpec, Sampler

__all__ = [
    "Fit",
    "Forecast",
    "History",
    "InputError",
    "ModelSpec",
    "Sampler",
    "SamplerError",
    "backtest",
    "backtest_panel",
    "build_history",
    "fit",
    "forecast",
    "forecast_from",
    "forecast_panel",
    "read_covariates",
    "simulate",
]


_HOMES = {
    "errors": ("InputError", "SamplerError"),
    "history": ("History", "build_history"),
    "schemas.spec": ("ModelSpec", "Sampler"),
    "schemas.results": ("Forecast",),
    "fitting": ("Fit",),
    "api": (
        "backtest",
        "fit",
        "forecast",
        "forecast_from",
        "forecast_panel",
        "backtest_panel",
        "read_covariates",
        "simulate",
    ),
}


def __getattr__(name: str) -> object:
    """Import on first use, so that commands that fit nothing start at once."""
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"darma.{module}"), name)
    raise AttributeError(f"module 'darma' has no attribute {name!r}")
