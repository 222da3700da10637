"""The recursion of stan/structural/structural.stan in NumPy, for all draws at once."""

import datetime as dt
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from scipy import special

from darma.arrays import Flags, Floats, Ints
from darma.distributions.base import Noise, Predictive
from darma.distributions.gaps import Gaps, Rows
from darma.distributions.special import log_softmax
from darma.models.events import MarkedRows, read_rows
from darma.models.filter import Covariates
from darma.models.parameters import take_draws, times
from darma.models.presence.chances import runs_after
from darma.models.seasonal.coefficients import SeasonalCoefficients
from darma.models.seasonal.gains import Gains, SeasonalKalman
from darma.models.seasonal.seasons import regressors_on
from darma.models.structural.design import StructuralDesign
from darma.models.structural.predictive.jumps import JumpPredictive, mean_shares
from darma.models.structural.predictive.plain import Dispersion, StructuralPredictive, Surprise

LIKELY_JUMP = 0.7
# The share of a horizon after which the volatility's unforeseen change has half its final variance.
_HALF_UNFORESEEN = 0.6
_LEAST_TRUST = 1e-3  # Where every part is rare, they are all measured from.
_SOMETIMES = 0.1  # A part that is present on this share of paths has its seasons learned on all.


@dataclass(frozen=True, eq=False)
class Past:
    """What the filter keeps of the rows so far that is the same for every draw."""

    date: dt.date | None = None
    regressors: Floats | None = None
    """The drivers', in the last row."""
    real_regressors: Floats | None = None
    """The same in the last row that was not simulated."""
    simulated_rows: int = 0
    jumps: tuple[dt.date, ...] = ()


@dataclass(frozen=True, eq=False)
class StructuralFilter:
    design: StructuralDesign
    a: Floats
    b: Floats
    level_gain: Floats
    slope_gain: Floats
    momentum: Floats
    reversion: Floats
    beta: Floats
    C: Floats | None
    """With a zero diagonal."""
    gamma: Floats
    delta: Floats
    power: Floats
    rho: Floats
    kappa: Floats
    kappa_slow: Floats
    common: Floats
    factors: Floats
    """On the precision, at each point of the tails' mixture; one row where there is none."""
    moments: Floats
    expected_score: Floats

    past: Past
    gaps: Gaps
    seasonal_kalman: SeasonalKalman
    level: Floats
    transient: Floats
    slope: Floats
    growth: Floats
    excess: Floats
    waves: SeasonalCoefficients
    fast: Floats
    slow: Floats
    doubt: Floats
    count: Floats
    """The rows that have informed each node's precision."""
    age: Floats
    """The rows that have scored each part."""
    recent: Floats
    """A moving average of each part's values, in multiples of the reporting limit."""
    zeros: Floats
    """Each part's current run of real zeros."""
    total: "StructuralFilter | None" = None
    """That of the total, which is left at its own last row until amounts are asked for."""

    @property
    def size(self) -> int:
        return int(self.b.shape[-1])

    def state(self) -> dict[str, Floats]:
        """The slope and the seasons are among the draws, as `drift` and `beta`."""
        own = {name: getattr(self, name) for name in self.design.state_names}
        of_total = self.total.state() if self.total else {}
        return own | {f"total_{name}": values for name, values in of_total.items()}

    def take(self, draws: Ints) -> Self:
        total = self.total and self.total.take(draws)
        return replace(take_draws(self, draws), waves=self.waves.take(draws), total=total)

    def radii(self) -> tuple[Floats, Floats]:
        """The level's unit root, and the largest root of the recursion that a row drives."""
        # Each state after a row, by the level, the transient, the slope and any excess before it.
        size = 3 + self.design.constants.has_jumps
        level, transient, slope, excess = np.eye(4, size)[:, :, None, None]
        surprise = -level - transient
        slope, excess = slope + self.slope_gain * surprise, excess + self.level_gain * surprise
        move = slope - self.reversion * excess
        rows = [
            level + self.level_gain * surprise + move,
            self.a * (transient + self.b * surprise),
            self.momentum * slope,
            self.design.excess_kept * (excess + move),
        ]
        free = len(self.b) - self.design.fixed_parts
        closed = np.array(np.broadcast_arrays(*rows[:size]))[:, :, :free]
        roots = np.linalg.eigvals(closed.transpose(2, 3, 0, 1))
        return np.ones(self.size), np.abs(roots).max(axis=(0, 2))

    def predict(self, date: dt.date, covariates: Covariates) -> StructuralPredictive:
        state, empty = self, np.full(len(self.b), np.nan)
        for skipped in self.design.calendar.between(self.past.date or date, date):
            predictive = state._predict(skipped, covariates)
            state = state._pushed(predictive, state._read(predictive, empty).rows)
        return state._predict(date, covariates)

    def observe(self, predictive: Predictive, amounts: Floats) -> Self:
        marked = self._read(predictive, amounts)
        after = self._pushed(predictive, marked.rows, real=True)
        known = ~np.isnan(amounts) & marked.gaps.alive & bool(marked.rows.known.any())
        zeros = runs_after(self.zeros, (amounts == 0)[:, None], known[:, None])
        return replace(after, gaps=marked.gaps, zeros=zeros)

    def log_likelihood(self, predictive: Predictive, amounts: Floats) -> Floats:
        assert isinstance(predictive, StructuralPredictive)
        return predictive.log_density_of(self._read(predictive, amounts).rows)

    def advance(self, predictive: Predictive, log_shares: Floats) -> Self:
        rows, zeros = self.gaps.read_simulated(log_shares), self.zeros
        if parts := self.design.presence.parts:
            absent = np.isneginf(log_shares) & np.isin(np.arange(len(zeros)), parts)[:, None]
            rows = replace(rows, censored=rows.censored & ~absent, known=rows.known & ~absent)
            zeros = runs_after(zeros, absent, rows.alive)
        after = self._pushed(predictive, rows)
        past = replace(after.past, simulated_rows=self.past.simulated_rows + 1)
        return replace(after, past=past, zeros=zeros, total=None)

    def unforeseen(self, noise: Noise) -> Self:
        """With a simulated row's shock to the volatility of all nodes.

        Errors far ahead have heavier tails than one-step errors can show: a crisis brings a run of
        them. So each path's log precision takes a random walk, whose variance levels off.
        """
        constants, rows = self.design.constants, self.past.simulated_rows
        if not constants.volatility_shock:
            return self
        half = _HALF_UNFORESEEN * self.design.seasons.horizon
        share = (1 + _HALF_UNFORESEEN) * (rows / (rows + half) - (rows - 1) / (rows - 1 + half))
        normal = special.ndtri(noise.uniform((self.size,)).clip(1e-9, 1 - 1e-9))
        shock = (
            constants.volatility_drift * share + constants.volatility_shock * share**0.5 * normal
        )
        return replace(self, slow=self.slow + self.design.dynamic_precision * shock)

    def advance_mean(self, predictive: Predictive, simulated: Predictive, paths: Self) -> Self:
        """The innovations are centered, so the expected row moves no state."""
        assert isinstance(predictive, StructuralPredictive)
        state = predictive.source
        assert isinstance(state, type(self))
        past = replace(state.past, date=predictive.date, regressors=predictive.regressors)
        trust = state._trust()
        moved = state._moved_on(
            state.level, state.transient, trust * state.slope, state.excess, trust
        )
        return replace(state, past=past, zeros=paths.zeros, **moved)

    def _predict(self, date: dt.date, covariates: Covariates) -> StructuralPredictive:
        design, past, waves = self.design, self.past, regressors_on(self.design.seasons, date)
        x, z = design.covariates(covariates, 1, past.regressors)
        eta = self.waves.effect(waves)
        eta += self.level
        eta += self.transient
        log_precision, driver_move = self.gamma + self.fast + self.slow, None
        if len(x):
            eta += x[:, 0] @ self.beta
        if len(x) and past.real_regressors is not None:
            driver_move = (x[:, 0] - past.real_regressors) @ self.beta
        if len(z):
            log_precision += z[:, 0] @ self.delta
        alive = self.gaps.alive | ~self.gaps.alive.any()  # Before the first row, nothing is known.
        log_mean = log_softmax(eta if alive.all() else np.where(alive[:, None], eta, -np.inf))
        extra = design.extra_variance(x, past.regressors)[0]
        inflation = np.log(self.seasonal_kalman.inflation(waves, extra))
        dispersion = Dispersion(design, -log_precision, self.power, inflation)
        weights = design.tails.weight if len(self.factors) > 1 else [1.0]
        fields: dict[str, Any] = {
            "tree": design.tree,
            "mixture": list(zip(weights, self.factors, strict=True)),
            "moments": self.moments,
            "expected_score": self.expected_score,
            "gaps": self.gaps,
            "dispersion": dispersion,
            "date": date,
            "eta": eta,
            "regressors": x[:, 0],
            "driver_move": driver_move,
            "source": self,
        }
        if not design.constants.has_jumps:
            precision = dispersion.precision(np.exp(log_mean), alive)
            return StructuralPredictive(**fields, log_mean=log_mean, precision=precision)
        presence = None
        if design.presence.intermittent:
            presence = design.presence.chances(date, covariates, self.zeros)
            with np.errstate(divide="ignore"):
                log_mean = np.log(mean_shares(eta, presence, alive))
        # It works out its own precision, once it is known which parts are there.
        return JumpPredictive(
            **fields, log_mean=log_mean, precision=np.empty(0), doubt=self.doubt, presence=presence
        )

    def _read(self, predictive: Predictive, amounts: Floats) -> MarkedRows:
        assert isinstance(predictive, StructuralPredictive)
        amounts = self.design.presence.as_missing(amounts)
        return read_rows(self.gaps, [predictive.date], amounts[None], self.design.events)

    def _pushed(self, predictive: Predictive, rows: Rows, *, real: bool = False) -> Self:
        assert isinstance(predictive, StructuralPredictive)
        state = predictive.source
        assert isinstance(state, type(self))
        design, past, x = state.design, state.past, predictive.regressors
        scored = rows.observed | rows.censored
        if (scored == scored[:, :1]).all():
            scored = scored[:, :1]
        restarted = (rows.known & ~scored)[:, 0]
        gains, seasonal_kalman = state.seasonal_kalman.step(
            regressors_on(design.seasons, predictive.date),
            scored.mean(axis=1) > _SOMETIMES,
            restarted,
            design.extra_variance(x[:, None], past.regressors)[0],
        )
        surprise = predictive.surprise(rows)
        of_parts = state._of_parts(surprise, scored, gains)
        if restarted.any():
            of_parts["level"] += restarted[:, None] * (
                rows.log_share - predictive.eta + _offset(predictive.eta, rows)
            )
        if design.constants.has_jumps:
            of_parts["recent"] = recent_after(state.recent, rows)
        past = replace(past, date=predictive.date, regressors=x)
        if real:
            jumped = surprise.jump_chance.mean(axis=1).max() > LIKELY_JUMP
            past = replace(
                past, real_regressors=x, jumps=past.jumps + (predictive.date,) * bool(jumped)
            )
        return replace(
            state,
            past=past,
            seasonal_kalman=seasonal_kalman,
            **of_parts,
            **state._of_nodes(surprise),
        )

    def _of_parts(self, surprise: Surprise, scored: Flags, gains: Gains) -> dict[str, Any]:
        design, constants = self.design, self.design.constants
        innovation, bounded, level = surprise.ordinary, surprise.bounded, self.level
        trust, excess, growth, age = self._trust(), self.excess, self.growth, self.age
        if surprise.lasting is not None:
            anchors = scored * np.array(design.reference)[:, None] * (trust + _LEAST_TRUST)
            anchors /= np.maximum(anchors.sum(axis=0), 1e-300)
            innovation, bounded, lasting = (
                each - (anchors * each).sum(axis=0)
                for each in (innovation, bounded, surprise.lasting)
            )
            innovation *= constants.rare_gain + (1 - constants.rare_gain) * trust
            bounded, level, age = trust * bounded, level + scored * lasting, age + scored
        if not scored.all():
            innovation, bounded = scored * innovation, scored * bounded
        learned = self.level_gain * innovation
        transient = self.transient + self.b * innovation + gains.states[1] * bounded
        if self.C is not None:
            transient += scored * times(self.C, innovation)
        slope = trust * self.slope + (self.slope_gain + gains.states[2]) * bounded
        if constants.has_jumps:
            excess = excess + learned + gains.states[3] * bounded
            rows = age + constants.growth_horizons * design.seasons.horizon
            growth = (
                growth + design.has_slope * constants.growth_gain / rows * self.level_gain * bounded
            )
        level = level + learned + gains.states[0] * bounded
        moved = replace(self, growth=growth)._moved_on(level, transient, slope, excess, trust)
        return moved | {
            "growth": growth,
            "age": age,
            "waves": self.waves.pushed(gains.waves, bounded),
        }

    def _moved_on(
        self, level: Floats, transient: Floats, slope: Floats, excess: Floats, trust: Floats | float
    ) -> dict[str, Any]:
        """The states of the next row, from those that a row has updated."""
        design, move = self.design, slope
        if restraint := design.constants.trend_restraint * design.seasons.horizon:
            move = slope / np.sqrt(1 + (restraint * slope) ** 2)
        if design.constants.has_jumps:
            move = move + trust * self.growth - self.reversion * excess
            excess = design.excess_kept * (excess + move)
        return {
            "level": level + move,
            "transient": self.a * transient,
            "slope": self.momentum * slope,
            "excess": excess,
        }

    def _of_nodes(self, surprise: Surprise) -> dict[str, Any]:
        score, informative = surprise.score, surprise.informative
        if self.design.constants.has_jumps:
            common = score.sum(axis=0) / np.maximum(informative.sum(axis=0), 1)
            score = score + self.common * informative * (common - score)
        count = self.count + informative
        early = self.design.dynamic_precision * self.design.constants.early_gain / (count + 3)
        return {
            "fast": self.rho * self.fast + self.kappa * score,
            "slow": self.slow + (self.kappa_slow + early) * score,
            "doubt": surprise.doubt,
            "count": count,
        }

    def _trust(self) -> Floats | float:
        """Near 0 for a part whose recent values were a few counts, and so mostly noise."""
        rare = self.design.constants.rare_below**2
        return 1 - rare / (self.recent**2 + rare) if rare else 1.0


def recent_after(recent: Floats, rows: Rows) -> Floats:
    """After one row. A part's first value sets it."""
    weight = rows.known - (rows.observed | rows.censored) / 2
    value = np.where(rows.known & ~rows.censored, np.exp(rows.log_share), 0)
    return recent + weight * (value / rows.limit - recent)


def _offset(eta: Floats, rows: Rows) -> Floats | float:
    """How far the scored parts' predictors lie above their log shares."""
    scored = (rows.observed | rows.censored)[:, 0]
    if not scored.any():
        return 0.0
    return np.asarray(
        special.logsumexp(eta[scored], axis=0) - special.logsumexp(rows.log_share[scored])
    )
