"""The recursion of stan/paper/paper.stan in NumPy, for all draws at once."""

import datetime as dt
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from darma.arrays import Floats, Ints
from darma.distributions.base import Predictive
from darma.distributions.dirichlet import SHARE_FLOOR, FlooredDirichlet, floored_shares
from darma.distributions.special import digamma_remainder, log_softmax
from darma.models.filter import Covariates
from darma.models.paper.design import VOLATILITY_WINDOW, PaperDesign, contrast
from darma.models.parameters import take_draws, times

_MAX_LOG_PRECISION = 300.0  # Keeps a runaway path finite.


@dataclass(frozen=True, eq=False)
class PaperPredictive(FlooredDirichlet):
    eta: Floats
    trend: Floats
    """βx"""
    reference: int
    volatility: float = 1.0

    def widened(self, volatility: float) -> Self:
        return replace(super().widened(volatility), volatility=volatility)

    def expected_log_ratios(self) -> Floats:
        """The paper's g: differences of digammas."""
        return contrast(self.log_shapes + digamma_remainder(self.shapes), self.reference)


@dataclass(frozen=True, eq=False)
class PaperFilter:
    """Lags are newest first. Those before the first row are left out."""

    design: PaperDesign
    A: Floats
    B: Floats
    beta: Floats
    gamma: Floats
    moves: tuple[Floats, ...]
    """What the next row's volatility regressor averages, oldest first."""
    rows: int = 0
    last: Floats | None = None
    """w of the last row."""
    deviations: tuple[Floats, ...] = ()
    """w − βx"""
    innovations: tuple[Floats, ...] = ()

    @property
    def size(self) -> int:
        return int(self.gamma.shape[-1])

    def state(self) -> dict[str, Floats]:
        return {"epsilon": np.reshape(self.innovations, (-1, self.size))}

    def take(self, draws: Ints) -> Self:
        return take_draws(self, draws)

    def radii(self) -> tuple[Floats, Floats]:
        return companion_radius(self.A), companion_radius(-self.B)

    def predict(self, date: dt.date, covariates: Covariates) -> PaperPredictive:
        design = self.design
        trend = self.beta[:, 0]
        for column, name in enumerate(design.mean_covariates, 1):
            trend = trend + self.beta[:, column] * covariates[name]
        eta = trend
        for matrices, lags in ((self.A, self.deviations), (self.B, self.innovations)):
            for matrix, lag in zip(matrices, lags, strict=False):
                eta = eta + times(matrix, lag)

        z: list[float | Floats] = [covariates[name] for name in design.precision_covariates]
        if design.volatility:
            mean, sd = design.volatility
            z.insert(0, (sum(self.moves) / VOLATILITY_WINDOW - mean) / sd)
        log_precision = self.gamma[0] + sum(g * v for g, v in zip(self.gamma[1:], z, strict=True))

        at = design.reference
        return PaperPredictive(
            log_mean=log_softmax(np.concatenate([eta[:at], np.zeros((1, self.size)), eta[at:]])),
            log_precision=np.minimum(log_precision, _MAX_LOG_PRECISION),
            eta=eta,
            trend=trend,
            reference=at,
        )

    def observe(self, predictive: Predictive, amounts: Floats) -> Self:
        return self.advance(predictive, np.log(floored_shares(amounts))[:, None])

    def log_likelihood(self, predictive: Predictive, amounts: Floats) -> Floats:
        return predictive.log_density(amounts)

    def advance(self, predictive: Predictive, log_shares: Floats) -> Self:
        assert isinstance(predictive, PaperPredictive)
        # A simulated share is floored as a real one would be, which moves a real one no further.
        w = contrast(np.maximum(log_shares, np.log(SHARE_FLOOR) - 1e-6), self.design.reference)
        expected = predictive.expected_log_ratios() if self.design.centered else predictive.eta
        return self._pushed(w, w - expected, predictive.trend, predictive.volatility)

    def advance_mean(self, predictive: Predictive, simulated: Predictive, paths: Self) -> Self:
        assert isinstance(predictive, PaperPredictive) and isinstance(simulated, PaperPredictive)
        bias = simulated.expected_log_ratios() - simulated.eta
        innovation = np.zeros_like(bias) if self.design.centered else bias
        return self._pushed(predictive.eta + bias, innovation, predictive.trend)

    def _pushed(
        self, w: Floats, innovation: Floats, trend: Floats, volatility: float = 1.0
    ) -> Self:
        moves = self.moves
        if self.design.volatility and self.last is not None and self.rows >= VOLATILITY_WINDOW:
            change = (w - self.last) / volatility  # Or a scenario's multiple would compound.
            moves = (*moves[1:], np.sqrt(np.einsum("ks,ks->s", change, change) / len(w)))
        return replace(
            self,
            moves=moves,
            rows=self.rows + 1,
            last=w,
            deviations=(w - trend, *self.deviations)[: len(self.A)],
            innovations=(innovation, *self.innovations)[: len(self.B)],
        )


def companion_radius(matrices: Floats) -> Floats:
    order, size, _, draws = matrices.shape
    if order == 0:
        return np.zeros(draws)
    companion = np.tile(np.eye(order * size, k=-size), (draws, 1, 1))
    companion[:, :size] = matrices.transpose(3, 1, 0, 2).reshape(draws, size, order * size)
    return np.asarray(np.abs(np.linalg.eigvals(companion)).max(axis=1))
