"""What every one-step distribution offers.

Arrays put the draws last, as (parts, draws), so that NumPy's inner loops are long.
"""

from collections.abc import Sequence
from typing import Protocol, Self

from darma.arrays import Floats


class Noise(Protocol):
    """A source of random numbers. A model asks for the same array sizes in the same order
    whatever its state, so that two runs can share their numbers."""

    def log_gamma(self, shape: Floats) -> Floats:
        """The logarithm of one Gamma(shape, 1) variate per entry. Shapes are positive."""

    def uniform(self, size: tuple[int, ...]) -> Floats: ...

    def spare_uniform(self, count: int) -> Floats:
        """Numbers whose use does not shift those of the other two methods."""


class Predictive(Protocol):
    """The distribution of one row given the rows before it, for each posterior draw.

    `amounts` is a row as the history holds it: any units, zeros and NaN allowed.
    `weights` are per draw and sum to one; None means equal.
    """

    @property
    def mean(self) -> Floats:
        """μ, as (parts, draws). Exactly zero for a part that no longer exists."""

    @property
    def log_mean(self) -> Floats:
        """log μ, which keeps its digits where μ underflows."""

    def variance(self) -> Floats:
        """Each share's variance, as (parts, draws)."""

    def widened(self, volatility: float) -> Self:
        """With that many times the spread: the precision is divided by its square."""

    def draw(self, noise: Noise) -> Floats:
        """One simulated row of log shares per draw; -inf for a part that no longer exists."""

    def log_density(self, amounts: Floats) -> Floats:
        """The row's log density, per draw."""

    def pit(self, amounts: Floats, weights: Floats | None = None) -> tuple[Floats, Floats]:
        """Per part, the mixture's probability of lying below, and at or below, what was seen.

        The two differ for a reported zero, which stands for a range. Both are NaN where there is
        nothing to judge: a missing cell, or a part that does not exist.
        """

    def quantiles(self, probabilities: Sequence[float], weights: Floats | None = None) -> Floats:
        """The mixture's quantiles, as (probabilities, parts)."""
