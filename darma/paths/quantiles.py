"""Quantiles of simulated paths, as responses show them."""

from collections.abc import Iterable, Sequence

import numpy as np

from darma.arrays import Floats
from darma.errors import InputError
from darma.schemas.results import ByPart, Total, by_part
from darma.schemas.spec import MAX_HORIZON, MAX_LEVELS


def check_steps_and_levels(horizon: int, levels: Sequence[float]) -> None:
    if not 1 <= horizon <= MAX_HORIZON:
        raise InputError("bad_horizon", f"`horizon` is {horizon}. Choose 1 to {MAX_HORIZON}.")
    if not 1 <= len(levels) <= MAX_LEVELS or not all(0 < level < 1 for level in levels):
        raise InputError(
            "bad_levels",
            f"`levels` takes 1 to {MAX_LEVELS} numbers between 0 and 1, such as 0.95 for the "
            "central 95% interval.",
        )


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
