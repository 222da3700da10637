"""The recursion of stan/structural/structural.stan in NumPy, for all draws at once."""

import datetime as dt
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import special

from darma.arrays import Floats, Ints
from darma.distributions.base import Predictive
from darma.distributions.gaps import Gaps, Rows
from darma.distributions.special import log_softmax
from darma.distributions.splits import TAIL_WEIGHTS
from darma.models.events import MarkedRows, read_rows
from darma.models.filter import Covariates
from darma.models.parameters import take_draws, times
from darma.models.seasonal.coefficients import SeasonalCoefficients
from darma.models.seasonal.gains import SeasonalKalman
from darma.models.seasonal.seasons import regressors_on
from darma.models.structural.design import StructuralDesign
from darma.models.structural.predictive import Dispersion, StructuralPredictive


def softened(deviance: Floats, bound: float) -> Floats:
    return deviance * (bound + 1) / (deviance + bound)


@dataclass(frozen=True, eq=False)
class StructuralFilter:
    design: StructuralDesign
    a: Floats
    b: Floats
    level_gain: Floats
    slope_gain: Floats
    momentum: Floats
    beta: Floats
    C: Floats | None
    """With a zero diagonal."""
    gamma: Floats
    delta: Floats
    power: Floats
    rho: Floats
    kappa: Floats
    kappa_slow: Floats
    factors: Floats
    """On the precision, at each point of the tails' mixture; one row where there is none."""
    moments: Floats
    expected_score: Floats

    date: dt.date | None
    gaps: Gaps
    seasonal_kalman: SeasonalKalman
    level: Floats
    transient: Floats
    slope: Floats
    waves: SeasonalCoefficients
    fast: Floats
    slow: Floats
    count: Floats
    """The rows that have informed each node's precision."""

    @property
    def size(self) -> int:
        return int(self.b.shape[-1])

    def state(self) -> dict[str, Floats]:
        """The slope and the waves are among the draws, as `drift` and `beta`."""
        return {
            "level": self.level,
            "transient": self.transient,
            "fast": self.fast,
            "slow": self.slow,
        }

    def take(self, draws: Ints) -> Self:
        return replace(take_draws(self, draws), waves=self.waves.take(draws))

    def radii(self) -> tuple[Floats, Floats]:
        """The level's unit root, and the largest root of the recursion that a row drives."""
        keep, fade, trend = (
            1 - self.level_gain - self.slope_gain,
            self.a * self.b,
            self.momentum * self.slope_gain,
        )
        rows = [
            [keep, keep - 1, np.ones(1)],
            [-fade, self.a - fade, np.zeros(1)],
            [-trend, -trend, self.momentum],
        ]
        closed = np.array([[np.broadcast_to(cell, self.b.shape) for cell in row] for row in rows])
        roots = np.linalg.eigvals(closed.transpose(2, 3, 0, 1))
        return np.ones(self.size), np.abs(roots).max(axis=(0, 2))

    def predict(self, date: dt.date, covariates: Covariates) -> StructuralPredictive:
        state = self
        for skipped in self.design.calendar.between(self.date or date, date):
            state = state.observe(state._predict(skipped, covariates), np.full(len(self.b), np.nan))
        return state._predict(date, covariates)

    def observe(self, predictive: Predictive, amounts: Floats) -> Self:
        marked = self._read(predictive, amounts)
        return replace(self._pushed(predictive, marked.rows), gaps=marked.gaps)

    def log_likelihood(self, predictive: Predictive, amounts: Floats) -> Floats:
        assert isinstance(predictive, StructuralPredictive)
        return predictive.against(self._read(predictive, amounts).rows).log_density()

    def advance(self, predictive: Predictive, log_shares: Floats) -> Self:
        return self._pushed(predictive, self.gaps.read_simulated(log_shares))

    def advance_mean(self, predictive: Predictive, simulated: Predictive, paths: Self) -> Self:
        """The innovations are centered, so the expected row moves no state."""
        return replace(
            self,
            date=paths.date,
            level=self.level + self.slope,
            transient=self.a * self.transient,
            slope=self.momentum * self.slope,
        )

    def _predict(self, date: dt.date, covariates: Covariates) -> StructuralPredictive:
        design, waves = self.design, regressors_on(self.design.seasons, date)
        x, z = design.covariates(covariates, 1)
        eta = self.waves.effect(waves)
        eta += self.level
        eta += self.transient
        log_precision = self.gamma + self.fast + self.slow
        if len(x):
            eta += x[:, 0] @ self.beta
        if len(z):
            log_precision += z[:, 0] @ self.delta
        alive = self.gaps.alive | ~self.gaps.alive.any()  # Before the first row, nothing is known.
        log_mean = log_softmax(eta if alive.all() else np.where(alive[:, None], eta, -np.inf))
        inflation = np.log(self.seasonal_kalman.inflation(waves))
        dispersion = Dispersion(design, -log_precision, self.power, inflation)
        return StructuralPredictive(
            tree=design.tree,
            log_mean=log_mean,
            precision=dispersion.precision(np.exp(log_mean), alive),
            mixture=list(
                zip(TAIL_WEIGHTS if design.heavy_tails else [1.0], self.factors, strict=True)
            ),
            moments=self.moments,
            gaps=self.gaps,
            dispersion=dispersion,
            date=date,
            eta=eta,
            source=self,
        )

    def _read(self, predictive: Predictive, amounts: Floats) -> MarkedRows:
        assert isinstance(predictive, StructuralPredictive)
        return read_rows(self.gaps, [predictive.date], amounts[None], self.design.events)

    def _pushed(self, predictive: Predictive, rows: Rows) -> Self:
        assert isinstance(predictive, StructuralPredictive)
        state = predictive.source
        assert isinstance(state, type(self))
        scored = (rows.observed | rows.censored)[:, 0]
        restarted = rows.known[:, 0] & ~scored
        waves = regressors_on(state.design.seasons, predictive.date)
        gains, seasonal_kalman = state.seasonal_kalman.step(waves, scored, restarted)
        innovation, bounded, deviance, informative = predictive.surprise(rows)

        slope = state.slope + (state.slope_gain + gains.states[2]) * bounded
        level = state.level + state.level_gain * innovation + gains.states[0] * bounded + slope
        transient = state.transient + state.b * innovation + gains.states[1] * bounded
        if state.C is not None:
            transient += scored[:, None] * times(state.C, innovation)
        if restarted.any():
            level += restarted[:, None] * (
                rows.log_share - predictive.eta + _offset(predictive.eta, rows)
            )

        constants = state.design.constants
        score = informative * (state.expected_score - softened(deviance, constants.score_bound))
        count = state.count + informative
        early = state.design.dynamic_precision * constants.early_gain / (count + 3)
        return replace(
            state,
            date=predictive.date,
            seasonal_kalman=seasonal_kalman,
            level=level,
            transient=state.a * transient,
            slope=state.momentum * slope,
            waves=state.waves.pushed(gains.waves, bounded),
            fast=state.rho * state.fast + state.kappa * score,
            slow=state.slow + (state.kappa_slow + early) * score,
            count=count,
        )


def _offset(eta: Floats, rows: Rows) -> Floats | float:
    """How far the scored parts' predictors lie above their log shares."""
    scored = (rows.observed | rows.censored)[:, 0]
    if not scored.any():
        return 0.0
    return np.asarray(
        special.logsumexp(eta[scored], axis=0) - special.logsumexp(rows.log_share[scored])
    )
