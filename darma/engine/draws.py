"""Posterior draws on the model's own scale."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from darma.arrays import Floats
from darma.engine.convergence import convergence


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
        return convergence(np.ascontiguousarray(self.values.transpose(2, 0, 1)))
