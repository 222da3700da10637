"""Tests of whether two forecasters differ, from their score differences at the same origins."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from darma.schemas.backtest_results import DieboldMariano, PairedTest


def paired_test(differences: ArrayLike) -> PairedTest | None:
    """None when the differences are too few, or all the same, to have a spread."""
    values = np.asarray(differences, dtype=float)
    count = len(values)
    if count < 2 or np.ptp(values) == 0:
        return None
    mean, sd = float(values.mean()), float(values.std(ddof=1))
    error = sd / np.sqrt(count)
    margin = special.stdtrit(count - 1, 0.975) * error
    return PairedTest(
        mean=mean,
        sd=sd,
        interval=(mean - margin, mean + margin),
        statistic=mean / error,
        p_value=_two_sided(mean / error, count - 1),
    )


def diebold_mariano(differences: ArrayLike, step: int = 1) -> DieboldMariano | None:
    """None when the differences are too few, or all the same, to have a spread.

    Forecasts `step` rows ahead overlap, so at least `step - 1` lags are needed; Newey and
    West's rule adds more for long runs. The statistic takes the small-sample correction of
    Harvey, Leybourne and Newbold, and is read against Student's t.
    """
    values = np.asarray(differences, dtype=float)
    count = len(values)
    lags = max(step - 1, int(4 * (count / 100) ** (2 / 9)))
    if count < 2 * (lags + 1) or np.ptp(values) == 0:
        return None
    centered = values - values.mean()
    variance = centered @ centered / count
    for lag in range(1, lags + 1):
        variance += 2 * (1 - lag / (lags + 1)) * (centered[lag:] @ centered[:-lag]) / count
    correction = (count + 1 - 2 * step + step * (step - 1) / count) / count
    statistic = float(values.mean() * np.sqrt(correction * count / variance))
    return DieboldMariano(statistic=statistic, p_value=_two_sided(statistic, count - 1), lags=lags)


def _two_sided(statistic: float, degrees: int) -> float:
    return float(2 * special.stdtr(degrees, -abs(statistic)))
