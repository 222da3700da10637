"""A row against its prediction, node by node: the density, the innovation and the surprise.

Arrays are (nodes, branches, draws), or (nodes, 1, draws) for a whole node.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from darma.arrays import Flags, Floats
from darma.distributions.gaps import Rows
from darma.distributions.special import (
    LOG_TWO_PI,
    digamma_remainder,
    lgamma_remainder,
    trigamma_remainder,
)
from darma.distributions.tree import Tree

# Heavy tails mix over the precision, φ exp(σu), at the Gauss-Hermite points of u ~ N(0, 1).
TAIL_POINTS, _WEIGHTS = np.polynomial.hermite_e.hermegauss(4)
TAIL_WEIGHTS = _WEIGHTS / _WEIGHTS.sum()
LEAST_SHAPE = 1e-100
# From these shapes up, the first term that is left out is below 2e-12.
_LARGE, _HUGE = 50, 400

Mixture = list[tuple[float, Floats]]
"""Each component's weight, and its factor on the precision per draw."""


def tail_mixture(sigma: Floats | None) -> Mixture:
    if sigma is None:
        return [(1.0, np.ones(1))]
    return [(w, np.exp(sigma * u)) for w, u in zip(TAIL_WEIGHTS, TAIL_POINTS, strict=True)]


def mixed(function: Callable[[Floats], Floats], shapes: Floats, mixture: Mixture) -> Floats:
    return np.asarray(sum(weight * function(shapes * factor) for weight, factor in mixture))


def inverse_moments(mixture: Mixture) -> Floats:
    """Per draw: the means of the factors' powers −1, −2 and −4, and the least factor."""
    weights = np.array([weight for weight, _ in mixture])
    factors = np.array([factor for _, factor in mixture])
    return np.array([*(weights @ factors**-power for power in (1, 2, 4)), factors.min(axis=0)])


def mixed_polygamma(shapes: Floats, mixture: Mixture, moments: Floats) -> tuple[Floats, Floats]:
    """The means over the mixture of ψ(x) − log x and of x ψ′(x) − 1.

    Where every component's shape is large, they need only the `inverse_moments`.
    """
    x = 1 / shapes
    first = x * (moments[0] / 2)
    x *= x
    second = x * (moments[1] / 6)
    digamma, trigamma = -0.5 * second, first + second
    digamma -= first
    if shapes.min() * moments[3].min() > _HUGE:
        return digamma, trigamma
    fourth = x * x * (moments[2] / 30)
    digamma += fourth / 4
    trigamma -= fourth
    small = shapes * moments[3] < _LARGE
    if small.any():
        weights = np.array([weight for weight, _ in mixture])
        draws = np.nonzero(small)[-1] % moments.shape[1]
        scaled = shapes[small] * np.array([factor[draws] for _, factor in mixture])
        digamma[small] = weights @ digamma_remainder(scaled)
        trigamma[small] = weights @ trigamma_remainder(scaled)
    return digamma, trigamma


def node_sum(by_branch: Floats | Flags) -> Floats:
    if by_branch.shape[1] == 2:  # NumPy is slow to reduce so short an axis.
        return np.add(by_branch[:, :1], by_branch[:, 1:], dtype=float)
    return np.asarray(by_branch.sum(axis=1, keepdims=True), dtype=float)


@dataclass(frozen=True, eq=False)
class Splits:
    tree: Tree
    mean: Floats
    precision: Floats
    mixture: Mixture
    rows: Rows

    def log_density(self) -> Floats:
        """With every constant, per draw."""
        by_component = np.array(
            [np.log(weight) + self._component(factor) for weight, factor in self.mixture]
        )
        top = by_component.max(axis=0)
        by_node = top + np.log(np.exp(by_component - top).sum(axis=0))
        # From each node's proportions to the row's shares.
        size = np.where(self._count > 0, node_sum(self._share), 1)
        jacobian = -self._freedom * np.log(size / size[-1])
        return np.asarray((by_node + jacobian).sum(axis=(0, 1)))

    def innovation(self, *, scaled: bool) -> Floats:
        """log y − E[log y] per part, summed along its path. Its mean is zero."""
        by_branch = (
            mixed(digamma_remainder, self._total, self.mixture)
            - mixed(digamma_remainder, self._shapes, self.mixture)
            - self._misfit
        )
        if scaled:
            by_branch /= 1 + mixed(trigamma_remainder, self._shapes, self.mixture)
        return self.tree.along_paths(by_branch * self._observed)

    def deviance(self) -> Floats:
        """2 φ KL(μ ‖ y) per degree of freedom, near 1 on average, as (nodes, draws).

        It is exactly 1 at a node that the row says nothing about.
        """
        total = 2 * node_sum(self._shapes * self._misfit)
        return np.where(self._freedom > 0, total / np.maximum(self._freedom, 1), 1.0)[:, 0]

    def informative(self) -> Flags:
        return self._freedom[:, 0] > 0

    def _component(self, factor: Floats) -> Floats:
        shapes, total = self._shapes * factor, self._total * factor
        by_branch = (0.5 - shapes) * self._misfit - 0.5 * self._log_proportion
        by_branch -= lgamma_remainder(shapes) * self._observed
        by_node = 0.5 * self._freedom * (np.log(total) - LOG_TWO_PI)
        by_node += lgamma_remainder(total) * (self._count > 0)
        if self.rows.censored.any():
            by_branch += self._censored(shapes, total)
        return node_sum(by_branch) + by_node

    def _censored(self, shapes: Floats, total: Floats) -> Floats:
        """The log chance that a branch falls below its limit, beside the observed ones."""
        limit = self.tree.gather(self.rows.censored * self.rows.limit)
        threshold = limit / np.maximum(limit + node_sum(self._share), 1e-300)
        where, a, b, x = np.broadcast_arrays(
            (limit > 0) & ~self._observed & (self._count > 0), shapes, total, threshold
        )
        a, b, x = a[where], b[where], x[where]
        chance = special.betainc(a, b, x)
        # Where that underflows, the first term of its series stands in.
        first = a * np.log(x) + b * np.log1p(-x) - np.log(a) - special.betaln(a, b)
        log_chance = np.zeros(where.shape)
        log_chance[where] = np.where(chance > 1e-300, np.log(np.maximum(chance, 1e-300)), first)
        return log_chance

    @cached_property
    def _share(self) -> Floats:
        return self.tree.gather(self.rows.share * self.rows.observed)

    @cached_property
    def _observed(self) -> Flags:
        return self._share > 0

    @cached_property
    def _count(self) -> Floats:
        return node_sum(self._observed)

    @cached_property
    def _freedom(self) -> Floats:
        return np.maximum(self._count - 1, 0)

    @cached_property
    def _shapes(self) -> Floats:
        mass = self.tree.gather(self.mean * (self.rows.observed | self.rows.censored))
        return np.where(mass > 0, np.maximum(self.precision[:, None] * mass, LEAST_SHAPE), 1e6)

    @cached_property
    def _total(self) -> Floats:
        return np.where(self._count > 0, node_sum(self._shapes * self._observed), 1e6)

    @cached_property
    def _log_proportion(self) -> Floats:
        proportion = self._share / np.maximum(node_sum(self._share), 1e-300)
        return np.log(np.where(self._observed, proportion, 1.0))

    @cached_property
    def _misfit(self) -> Floats:
        """The log of the expected proportion over the observed one."""
        return (np.log(self._shapes / self._total) - self._log_proportion) * self._observed
