"""The paper's regressors, and the constants that they take from the training rows."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from darma.arrays import Floats
from darma.distributions.dirichlet import floored_shares
from darma.history import History
from darma.schemas.spec import Priors

VOLATILITY_WINDOW = 4


@dataclass(frozen=True)
class PaperDesign:
    parts: int
    reference: int
    ar_order: int
    ma_order: int
    centered: bool
    mean_covariates: tuple[str, ...]
    precision_covariates: tuple[str, ...]
    volatility: tuple[float, float] | None
    """The mean and standard deviation that standardize the volatility regressor, if it is on."""
    priors: Priors

    def shapes(self) -> dict[str, tuple[int, ...]]:
        """The parameters, in the order in which draws hold them."""
        size = self.parts - 1
        return {
            "A": (self.ar_order, size, size),
            "B": (self.ma_order, size, size),
            "beta": (size, 1 + len(self.mean_covariates)),
            "gamma": (1 + (self.volatility is not None) + len(self.precision_covariates),),
        }

    def regressors(self, history: History) -> tuple[Floats, Floats]:
        """x and z, with a row for each of the history's."""
        ones = np.ones(len(history))
        x = [ones, *(history.covariates[name] for name in self.mean_covariates)]
        z = [ones, *(history.covariates[name] for name in self.precision_covariates)]
        if self.volatility:
            mean, sd = self.volatility
            z.insert(1, (volatility(log_ratios(history, self.reference)) - mean) / sd)
        return np.column_stack(x), np.column_stack(z)


def contrast(values: Floats, reference: int) -> Floats:
    """Along the first axis: the entries other than the reference's, less the reference's."""
    others = np.concatenate([values[:reference], values[reference + 1 :]])
    others -= values[reference]
    return others


def log_ratios(history: History, reference: int) -> Floats:
    """w, as (parts − 1, rows)."""
    return contrast(np.log(floored_shares(history.amounts)).T, reference)


def moves(w: Floats) -> Floats:
    """The root mean square of each row's change. The paper takes w itself as the first change."""
    return np.asarray(np.sqrt(np.mean(np.diff(w, prepend=0.0) ** 2, axis=0)))


def volatility(w: Floats) -> Floats:
    """The trailing mean of the moves, lagged a row. Rows too early for one repeat the first."""
    trailing = sliding_window_view(moves(w), VOLATILITY_WINDOW).mean(axis=1)
    return np.concatenate([np.repeat(trailing[0], VOLATILITY_WINDOW), trailing[:-1]])


def volatility_scaling(w: Floats) -> tuple[float, float]:
    values = volatility(w)
    return float(values.mean()), float(values.std(ddof=1)) or 1.0
