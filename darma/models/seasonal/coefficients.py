"""The seasonal regressors' coefficients, for each part and draw."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from darma.arrays import Floats, Ints

_ROWS_AT_ONCE = 8


@dataclass(frozen=True, eq=False)
class SeasonalCoefficients:
    """They are most of a filter's numbers, so rows are added to them in blocks, as one product."""

    settled: Floats
    """As (parts, waves, draws)."""
    gains: tuple[Floats, ...] = ()
    """Of the rows since, each as (parts, waves)."""
    innovations: tuple[Floats, ...] = ()
    """Of the same rows, each as (parts, draws)."""

    @property
    def coefficients(self) -> Floats:
        if not self.gains:
            return self.settled
        moved: Floats = np.stack(self.gains, axis=2) @ np.stack(self.innovations, axis=1)
        moved += self.settled
        return moved

    def effect(self, waves: Floats) -> Floats:
        """On each part's log share, of a row whose waves have these values."""
        effect: Floats = waves @ self.settled
        for gain, innovation in zip(self.gains, self.innovations, strict=True):
            effect += (gain @ waves)[:, None] * innovation
        return effect

    def pushed(self, gain: Floats, innovation: Floats) -> Self:
        if not gain.size:
            return self
        after = type(self)(self.settled, (*self.gains, gain), (*self.innovations, innovation))
        return after if len(after.gains) < _ROWS_AT_ONCE else type(self)(after.coefficients)

    def take(self, draws: Ints) -> Self:
        innovations = tuple(each[:, draws] for each in self.innovations)
        return replace(self, settled=self.settled.take(draws, axis=-1), innovations=innovations)
