"""Rolling backtests of a series, spread over the workers."""
