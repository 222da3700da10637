"""Forecasts from a fit."""

from darma.forecasting.forecast import check_forecast, filter_through, forecast_from

__all__ = ["check_forecast", "filter_through", "forecast_from"]
