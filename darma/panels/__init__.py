"""Many units with the same parts, which learn from each other."""

from darma.panels.backtest import backtest_panel
from darma.panels.fitting import fit_panel, forecast_panel

__all__ = ["backtest_panel", "fit_panel", "forecast_panel"]
