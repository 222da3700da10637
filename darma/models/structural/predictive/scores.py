"""A Dirichlet split's log density, and its derivatives by the shapes, whose means are zero.

Arrays are (nodes, branches, draws), or (nodes, 1, draws) for a whole node.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from darma.arrays import Floats
from darma.distributions.special import LOG_TWO_PI, log_beta_cdf, remainders
from darma.distributions.splits import LEAST_SHAPE, node_sum


class SplitScore(NamedTuple):
    density: Floats
    score: Floats
    """With nothing censored, log p − E log p."""
    scaled: Floats
    """The score over α ψ′(α), which tends to 1 for large shapes."""
    by_precision: Floats
    """The derivative by the log of the shapes' sum."""
    divergence: Floats
    """Of the observed proportions from the expected ones."""


def scored_split(
    totals: Sequence[Floats],
    proportion: Floats,
    seen: Floats,
    hidden: Floats | None,
    *,
    constants: bool,
) -> list[SplitScore]:
    """For each of several sums of the shapes.

    `seen` is the observed share under each branch, and `hidden` the most that its censored parts
    could hold. Without `constants`, the densities lack the terms that they all share.
    """
    observed, size = seen > 0, node_sum(seen)
    whole = observed.all()
    freedom = np.maximum(node_sum(observed) - 1, 0)
    expected = 1.0 if whole else np.where(size > 0, node_sum(proportion * observed), 1)
    actual = seen / size if whole else np.where(observed, seen / np.maximum(size, 1e-300), 1)
    misfit = np.log(proportion / (expected * actual))
    misfit = misfit if whole else misfit * observed
    divergence = node_sum(proportion * misfit)
    shared = (node_sum(misfit - np.log(actual)) - freedom * LOG_TWO_PI) / 2 if constants else 0
    found = []
    for total in totals:
        shapes = np.maximum(total * proportion, LEAST_SHAPE)
        among = np.maximum(total * expected, LEAST_SHAPE)
        (lgamma, digamma, trigamma), of_all = remainders(shapes), remainders(among)
        score = of_all[1] - digamma - misfit
        if not whole:
            lgamma, score = lgamma * observed, score * observed
        density = of_all[0] * (size > 0) - node_sum(lgamma) - total * divergence
        density += freedom / 2 * np.log(among) + shared
        if hidden is not None:
            where, a, b, limit = np.broadcast_arrays(
                (hidden > 0) & ~observed & (size > 0),
                shapes,
                among,
                hidden / (hidden + size + 1e-300),
            )
            by_cell = np.zeros((3, *where.shape))
            by_cell[:, where] = log_beta_cdf(limit[where], a[where], b[where])
            density += node_sum(by_cell[0])
            score += by_cell[1] + observed * node_sum(by_cell[2])
        scaled = score / (1 + trigamma)
        found.append(SplitScore(density, score, scaled, node_sum(shapes * score), divergence))
    return found
