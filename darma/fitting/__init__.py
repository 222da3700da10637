"""From a history to posterior draws, and whether they can be trusted."""

from darma.fitting.fit import VERSION, Fit, fit_id, fit_model, history_warnings

__all__ = ["VERSION", "Fit", "fit_id", "fit_model", "history_warnings"]
