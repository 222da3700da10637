"""Weighted draws, and picking from them."""

import numpy as np

from darma.arrays import Floats, Ints


def draw_weights(weights: Floats | None, draws: int) -> Floats:
    return np.full(draws, 1 / draws) if weights is None else weights


def resample(weights: Floats, count: int) -> Ints:
    """Indices in proportion to their weights, evenly spaced, so that it adds little noise."""
    cumulative = np.cumsum(weights)
    points = (np.arange(count) + 0.5) / count * cumulative[-1]
    return np.asarray(np.searchsorted(cumulative, points))
