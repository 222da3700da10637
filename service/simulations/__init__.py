"""Joint paths and stress-test summaries from a stored fit."""
