"""The baseline: the next row is Dirichlet(φ y), where y is the row some slots back."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, Self

import numpy as np

from darma.arrays import Floats, Ints
from darma.distributions.base import Predictive
from darma.distributions.dirichlet_tree import DirichletTree
from darma.distributions.gaps import Gaps, Rows, resolution_of
from darma.distributions.special import log_softmax
from darma.distributions.splits import Splits, tail_mixture
from darma.distributions.tree import Tree
from darma.errors import Notice
from darma.history import History
from darma.history.calendar import Calendar
from darma.models.base import EstimatedModel
from darma.models.filter import Covariates
from darma.models.gap_notices import gap_notices
from darma.models.parameters import take_draws
from darma.models.records import Record

_LOG_PRECISION_RANGE = (-3.0, 25.0)


@dataclass(frozen=True, eq=False)
class WalkFilter:
    calendar: Calendar
    precision: Floats
    gaps: Gaps
    date: dt.date
    recent: tuple[Floats, ...]
    """Log shares of the last slots, oldest first: the next row's mean is the oldest."""

    @property
    def size(self) -> int:
        return int(self.precision.shape[-1])

    def state(self) -> dict[str, Floats]:
        return {}

    def take(self, draws: Ints) -> Self:
        return take_draws(self, draws)

    def radii(self) -> tuple[Floats, Floats]:
        return np.ones(self.size), np.zeros(self.size)

    def predict(self, date: dt.date, covariates: Covariates) -> "WalkPredictive":
        skipped = len(self.calendar.between(self.date, date)) % len(self.recent)
        recent = self.recent[skipped:] + self.recent[:skipped]
        eta = np.where(self.gaps.alive[:, None], recent[0], -np.inf)
        tree, mixture = Tree.flat(len(eta)), tail_mixture(None)
        return WalkPredictive(
            tree, log_softmax(eta), self.precision, mixture, self.gaps, date, recent
        )

    def observe(self, predictive: Predictive, amounts: Floats) -> Self:
        rows, gaps = self.gaps.read(amounts[None])
        return replace(self._pushed(predictive, rows), gaps=gaps)

    def log_likelihood(self, predictive: Predictive, amounts: Floats) -> Floats:
        return predictive.log_density(amounts)

    def advance(self, predictive: Predictive, log_shares: Floats) -> Self:
        return self._pushed(predictive, self.gaps.read_simulated(log_shares))

    def advance_mean(self, predictive: Predictive, simulated: Predictive, paths: Self) -> Self:
        assert isinstance(simulated, DirichletTree)
        return self.advance(predictive, log_softmax(predictive.log_mean + simulated.digamma_bias()))

    def _pushed(self, predictive: Predictive, rows: Rows) -> Self:
        assert isinstance(predictive, WalkPredictive)
        recent = _walk(predictive.recent, rows)
        return replace(self, date=predictive.date, recent=recent)


@dataclass(frozen=True, eq=False)
class WalkPredictive(DirichletTree):
    date: dt.date
    recent: tuple[Floats, ...]


class _Record(Record):
    family: Literal["random-walk"] = "random-walk"
    version: Literal[1] = 1
    calendar: Calendar
    resolution: float
    lag: int


@dataclass(frozen=True)
class WalkModel(EstimatedModel):
    calendar: Calendar
    resolution: float
    lag: int = 1

    @classmethod
    def learn(cls, history: History, lag: int = 1) -> Self:
        return cls(history.calendar, resolution_of(history.amounts), lag)

    @classmethod
    def load(cls, record: Mapping[str, Any]) -> Self:
        return cls(**_Record.model_validate(record).fields())

    def record(self) -> dict[str, Any]:
        return _Record.of(self)

    def shapes(self) -> dict[str, tuple[int, ...]]:
        return {"precision": ()}

    def estimate(self, history: History) -> Floats:
        """φ by maximum likelihood."""
        from scipy.optimize import minimize_scalar  # Slow to import, and seldom needed.

        rows, _, levels = self._run(history)
        later = rows.between(self.lag)
        with np.errstate(invalid="ignore"):
            mean = np.exp(log_softmax(np.where(later.alive, levels[:, : -self.lag], -np.inf)))
        tree, mixture = Tree.flat(len(mean)), tail_mixture(None)

        def cost(log_precision: float) -> float:
            precision = np.full((1, 1), np.exp(log_precision))
            return -float(Splits(tree, mean, precision, mixture, later).log_density().sum())

        return np.exp([minimize_scalar(cost, bounds=_LOG_PRECISION_RANGE).x])

    def refilter(self, theta: Floats, history: History) -> WalkFilter:
        _, gaps, levels = self._run(history)
        recent = tuple(levels.T[-self.lag :, :, None])
        return WalkFilter(self.calendar, theta, gaps, history.dates[-1], recent)

    def notices(self, history: History) -> list[Notice]:
        return gap_notices(history, self.resolution)

    def _run(self, history: History) -> tuple[Rows, Gaps, Floats]:
        """The rows as judged, the rules' last state, and the log shares with gaps filled."""
        amounts = history.completed(self.calendar).amounts
        rows, gaps = Gaps.before_first_row(len(history.parts), self.resolution).read(amounts)
        if rows.known.all():
            return rows, gaps, rows.log_share
        recent: tuple[Floats, ...] = (np.zeros((len(history.parts), 1)),) * self.lag
        levels = []
        for row in range(len(amounts)):
            recent = _walk(recent, rows.between(row, row + 1))
            levels.append(recent[-1])
        return rows, gaps, np.hstack(levels)


def walk_filter(history: History, lag: int = 1) -> WalkFilter:
    """The fitted walk after the history's last row. A season's lag gives the seasonal naive."""
    model = WalkModel.learn(history, lag)
    return model.refilter(model.estimate(history)[:, None], history)


def _walk(recent: tuple[Floats, ...], rows: Rows) -> tuple[Floats, ...]:
    """An unknown part keeps its ratio to the known ones. A newborn one has no past but its row."""
    shift = np.sum(rows.share * rows.observed * (rows.log_share - recent[0]), axis=0)
    row = np.where(rows.known, rows.log_share, recent[0] + shift)
    if (newborn := rows.known & ~rows.alive).any():
        recent = tuple(np.where(newborn, row, earlier) for earlier in recent)
    return (*recent[1:], row)
