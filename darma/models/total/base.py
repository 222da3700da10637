"""What a model of the total offers: log total = x + what the shares explain."""

import datetime as dt
from collections.abc import Mapping
from typing import Protocol, Self

from darma.arrays import Floats, Ints
from darma.distributions.base import Noise, Predictive
from darma.errors import Notice
from darma.models.filter import Covariates
from darma.schemas.spec import ModelSpec


class TotalPredictive(Protocol):
    """Of x in one row, for each draw."""

    @property
    def center(self) -> Floats: ...

    def draw(self, noise: Noise) -> Floats:
        """From the spare numbers alone, so that the shares' paths stay as they would be."""

    def explained(self, shares: Floats) -> Floats: ...


class TotalFilter(Protocol):
    def take(self, draws: Ints) -> Self: ...

    def predict(
        self, date: dt.date, covariates: Covariates, volatility: float, shares: Predictive
    ) -> TotalPredictive:
        """`shares` is the same row's predictive, for the same draws."""

    def advance(self, predictive: TotalPredictive, x: Floats | None, noise: Noise | None) -> Self:
        """Go on past a simulated row or, with no `x`, past the expected one."""


class Total(Protocol):
    """After a history's last row."""

    @property
    def surprises(self) -> Mapping[dt.date, float]:
        """How far x lay from its forecast in each row."""

    def with_draws(self, count: int) -> TotalFilter: ...

    def notices(self, spec: ModelSpec) -> list[Notice]:
        """What the caller should know before relying on amounts."""
