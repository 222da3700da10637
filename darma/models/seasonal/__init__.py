"""Seasons as the states of a filter: the waves, their gains and their coefficients."""
