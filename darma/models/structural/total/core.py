"""The core: a weighted sum of the amounts, which moves as little as any such sum can.

total = core / Σ weight × share. A surprise in a volatile part's share is then mostly a surprise in
its own amount, and moves the total with it. The core is modelled as a small share of a fixed
ceiling, which makes it nearly gamma, and bounds it, so that its mean exists.
"""

from dataclasses import replace
from typing import Self

import numpy as np

from darma.arrays import Floats
from darma.errors import InputError
from darma.history import History
from darma.models.records import Record
from darma.models.total.learning import row_totals

_CEILING = 1000.0  # Times the largest core of the training rows.
# Each part weighs from this to that many times what it does in the total, which bounds their ratio.
_LEAST_WEIGHT, _MOST_WEIGHT = 0.1, 8.0
_HORIZONS_REMEMBERED = 5
# Towards the total itself, in a part's variance and in the total's.
_OWN_RIDGE, _RIDGE = 0.05, 0.02
_FEW_CHANGES = 8


class Core(Record):
    weights: tuple[float, ...]
    ceiling: float = 0.0
    driver_effects: tuple[tuple[float, ...], ...] = ()
    """On the log shares, by part and regressor. They are taken out of the shares that link the core
    to the total, so that a driver's effect on the core is its whole effect on the total."""

    @classmethod
    def learned(cls, history: History, horizon: int, effects: Floats, x: Floats) -> Self:
        """`x` is the drivers' regressors, as (regressors, rows)."""
        core = cls(weights=_weights(history, horizon).tolist(), driver_effects=effects.tolist())
        return core.model_copy(update={"ceiling": _CEILING * np.nanmax(core.values(history, x))})

    def driven(self, x: Floats) -> Floats:
        """What the drivers add to each log share, as (parts, rows)."""
        return np.asarray(np.reshape(self.driver_effects, (len(self.weights), len(x))) @ x)

    def per_total(self, shares: Floats, driven: Floats) -> Floats:
        """The core over the total, from shares as (parts, rows)."""
        if driven.any():
            shares = shares * np.exp(driven.min(axis=0) - driven)
            shares /= shares.sum(axis=0)
        return np.asarray(np.array(self.weights) @ shares)

    def values(self, history: History, x: Floats) -> Floats:
        with np.errstate(invalid="ignore"):
            shares = np.nan_to_num(history.shares).T
            return row_totals(history) * self.per_total(shares, self.driven(x))

    def history(self, history: History, x: Floats) -> History:
        """The rows that the core's own model sees."""
        values = self.values(history, x)
        if (beyond := values > self.ceiling / 2).any():
            raise InputError(
                "total_out_of_range",
                f"The total of {history.dates[beyond.argmax()]} is hundreds of times any that the "
                "fit has seen. Check that row's units, or fit again.",
            )
        amounts = np.column_stack([values, self.ceiling - values])
        return replace(history, parts=("total", "headroom"), amounts=amounts)


def _weights(history: History, horizon: int) -> Floats:
    """Least variance, among the portfolios of the parts that hold none short."""
    from scipy.optimize import nnls  # Slow to import, and only a fit needs it.

    amounts = np.nan_to_num(history.amounts[np.isfinite(row_totals(history))])
    mix = (amounts / amounts.sum(axis=1, keepdims=True))[-2 * horizon :].mean(axis=0) + 1e-9
    changes = 2 * np.diff(amounts, axis=0) / (amounts[1:] + amounts[:-1] + 1e-300)
    if len(changes) < _FEW_CHANGES:
        return np.ones(len(mix))
    season = history.calendar.season
    if season and len(changes) > 3 * season:  # A season that parts have says nothing of their link.
        seasonal = changes[season:] - changes[:-season]
        if np.median(_spread(seasonal) / (_spread(changes) + 1e-12)) < 1:
            changes = seasonal
    age = np.exp(np.arange(1 - len(changes), 1) / (_HORIZONS_REMEMBERED * horizon))
    changes = changes - np.average(changes, axis=0, weights=age)
    scale = np.sqrt(np.average(changes**2, axis=0, weights=age)) + 1e-9
    # Jumps count less.
    changes /= np.sqrt(1 + np.mean((changes / scale) ** 2, axis=1, keepdims=True) / 4)
    covariance = (changes.T * age) @ changes / age.sum()
    covariance /= mix @ covariance @ mix + 1e-18
    patchy = (amounts[-_HORIZONS_REMEMBERED * horizon :] == 0).any(axis=0)
    ridge = np.sqrt(_OWN_RIDGE * np.diag(covariance) + _RIDGE + 1e3 * patchy)
    values, vectors = np.linalg.eigh(covariance)
    rows = [np.sqrt(values.clip(0))[:, None] * vectors.T, np.diag(ridge), np.full(len(mix), 1e3)]
    wanted = np.hstack([np.zeros(len(mix)), ridge * mix * ~patchy, 1e3])
    held = nnls(np.vstack(rows), wanted, maxiter=50 * len(mix))[0]
    weights = np.minimum(_LEAST_WEIGHT + (1 - _LEAST_WEIGHT) * held / mix, _MOST_WEIGHT)
    return np.ones(len(mix)) if patchy.all() else np.where(patchy, _LEAST_WEIGHT, weights)


def _spread(changes: Floats) -> Floats:
    return np.asarray(np.abs(changes - np.median(changes, axis=0)).mean(axis=0))
