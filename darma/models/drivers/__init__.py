"""Covariates that act over time: at once, and through exponential lags."""

from darma.models.drivers.regressors import Driver, Drivers

__all__ = ["Driver", "Drivers"]
