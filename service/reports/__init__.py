"""Validation reports: one HTML file for a fit or a backtest, with nothing to load or run."""
