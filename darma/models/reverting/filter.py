"""The recursion of stan/reverting/reverting.stan in NumPy, for all draws at once."""

import datetime as dt
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from darma.arrays import Floats, Ints
from darma.distributions.base import Predictive
from darma.distributions.dirichlet_tree import DirichletTree
from darma.distributions.gaps import Gaps, Rows
from darma.distributions.special import log_softmax
from darma.distributions.splits import tail_mixture
from darma.models.events import MarkedRows, read_rows
from darma.models.filter import Covariates
from darma.models.parameters import take_draws, times
from darma.models.reverting.design import RevertingDesign

_SLOPE_MEMORY = 0.7


@dataclass(frozen=True, eq=False)
class RevertingPredictive(DirichletTree):
    date: dt.date
    trend: Floats
    predicted: Floats
    """The predicted deviation from the trend."""
    deviation: Floats
    """Like `slope` and `h`: as the row finds it, which is after any dates that were skipped."""
    slope: Floats
    h: Floats


@dataclass(frozen=True, eq=False)
class RevertingFilter:
    design: RevertingDesign
    a: Floats
    b: Floats
    drift: Floats
    beta: Floats
    C: Floats | None
    """With a zero diagonal."""
    gamma: Floats
    delta: Floats
    momentum: Floats
    rho: Floats
    kappa: Floats
    sigma: Floats | None

    date: dt.date | None
    gaps: Gaps
    level: Floats
    deviation: Floats
    epsilon: Floats
    slope: Floats
    h: Floats

    @property
    def size(self) -> int:
        return int(self.a.shape[-1])

    def state(self) -> dict[str, Floats]:
        return {
            "deviation": self.deviation,
            "epsilon": self.epsilon,
            "slope": self.slope,
            "h": self.h,
        }

    def take(self, draws: Ints) -> Self:
        return take_draws(self, draws)

    def radii(self) -> tuple[Floats, Floats]:
        ma = self.b
        if self.C is not None:
            ma = np.abs(np.linalg.eigvals(self.C.T + np.eye(len(ma)) * ma.T[:, None])).T
        return np.abs(self.a).max(axis=0), np.abs(ma).max(axis=0)

    def predict(self, date: dt.date, covariates: Covariates) -> RevertingPredictive:
        state = self
        for skipped in self.design.calendar.between(self.date or date, date):
            state = state.observe(state._predict(skipped, covariates), np.full(len(self.a), np.nan))
        return state._predict(date, covariates)

    def observe(self, predictive: Predictive, amounts: Floats) -> Self:
        marked = self._read(predictive, amounts)
        state = self._pushed(predictive, marked.rows, marked.shift)
        return replace(state, gaps=marked.gaps, level=self.level + marked.shift)

    def log_likelihood(self, predictive: Predictive, amounts: Floats) -> Floats:
        assert isinstance(predictive, RevertingPredictive)
        return predictive.against(self._read(predictive, amounts).rows).log_density()

    def advance(self, predictive: Predictive, log_shares: Floats) -> Self:
        return self._pushed(predictive, self.gaps.read_simulated(log_shares))

    def advance_mean(self, predictive: Predictive, simulated: Predictive, paths: Self) -> Self:
        assert isinstance(predictive, RevertingPredictive) and isinstance(simulated, DirichletTree)
        rows = self.gaps.read_simulated(log_softmax(predictive.log_mean + simulated.digamma_bias()))
        return replace(
            self,
            date=predictive.date,
            deviation=_deviation(rows, predictive.trend, predictive.predicted),
            epsilon=np.zeros_like(self.epsilon),
            slope=paths.slope,
        )

    def _predict(self, date: dt.date, covariates: Covariates) -> RevertingPredictive:
        x, z = self.design.regressors([date], covariates)
        trend = self.level + x[:, 0] @ self.beta
        predicted = self.drift + self.a * self.deviation + self.b * self.epsilon
        predicted += self.momentum * self.slope
        if self.C is not None:
            predicted += times(self.C, self.epsilon)
        alive = self.gaps.alive | ~self.gaps.alive.any()  # Before the first row, nothing is known.
        dispersion = np.exp(np.minimum(-(self.gamma + self.h + z[:, 0] @ self.delta), 200))
        return RevertingPredictive(
            tree=self.design.tree,
            log_mean=log_softmax(np.where(alive[:, None], trend + predicted, -np.inf)),
            precision=1 / (dispersion + np.array(self.design.least_dispersion)[:, None]),
            mixture=tail_mixture(self.sigma),
            gaps=self.gaps,
            date=date,
            trend=trend,
            predicted=predicted,
            deviation=self.deviation,
            slope=self.slope,
            h=self.h,
        )

    def _read(self, predictive: Predictive, amounts: Floats) -> MarkedRows:
        assert isinstance(predictive, RevertingPredictive)
        return read_rows(self.gaps, [predictive.date], amounts[None], self.design.events)

    def _pushed(self, predictive: Predictive, rows: Rows, shift: Floats | float = 0.0) -> Self:
        assert isinstance(predictive, RevertingPredictive)
        splits = predictive.against(rows)
        innovation = splits.innovation(scaled=self.design.scaled_innovation)
        surprise = 1 - splits.deviance()
        softened = np.maximum(surprise, 0) - 3 * np.log1p(np.maximum(-surprise, 0) / 3)
        deviation = _deviation(rows, predictive.trend + shift, predictive.predicted)
        return replace(
            self,
            date=predictive.date,
            deviation=deviation,
            slope=_slope(rows, predictive, deviation, self.design.largest_step[:, None]),
            epsilon=innovation * (rows.observed | rows.censored),
            h=self.rho * predictive.h + self.kappa * softened,
        )


def _deviation(rows: Rows, trend: Floats, predicted: Floats) -> Floats:
    """From the trend, less the share-weighted mean. The prediction stands in where need be."""
    actual = rows.log_share - trend
    actual -= np.sum(rows.share * actual, axis=0)
    if rows.known.all():
        return actual
    return np.where(rows.known, actual, predicted - np.sum(rows.share * predicted, axis=0))


def _slope(rows: Rows, predictive: RevertingPredictive, deviation: Floats, cap: Floats) -> Floats:
    """A moving average of recent steps. Each is capped, so that a jump is not taken for a trend."""
    change = rows.alive * (deviation - predictive.deviation)
    change -= np.sum(rows.share * change, axis=0)
    capped = change / np.sqrt(1 + (change / cap) ** 2)
    return np.asarray(
        rows.alive * (_SLOPE_MEMORY * predictive.slope + (1 - _SLOPE_MEMORY) * capped)
    )
