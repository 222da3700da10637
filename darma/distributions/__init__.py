"""Distributions of one row of shares, and the numerics under them."""
