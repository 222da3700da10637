"""Search for the terms of a sum, where there are too few rows for least squares to decide."""

from collections.abc import Iterator

import numpy as np

from darma.arrays import Floats
from darma.history.columns import last_digit
from darma.reading.grid import Indices

# A subset counts only if chance would give as good a fit less than once in 2^this searches.
_BITS_TO_SPARE = 8
_MOST_STEPS = 30
_MOST_ROUNDS = 40
_COARSEST_ROUNDING = 0.005
_ROUNDING = 2e-4
# The share of the other series from which one is worth the longer search.
_LARGE = 0.25


def search_terms(target: Floats, block: Floats, place: int) -> Indices | None:
    """The columns of `block` that sum to `target`, which stands before its column `place`."""
    for terms, tried in _subsets(target, block, place):
        if len(terms) < 2:
            continue
        miss = np.abs(target - block[:, terms].sum(axis=1)).max()
        if not miss <= _COARSEST_ROUNDING * target.max():
            continue
        digit = last_digit(block)
        if miss > (len(terms) + 1) / 2 * digit + 1e-6 * target.max():
            continue
        # A subset of the right size would still miss each row by as much as the columns wander.
        scaled = np.outer(target, block.sum(axis=0) / target.sum())
        wander = np.sqrt(np.mean((block - scaled) ** 2, axis=0)[terms].sum())
        closeness = max(miss, digit / 2, 1e-12 * target.max())
        bits = np.log2(max(target.mean() / len(terms) / closeness, 1))
        bits += (len(target) - 1) * np.log2(max(wander / closeness, 1))
        if bits > tried + _BITS_TO_SPARE:
            return terms
    return None


def _subsets(target: Floats, block: Floats, place: int) -> Iterator[tuple[Indices, float]]:
    """Likely subsets, each with the base-2 logarithm of the number that it was chosen from."""
    count = block.shape[1]
    bits = float(np.log2(count))
    # A subtotal mostly sums the series just below it, or just above.
    sums = np.concatenate([[0], np.cumsum(block.sum(axis=0))])
    misses = np.abs(np.abs(sums - sums[place]) - target.sum())
    for end in np.flatnonzero(misses <= _COARSEST_ROUNDING * target.sum()).tolist():
        yield np.arange(min(place, end), max(place, end)), bits
    large = target.sum() > _LARGE * sums[-1]
    if len(target) < 3 or not (large or 2 * len(target) > count):
        return
    # Each round settles the column that the rows leave least doubt about, and solves for the rest.
    rounds = min(count, _MOST_ROUNDS) if large else 1
    free, taken = np.arange(count), np.zeros(count, dtype=bool)
    for _ in range(rounds):
        weights = _mixture(target - block[:, taken].sum(axis=1), block[:, free])
        if weights is None:
            return
        terms = np.union1d(np.flatnonzero(taken), free[weights > 0.5])
        yield terms, min(count, len(terms) * bits)
        surest = int((np.abs(weights - 0.5) ** 2 * block[:, free].sum(axis=0)).argmax())
        taken[free[surest]] = weights[surest] > 0.5
        free = np.delete(free, surest)


def _mixture(target: Floats, block: Floats) -> Floats | None:
    """Weights from 0 to 1 that give the target, if any do. Bounds make up for half of the rows.

    This is Dikin's affine scaling: steps of least squares, each shorter for a weight near a bound.
    """
    if not (0 < target.sum() < np.inf and block.any()):
        return None
    block, target = block / target.max(), target / target.max()
    weights = np.full(block.shape[1], min(target.sum() / block.sum(), 0.9))
    ridge = 1e-13 * np.eye(len(target))
    for _ in range(_MOST_STEPS):
        scaled = block * (weights * (1 - weights)) ** 2
        try:
            dual = np.linalg.solve(scaled @ block.T + ridge, target - block @ weights)
        except np.linalg.LinAlgError:
            return None
        # Farkas: along `dual`, the target lies well beyond all that such weights can reach.
        beyond = dual @ target - np.maximum(dual @ block, 0).sum()
        if not beyond < _ROUNDING * np.abs(dual).sum():
            return None
        step = dual @ scaled
        reach = np.max(np.maximum(step / (1 - weights), -step / weights))
        weights = np.clip(weights + step * (0.9 / max(reach, 0.9)), 1e-12, 1 - 1e-12)
        if reach <= 0.9:
            break
    return weights
