"""The Kalman update of the seasonal coefficients. It depends on the tuning, and on no draw."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from darma.arrays import Flags, Floats
from darma.models.records import Record
from darma.models.seasonal.seasons import Seasons


class Tuning(Record):
    """The pilot run's mode, as far as the waves' gains need it. Tuples are by part."""

    level_gain: tuple[float, ...]
    b: tuple[float, ...]
    slope_gain: tuple[float, ...]
    a: float | tuple[float, ...]
    momentum: float
    season_drift: float
    season_variance: tuple[tuple[float, ...], ...]
    """By season, and then by part."""
    reversion: float = 0.0

    def as_data(self) -> Floats:
        by_part = np.broadcast_arrays(self.level_gain, self.b, self.slope_gain, self.a)
        scalars = self.momentum, self.season_drift, self.reversion
        return np.hstack([*by_part, scalars, *self.season_variance])


class Gains(NamedTuple):
    """What one row's bounded innovations are multiplied by."""

    waves: Floats
    """As (parts, waves)."""
    states: Floats
    """What is added to the gains of the level, the transient, the slope and the level's excess
    over its moving average, as (4, parts, 1)."""


@dataclass(frozen=True, eq=False)
class SeasonalKalman:
    gain: Floats
    """Of those four states, as (4, parts)."""
    decay: Floats
    reversion: float
    drift: Floats
    variance: Floats
    """Of each wave, as (parts, waves), in units of the part's one-step variance."""
    absorbed: Floats
    """How much of each wave the four states hold, as (4, parts, waves)."""
    gap: Floats
    """Rows since each part's last value."""

    @classmethod
    def start(cls, tuning: Tuning, seasons: Seasons, excess_kept: float = 0.0) -> Self:
        gain = np.array([tuning.level_gain, tuning.b, tuning.slope_gain, tuning.level_gain])
        decay = np.broadcast_arrays(1, tuning.a, tuning.momentum, excess_kept)
        of_season = [seasons.names.index(term.season) for term in seasons.terms]
        variance = np.reshape(tuning.season_variance, (-1, gain.shape[1]))[of_season].T
        return cls(
            gain=gain,
            decay=np.reshape(decay, (4, -1, 1)),
            reversion=tuning.reversion,
            drift=tuning.season_drift * variance * seasons.drifts(),
            variance=variance * seasons.weights(),
            absorbed=np.zeros((4, *variance.shape)),
            gap=np.zeros(gain.shape[1]),
        )

    def inflation(self, waves: Floats, extra: float = 0.0) -> Floats:
        """F: how much wider the row is than if the waves were known and no row were missing.

        `extra` is a variance of the level from some other cause.
        """
        unexplained = waves - self.absorbed[0] - self.absorbed[1]
        return np.asarray(
            1 + extra + self._gap_variance + (self.variance * unexplained**2).sum(axis=1)
        )

    def step(
        self, waves: Floats, scored: Flags, restarted: Flags, extra: float = 0.0
    ) -> tuple[Gains, Self]:
        unexplained = waves - self.absorbed[0] - self.absorbed[1]
        covariance, weight = self.variance * unexplained, scored / self.inflation(waves, extra)
        wave_gain, gain = covariance * weight[:, None], self.gain * scored
        gain[0] += restarted
        absorbed = self.absorbed + gain[:, :, None] * unexplained
        states = -(absorbed * wave_gain).sum(axis=2)
        states[0] += (self._gap_variance + extra) * (1 - self.gain[0] - self.gain[1]) * weight
        absorbed[::3] += absorbed[2] - self.reversion * absorbed[3]
        after = replace(
            self,
            variance=self.variance + self.drift - wave_gain * covariance,
            absorbed=absorbed * self.decay,
            gap=np.where(scored | restarted, 0, self.gap + 1),
        )
        return Gains(wave_gain, states[:, :, None]), after

    @cached_property
    def _gap_variance(self) -> Floats | float:
        if not self.gap.any():
            return 0.0
        lasting, whole = self.gain[0] ** 2, (self.gain[0] + self.gain[1]) ** 2
        return np.asarray(self.gap * lasting + np.sqrt(self.gap) * (whole - lasting))
