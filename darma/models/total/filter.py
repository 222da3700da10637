"""log total = loadings · shares + x, where x has a part's states and Student t innovations."""

import datetime as dt
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from darma.arrays import Floats, Ints
from darma.distributions.base import Noise, Predictive
from darma.models.filter import Covariates
from darma.models.parameters import take_draws
from darma.models.seasonal.coefficients import SeasonalCoefficients
from darma.models.seasonal.gains import SeasonalKalman
from darma.models.seasonal.seasons import Seasons, regressors_on
from darma.models.total.base import TotalPredictive

FREEDOM = 4  # Its quantiles have a closed form.
_RAREST = 1e-5  # The exponential of a whole t has no mean.
_BOUND = 2.0  # Deviations, within which an innovation counts towards a slope or a season.
_FAST_GAIN, _FAST_DECAY, _SLOW_GAIN, _EARLY_GAIN = 0.15, 0.75, 0.3, 1.5


class WeightedPredictive(NamedTuple):
    """Of x, for each draw."""

    date: dt.date
    center: Floats
    scale: Floats
    loadings: tuple[float, ...] = ()

    def draw(self, noise: Noise) -> Floats:
        return self.center + self.surprise(noise.spare_uniform(len(self.center)))

    def explained(self, shares: Floats) -> Floats:
        return np.asarray(np.array(self.loadings) @ shares)

    def surprise(self, uniform: Floats) -> Floats:
        uniform = uniform.clip(_RAREST, 1 - _RAREST)
        root = np.sqrt(4 * uniform * (1 - uniform))
        size = 2 * np.sqrt(np.maximum(np.cos(np.arccos(root) / 3) / root - 1, 0))
        return np.asarray(self.scale * np.copysign(size, uniform - 0.5))

    def log_density(self, x: float) -> Floats:
        """Less a constant."""
        squares = ((x - self.center) / self.scale) ** 2
        return np.asarray(-np.log(self.scale) - (FREEDOM + 1) / 2 * np.log1p(squares / FREEDOM))


@dataclass(frozen=True, eq=False)
class WeightedFilter:
    loadings: tuple[float, ...]
    seasons: Seasons
    level_gain: Floats
    b: Floats
    slope_gain: Floats
    a: Floats
    momentum: Floats
    growth: Floats

    seasonal_kalman: SeasonalKalman
    waves: SeasonalCoefficients
    level: Floats
    transient: Floats
    slope: Floats
    fast: Floats
    slow: Floats
    count: int

    def take(self, draws: Ints) -> Self:
        return replace(take_draws(self, draws), waves=self.waves.take(draws))

    def predict(
        self,
        date: dt.date,
        covariates: Covariates | None = None,
        volatility: float = 1.0,
        shares: Predictive | None = None,
    ) -> WeightedPredictive:
        waves = regressors_on(self.seasons, date)
        variance = np.exp(self.fast + self.slow) * self.seasonal_kalman.inflation(waves)
        center = self.level + self.transient + self.waves.effect(waves)[0]
        return WeightedPredictive(date, center, volatility * np.sqrt(variance), self.loadings)

    def advance(
        self, predictive: TotalPredictive, x: Floats | float | None, noise: Noise | None = None
    ) -> Self:
        """None is a row with no total."""
        assert isinstance(predictive, WeightedPredictive)
        seen = x is not None
        waves = regressors_on(self.seasons, predictive.date)
        gains, stage = self.seasonal_kalman.step(waves, np.array([seen]), np.array([False]))
        innovation = np.zeros_like(self.level) if x is None else x - predictive.center
        squares = (innovation / predictive.scale) ** 2
        bounded = innovation / np.sqrt(1 + squares / (2 * _BOUND**2))
        score = seen * ((FREEDOM + 1) * squares / (FREEDOM + squares) - 1)
        to_level, to_transient, to_slope = gains.states[:3, 0] * bounded
        slope = self.slope + self.slope_gain * bounded + to_slope
        slow_gain = _SLOW_GAIN / self.seasons.horizon + _EARLY_GAIN / (self.count + 4)
        return replace(
            self,
            seasonal_kalman=stage,
            waves=self.waves.pushed(gains.waves, bounded[None]),
            level=self.level + self.level_gain * innovation + to_level + slope + self.growth,
            transient=self.a * (self.transient + self.b * innovation + to_transient),
            slope=self.momentum * slope,
            fast=_FAST_DECAY * self.fast + _FAST_GAIN * score,
            slow=self.slow + slow_gain * score,
            count=self.count + seen,
        )
