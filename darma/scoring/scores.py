"""Scores of one forecast against one row, which may hold zeros and missing cells."""

import numpy as np
import scoringrules
from scipy import special

from darma.arrays import Floats
from darma.distributions.base import Predictive
from darma.history import History
from darma.schemas.backtest_results import RowScore, StepScore
from darma.schemas.results import known_by_part


def score_row(predictive: Predictive, history: History, row: int) -> RowScore:
    """The log score and PIT of the forecast that was issued for `history`'s given row."""
    lpd = None
    if is_scorable(history, row):
        lpd = _log_mean(_log_densities(predictive, history.amounts[row]), None)
    return RowScore(lpd=lpd, pit=_pit(predictive, history, row))


def is_scorable(history: History, row: int) -> bool:
    """It takes two known cells, not both zero, to say anything about shares."""
    return bool(np.isfinite(history.shares[row]).sum() >= 2)


def score_step(
    history: History,
    row: int,
    step: int,
    *,
    predictive: Predictive,
    weights: Floats | None,
    thinned: Predictive,
    log_sample: Floats,
) -> StepScore:
    """Every score. The cheap ones use all the draws, and the costly ones fewer.

    `thinned` is the predictive of some equally weighted draws, and `log_sample` holds simulated
    rows. With cells missing, forecast and actual are both taken as shares of the known parts.
    """
    if not is_scorable(history, row):
        return StepScore(date=history.dates[row], step=step)
    known = ~np.isnan(history.amounts[row])
    names = [part for part, is_known in zip(history.parts, known, strict=True) if is_known]
    actual = history.shares[row, known]
    means = _shares(predictive.log_mean[known])
    usable = np.isfinite(means).all(axis=0)
    sample = _shares(log_sample[known])
    sample = sample[:, np.isfinite(sample).all(axis=0)]
    usable_weights = usable * (1.0 if weights is None else weights)
    if sample.shape[1] < 2 or not usable_weights.any():
        return StepScore(date=history.dates[row], step=step)
    mean = np.where(usable, means, 0) @ usable_weights / usable_weights.sum()
    log_densities = _log_densities(predictive, history.amounts[row])
    lpd = _log_mean(log_densities, weights)
    return StepScore(
        date=history.dates[row],
        step=step,
        lpd=lpd,
        effective_paths=None if step == 1 or lpd is None else _effective_count(log_densities),
        rmse=float(np.sqrt(np.mean((mean - actual) ** 2))),
        mae=float(np.mean(np.abs(mean - actual))),
        aitchison=_aitchison_distance(mean, actual),
        crps=float(np.mean(scoringrules.crps_ensemble(actual, sample, estimator="pwm"))),
        # Pairing each row with one other is unbiased, and costs n where all pairs cost n².
        energy=float(scoringrules.es_ensemble(actual, sample.T, estimator="akr_circperm")),
        pit=_pit(thinned, history, row),
        mean=known_by_part(names, mean),
        actual=known_by_part(names, actual),
    )


def _shares(logs: Floats) -> Floats:
    with np.errstate(invalid="ignore"):
        return np.asarray(special.softmax(logs, axis=0))


def _log_densities(predictive: Predictive, amounts: Floats) -> Floats:
    """A draw whose filter has blown up gives the row no probability, and still counts."""
    values = predictive.log_density(amounts)
    return np.where(np.isfinite(values), values, -np.inf)


def _log_mean(logs: Floats, weights: Floats | None) -> float | None:
    value = special.logsumexp(logs, b=1 / len(logs) if weights is None else weights)
    return float(value) if np.isfinite(value) else None


def _effective_count(log_densities: Floats) -> float:
    contributions = special.softmax(log_densities)
    return float(1 / (contributions @ contributions))


def _pit(predictive: Predictive, history: History, row: int) -> dict[str, float]:
    """A reported zero stands for a range. A uniform point in it keeps a good model's PIT uniform.

    The date seeds that point, so every model and every run gets the same one.
    """
    below, at_or_below = predictive.pit(history.amounts[row])
    position = np.random.default_rng(history.dates[row].toordinal()).random(len(below))
    return known_by_part(history.parts, below + position * (at_or_below - below))


def _aitchison_distance(forecast: Floats, actual: Floats) -> float | None:
    """Over the parts that are positive in both, since a zero has no log ratio."""
    positive = (forecast > 0) & (actual > 0)
    if positive.sum() < 2:
        return None
    log_ratios = np.log(forecast[positive]) - np.log(actual[positive])
    return float(np.linalg.norm(log_ratios - log_ratios.mean()))
