"""The paper's predictive distribution: a Dirichlet, with the paper's floors."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from darma.arrays import Floats
from darma.distributions.base import Noise
from darma.distributions.beta_mixture import BetaMixture
from darma.distributions.resampling import draw_weights
from darma.distributions.special import LOG_TWO_PI, lgamma_remainder, log_softmax
from darma.history import to_shares

SHARE_FLOOR = 1e-10
SHAPE_FLOOR = 1e-10


def floored_shares(amounts: Floats) -> Floats:
    return to_shares(np.maximum(to_shares(amounts), SHARE_FLOOR))


@dataclass(frozen=True, eq=False)
class FlooredDirichlet:
    log_mean: Floats
    log_precision: Floats

    @cached_property
    def mean(self) -> Floats:
        return np.exp(self.log_mean)

    @cached_property
    def log_shapes(self) -> Floats:
        return np.maximum(self.log_mean + self.log_precision, np.log(SHAPE_FLOOR))

    @cached_property
    def shapes(self) -> Floats:
        return np.exp(self.log_shapes)

    def variance(self) -> Floats:
        return np.asarray(self.mean * (1 - self.mean) / (self.shapes.sum(axis=0) + 1))

    def widened(self, volatility: float) -> Self:
        return replace(self, log_precision=self.log_precision - 2 * np.log(volatility))

    def draw(self, noise: Noise) -> Floats:
        return log_softmax(noise.log_gamma(self.shapes))

    def log_density(self, amounts: Floats) -> Floats:
        y = floored_shares(amounts)[:, None]
        total = self.shapes.sum(axis=0)
        misfit = np.log(self.shapes / (total * y))
        by_part = (0.5 - self.shapes) * misfit - 0.5 * np.log(y) - lgamma_remainder(self.shapes)
        by_row = (len(y) - 1) / 2 * (np.log(total) - LOG_TWO_PI) + lgamma_remainder(total)
        return np.asarray(by_part.sum(axis=0) + by_row)

    def pit(self, amounts: Floats, weights: Floats | None = None) -> tuple[Floats, Floats]:
        y = floored_shares(amounts)
        below = np.concatenate([m.cdf(y[j, None]) for j, m in enumerate(self._marginals(weights))])
        return np.where(amounts == 0, 0.0, below), below

    def quantiles(self, probabilities: Sequence[float], weights: Floats | None = None) -> Floats:
        return np.column_stack([m.quantiles(probabilities) for m in self._marginals(weights)])

    def _marginals(self, weights: Floats | None) -> list[BetaMixture]:
        weights = draw_weights(weights, self.shapes.shape[1])
        rest = np.maximum(self.shapes.sum(axis=0) - self.shapes, SHAPE_FLOOR)
        return [BetaMixture(a, b, weights) for a, b in zip(self.shapes, rest, strict=True)]
