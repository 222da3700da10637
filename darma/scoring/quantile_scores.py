"""Scores that need only a forecast's quantiles, or where the row fell among them."""

from collections.abc import Mapping

import numpy as np

from darma.arrays import Floats


def pinball_loss(probabilities: Floats, misses: Floats) -> Floats:
    """`misses` are the actual values less their quantiles, as (..., probabilities, parts)."""
    return np.asarray(misses * (probabilities[:, None] - (misses < 0)))


def loss_and_coverage(
    quantiles: Mapping[str, Mapping[str, float]], actual: Mapping[str, float]
) -> tuple[float, float]:
    """The mean pinball loss, and the share of the parts inside the widest interval."""
    ordered = sorted(quantiles, key=float)
    misses = np.array([[actual[part] - quantiles[p][part] for part in actual] for p in ordered])
    loss = pinball_loss(np.array(ordered, dtype=float), misses)
    return float(loss.mean()), float(np.mean((misses[0] >= 0) & (misses[-1] <= 0)))


def most_surprising(
    pit: Mapping[str, float], below: Mapping[str, float] | None = None
) -> tuple[str, float] | None:
    """The part that lay furthest out, and the chance of lying that far out on either side.

    `below` is the chance of lying strictly below, which differs from `pit` for a reported zero.
    """
    tails = {part: min(2 * pit[part], 2 * (1 - (below or pit)[part]), 1.0) for part in pit}
    return min(tails.items(), key=lambda pair: pair[1], default=None)
