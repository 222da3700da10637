"""Posterior draws on the model's own scale."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from darma.arrays import Floats


@dataclass(frozen=True, eq=False)
class Draws:
    names: tuple[str, ...]
    values: Floats
    """As (chains, draws, parameters)."""
    stats: Mapping[str, Floats]
    """The sampler's own columns, under Stan's names such as `divergent__`, as (chains, draws)."""

    @property
    def by_parameter(self) -> Floats:
        """As (parameters, all draws), chain after chain: the layout that filters use."""
        return self.values.reshape(-1, len(self.names)).T.copy()

    @cached_property
    def convergence(self) -> tuple[Floats, Floats, Floats]:
        """Per parameter: rank-normalized R-hat, bulk ESS and tail ESS."""
        from arviz_stats.base import array_stats  # Slow to import, and seldom needed.

        values = np.ascontiguousarray(self.values.transpose(2, 0, 1))
        # R-hat needs two chains, so a single one is compared with itself.
        half = values.shape[2] // 2
        chains = values if values.shape[1] > 1 else values[:, 0, : 2 * half].reshape(-1, 2, half)
        with np.errstate(all="ignore"):
            rhat = array_stats.rhat(chains)
            bulk = array_stats.ess(values, method="bulk")
            tail = array_stats.ess(values, method="tail", prob=(0.05, 0.95))
        stuck = ~np.isfinite(rhat + bulk + tail)
        return np.where(stuck, 99.0, rhat), np.where(stuck, 0.0, bulk), np.where(stuck, 0.0, tail)
