"""Seasons as the states of a filter: the regressors, their gains and their coefficients."""
