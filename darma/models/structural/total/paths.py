"""The core's filter, as the paths of amounts use it."""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from darma.arrays import Floats, Ints
from darma.distributions.base import Noise, Predictive
from darma.distributions.given_noise import SpareNoise
from darma.errors import Notice
from darma.history import History
from darma.models.filter import Covariates, replay_rows
from darma.models.structural.filter import StructuralFilter
from darma.models.structural.predictive.plain import StructuralPredictive
from darma.models.structural.total.core import Core
from darma.models.structural.tuning.jumps import jump_notices
from darma.models.total import TotalPredictive
from darma.schemas.spec import ModelSpec


@dataclass(frozen=True, eq=False)
class _CorePredictive:
    core: Core
    predictive: StructuralPredictive
    driven: Floats

    @property
    def center(self) -> Floats:
        return np.asarray(self.predictive.log_mean[0] + np.log(self.core.ceiling))

    def draw(self, noise: Noise) -> Floats:
        return np.asarray(self.predictive.draw(SpareNoise(noise))[0] + np.log(self.core.ceiling))

    def explained(self, shares: Floats) -> Floats:
        return -np.log(self.core.per_total(shares, self.driven))


@dataclass(frozen=True, eq=False)
class _CoreFilter:
    core: Core
    state: StructuralFilter

    def take(self, draws: Ints) -> Self:
        return replace(self, state=self.state.take(draws))

    def predict(
        self, date: dt.date, covariates: Covariates, volatility: float, shares: Predictive
    ) -> _CorePredictive:
        assert isinstance(shares, StructuralPredictive)
        driven = np.zeros((len(self.core.weights), 1))
        if shares.driver_move is not None and (x := self.state.past.real_regressors) is not None:
            driven = self.core.driven(x[:, None]) + shares.driver_move
            assert self.state.design.drivers
            if all(each.signs[0] is None for each in self.state.design.drivers.each):
                # The core was learned with these effects taken out. A draw's own differ from them,
                # and that doubt belongs to the total too. A sign must hold in every draw, though.
                driven = self.core.driven(shares.regressors[:, None])
        predictive = self.state.predict(date, covariates).widened(volatility)
        return _CorePredictive(self.core, predictive, driven)

    def advance(self, predictive: TotalPredictive, x: Floats | None, noise: Noise | None) -> Self:
        assert isinstance(predictive, _CorePredictive)
        own = predictive.predictive
        if x is None:
            return replace(self, state=self.state.advance_mean(own, own, self.state))
        log_share = np.minimum(x - np.log(self.core.ceiling), -1e-9)
        after = self.state.advance(own, np.array([log_share, np.log(-np.expm1(log_share))]))
        return replace(self, state=after.unforeseen(SpareNoise(noise)) if noise else after)


@dataclass(frozen=True, eq=False)
class CoreTotal:
    core: Core
    state: StructuralFilter
    """After the last of `rows`."""
    rows: History
    start: Callable[[], StructuralFilter]
    """Some of the same draws, before the first row."""

    def with_draws(self, count: int) -> _CoreFilter:
        return _CoreFilter(self.core, self.state.take(np.arange(count) % self.state.size))

    @cached_property
    def surprises(self) -> dict[dt.date, float]:
        steps = zip(
            self.rows.dates,
            self.rows.shares[:, 0],
            replay_rows(self.start(), self.rows),
            strict=True,
        )
        return {
            date: float(np.log(share) - np.median(predictive.log_mean[0]))
            for date, share, (predictive, _) in steps
            if share > 0 and date > self.rows.dates[0]
        }

    def notices(self, spec: ModelSpec) -> list[Notice]:
        return jump_notices(
            self.state.past.jumps, self.rows, self.state.design.seasons.horizon, total=True
        )
