"""The predictive distribution of the mean-reverting models and the random walk.

Each node splits its share by a Dirichlet with its own precision. One node is a plain Dirichlet.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Self

import numpy as np

from darma.arrays import Flags, Floats, Ints
from darma.distributions.base import Noise
from darma.distributions.beta_mixture import BetaMixture
from darma.distributions.gaps import Gaps, Rows
from darma.distributions.noise import CommonNoise
from darma.distributions.resampling import draw_weights, resample
from darma.distributions.special import digamma_remainder
from darma.distributions.splits import LEAST_SHAPE, Mixture, Splits, mixed, node_sum
from darma.distributions.tree import Tree

# Below the root a share is a product of Betas, with no closed form, so it is simulated: in
# batches, with a fixed seed. A 2.5% quantile is then good to about 0.01 standard deviations.
_BATCH = 8000
BATCHES_FOR_QUANTILES = 10
_WORK_IN_PARTS = 12
_BATCHES_FOR_PIT = 2


@dataclass(frozen=True, eq=False)
class DirichletTree:
    tree: Tree
    log_mean: Floats
    precision: Floats
    """As (nodes, draws)."""
    mixture: Mixture
    gaps: Gaps

    @cached_property
    def mean(self) -> Floats:
        return np.exp(self.log_mean)

    def against(self, rows: Rows) -> Splits:
        return Splits(self.tree, self.mean, self.precision, self.mixture, rows)

    def variance(self) -> Floats:
        total = node_sum(self._shapes)
        odds = np.where(self._exists, total / self._shapes - 1, 0)
        relative = odds * mixed(lambda shape: 1 / (shape + 1), total, self.mixture)
        return self.mean**2 * np.expm1(self.tree.along_paths(np.log1p(relative)))

    def digamma_bias(self) -> Floats:
        """E[log y] − log μ"""
        own, total = (
            mixed(digamma_remainder, shapes, self.mixture)
            for shapes in (self._shapes, node_sum(self._shapes))
        )
        return self.tree.along_paths((own - total) * self._exists)

    def widened(self, volatility: float) -> Self:
        return replace(self, precision=self.precision / volatility**2)

    def chosen_factor(self, uniform: Floats) -> Floats:
        """On the precision: that of the mixture's component which each number picks."""
        weights, factors = zip(*self.mixture, strict=True)
        steps = zip(accumulate(weights), pairwise(factors), strict=False)
        return np.asarray(
            factors[0] + sum((uniform > edge) * (new - old) for edge, (old, new) in steps)
        )

    def draw(self, noise: Noise) -> Floats:
        shapes = self._shapes
        if len(self.mixture) > 1:
            shapes = shapes * self.chosen_factor(noise.uniform(self.precision.shape))[:, None]
        gammas, alive = noise.log_gamma(shapes), self.gaps.alive[:, None]
        if not alive.all():
            gammas = np.where(self._exists, gammas, -1e300)
        gammas -= gammas.max(axis=1, keepdims=True)
        gammas -= np.log(node_sum(np.exp(gammas)))
        if alive.all():
            return self.tree.along_paths(gammas)
        return np.where(alive, self.tree.along_paths(gammas * self._exists), -np.inf)

    def log_density(self, amounts: Floats) -> Floats:
        return self.against(self.gaps.read(amounts[None])[0]).log_density()

    def pit(self, amounts: Floats, weights: Floats | None = None) -> tuple[Floats, Floats]:
        rows, _ = self.gaps.read(amounts[None])
        # Where a cell is empty the shares are those of the other parts, so compare like with like.
        reported = ~np.isnan(amounts) & self.gaps.alive
        seen = (rows.share * rows.observed)[:, 0]
        judged = reported & (reported.sum() > 1) & seen.any()
        upper = np.full(len(amounts), np.nan)
        if not judged.any():
            return upper, upper
        seen = np.where(seen > 0, seen / seen.sum(), rows.limit[0])
        if self._has_exact_marginals():
            marginals = self._marginals(weights, among=reported)
            upper[judged] = [marginal.cdf(seen[j, None])[0] for j, marginal in marginals.items()]
        else:
            shares = self._simulated(weights, _BATCHES_FOR_PIT)[judged]
            upper[judged] = np.mean(shares <= seen[judged, None] * shares.sum(axis=0), axis=1)
        return np.where(judged & ~rows.observed[:, 0], 0.0, upper), upper

    def quantiles(self, probabilities: Sequence[float], weights: Floats | None = None) -> Floats:
        alive = self.gaps.alive
        if not self._has_exact_marginals():
            return np.quantile(self._simulated(weights, self._batches()), probabilities, axis=1)
        quantiles = np.tile(alive.astype(float), (len(probabilities), 1))
        if alive.sum() > 1:
            for part, marginal in self._marginals(weights, among=alive).items():
                quantiles[:, part] = marginal.quantiles(probabilities)
        return quantiles

    @cached_property
    def _exists(self) -> Floats:
        return np.minimum(self.tree.gather(self.gaps.alive[:, None].astype(float)), 1)

    @cached_property
    def _shapes(self) -> Floats:
        return np.maximum(self.precision[:, None] * self.tree.gather(self.mean), LEAST_SHAPE)

    def _batches(self) -> int:
        """Fewer than twelve parts get more, for the work that twelve would take."""
        return round(BATCHES_FOR_QUANTILES * max(1, _WORK_IN_PARTS / len(self.gaps.alive)))

    def _marginals(self, weights: Floats | None, among: Flags) -> dict[int, BetaMixture]:
        """For a single node: each part's share of the parts `among`."""
        weights = draw_weights(weights, self.mean.shape[1])
        joint = np.concatenate([weight * weights for weight, _ in self.mixture])
        own = self.tree.along_paths(self._shapes)
        shapes = np.hstack([own * factor for _, factor in self.mixture])
        rest = np.maximum(shapes[among].sum(axis=0) - shapes, LEAST_SHAPE)
        return {int(j): BetaMixture(shapes[j], rest[j], joint) for j in np.flatnonzero(among)}

    def _has_exact_marginals(self) -> bool:
        return len(self.tree.children) == 1

    def _batch(self, draws: Ints) -> "DirichletTree":
        """Enough of it to `draw` from those draws."""
        mixture = [(w, np.resize(factor, self.mean.shape[1])[draws]) for w, factor in self.mixture]
        log_mean, precision = self.log_mean[:, draws], self.precision[:, draws]
        return DirichletTree(self.tree, log_mean, precision, mixture, self.gaps)

    def _simulated(self, weights: Floats | None, batches: int) -> Floats:
        batch = self._batch(resample(draw_weights(weights, self.mean.shape[1]), _BATCH))
        noise = CommonNoise(0)
        return np.exp(np.hstack([batch.draw(noise) for _ in range(batches)]))
