"""Quantiles of simulated paths, as responses show them."""

from collections.abc import Iterable, Sequence

import numpy as np

from darma.arrays import Floats
from darma.schemas.results import ByPart, Total, by_part


def probabilities_of(levels: Iterable[float]) -> list[float]:
    """The median, and both ends of each central interval."""
    ends = (round((1 + side * level) / 2, 12) for level in levels for side in (-1, 1))
    return sorted({0.5, *ends})


def sorted_quantiles(ordered: Floats, probabilities: Sequence[float]) -> Floats:
    """NumPy's default quantiles, as (probabilities, parts), from rows that are already sorted."""
    positions = np.multiply(probabilities, ordered.shape[1] - 1)
    below = ordered[:, np.floor(positions).astype(int)]
    above = ordered[:, np.ceil(positions).astype(int)]
    return np.transpose(below + (above - below) * (positions % 1))


def by_probability(
    parts: Sequence[str], probabilities: Sequence[float], quantiles: Floats
) -> dict[str, ByPart]:
    pairs = zip(probabilities, quantiles, strict=True)
    return {str(probability): by_part(parts, values) for probability, values in pairs}


def total_of(mean: float, probabilities: Sequence[float], quantiles: Floats) -> Total:
    return Total(mean=mean, quantiles=by_part(map(str, probabilities), quantiles))
