"""How much a history's rows move, and how finely they are reported."""

import numpy as np

from darma.arrays import Floats
from darma.distributions.gaps import Rows
from darma.distributions.tree import Tree

_LEAST_STEP = 1e-6
# Bounds on 1/φ's floor. Without one, parts that never move would send φ to infinity.
_DISPERSION_FLOOR = (1e-11, 1e-5)


def consecutive_changes(rows: Rows) -> Floats:
    """Δ log y where a part was seen in this row and the last, and else NaN."""
    return np.where(rows.observed & (np.roll(rows.share, 1, axis=1) > 0), rows.change, np.nan)


def typical_steps(change: Floats) -> Floats:
    """Root mean square changes. A part with none gets the others' median."""
    counts = np.isfinite(change).sum(axis=1)
    steps = np.sqrt(np.nansum(change**2, axis=1) / np.maximum(counts, 1))
    usual = np.median(steps[counts > 0]) if counts.any() else 0.1
    return np.maximum(np.where(counts > 0, steps, usual), _LEAST_STEP)


def rounding_dispersion(tree: Tree, rows: Rows) -> Floats:
    """A share's variance is about y / φ, and rounding to ± limit gives it limit² / 3."""
    # Rounding matters in the rows where a branch is small, and the largest branch only takes up
    # what the others leave.
    small = [
        [np.quantile(shares[shares > 0], 0.1) if shares.any() else 1e-15 for shares in branches]
        for branches in tree.gather(rows.share)
    ]
    smaller = np.sort(small, axis=1)[:, -2]
    limit = np.median(rows.limit[0, rows.known.any(axis=0)])
    return np.asarray(np.clip(limit**2 / 3 / smaller, *_DISPERSION_FLOOR))
