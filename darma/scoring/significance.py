"""Tests of whether two forecasters differ, from their score differences at the same origins."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from darma.schemas.backtest_results import DieboldMariano, PairedTest

_LEAST_ORIGINS = 12
_STEPS_PER_COSINE = 2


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


def least_origins(step: int) -> int:
    """For `diebold_mariano`, which needs two cosines."""
    return max(_LEAST_ORIGINS, 2 * _STEPS_PER_COSINE * step)


def diebold_mariano(differences: ArrayLike, step: int = 1) -> DieboldMariano | None:
    """None when the differences are all the same, or fewer than `least_origins`.

    The variance of their mean is that of their slowest cosines, and the statistic is read against
    Student's t with as many degrees of freedom (Lazarus, Lewis, Stock and Watson, 2018). Their
    rule gives the number. Forecasts `step` rows ahead overlap, which damps the faster cosines, so
    only those are used whose half period is at least two such spans.
    """
    values = np.asarray(differences, dtype=float)
    count = len(values)
    if count < least_origins(step) or np.ptp(values) == 0:
        return None
    cosines = min(int(0.4 * count ** (2 / 3)), count // (_STEPS_PER_COSINE * step))
    angles = np.outer(np.arange(1, cosines + 1), np.pi * (np.arange(count) + 0.5) / count)
    variance = 2 / count * np.mean((np.cos(angles) @ (values - values.mean())) ** 2)
    statistic = float(values.mean() * np.sqrt(count / variance))
    p_value = _two_sided(statistic, cosines)
    return DieboldMariano(statistic=statistic, p_value=p_value, lags=0, cosines=cosines)


def rough_diebold_mariano(differences: ArrayLike, step: int = 1) -> DieboldMariano | None:
    """For origins too few for `diebold_mariano`, where programs still expect a figure.

    It has a Newey-West variance and the correction of Harvey, Leybourne and Newbold. It rejects
    too often, so it is marked, and nothing is concluded from it.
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
    p_value = _two_sided(statistic, count - 1)
    return DieboldMariano(statistic=statistic, p_value=p_value, lags=lags, too_few_origins=True)


def _two_sided(statistic: float, degrees: int) -> float:
    return float(2 * special.stdtr(degrees, -abs(statistic)))
