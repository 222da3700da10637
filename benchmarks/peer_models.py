"""One-step forecasts from other libraries, for `benchmarks.peers`.

They pin older NumPy and pandas than darma does, so this file runs in an environment of its own
and imports nothing from darma: `python peer_models.py TASK.npz RESULT.npz`.
"""

import sys
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd
from compotime import LocalLevelForecaster
from scipy import special, stats
from statsforecast.models import AutoARIMA, AutoETS
from statsmodels.tsa.api import VAR

SAMPLE_SIZE = 1000

Forecast = tuple[np.ndarray, np.ndarray, float]
"""The mean, a sample as (parts, rows), and the actual row's log density or NaN."""


def var_on_log_ratios(
    shares: np.ndarray, first: int, every: int, season: int
) -> Iterator[Forecast]:
    """Least squares at every origin, with the order from 1 to 4 chosen by BIC."""
    ratios = np.log(shares[:, :-1] / shares[:, -1:])
    random = np.random.default_rng(1)
    for row in range(first, len(shares)):
        model = VAR(ratios[:row])
        most = max(1, min(4, row // (3 * shares.shape[1])))
        fit = model.fit(max(1, model.select_order(most).bic))
        normal = stats.multivariate_normal(fit.forecast(ratios[:row], 1)[0], fit.sigma_u)
        drawn = normal.rvs(SAMPLE_SIZE, random).reshape(SAMPLE_SIZE, -1)
        sample = special.softmax(np.column_stack([drawn, np.zeros(SAMPLE_SIZE)]), axis=1).T
        # The Jacobian turns a density of log ratios into one of shares, like darma's.
        yield sample.mean(axis=1), sample, normal.logpdf(ratios[row]) - np.log(shares[row]).sum()


def each_part(
    model: type[AutoETS | AutoARIMA], shares: np.ndarray, first: int, every: int, season: int
) -> Iterator[Forecast]:
    """Separate normal forecasts. They lie off the simplex, so have no density on it."""
    normal = stats.norm.ppf((np.arange(SAMPLE_SIZE) + 0.5) / SAMPLE_SIZE)
    for row in range(first, len(shares)):
        if (row - first) % every == 0:
            fits = [model(season_length=season).fit(part) for part in shares[:row].T]
        forecasts = [
            fit.forward(part, h=1, level=[80])
            for fit, part in zip(fits, shares[:row].T, strict=True)
        ]
        mean, high = (np.ravel([each[key] for each in forecasts]) for key in ("mean", "hi-80"))
        yield mean, mean[:, None] + np.outer((high - mean) / stats.norm.ppf(0.9), normal), np.nan


def compotime_level(shares: np.ndarray, first: int, every: int, season: int) -> Iterator[Forecast]:
    """A point forecast. compotime cannot roll a fit forward, so its recursion is applied here."""
    for row in range(first, len(shares)):
        if (row - first) % every == 0:
            fit = LocalLevelForecaster().fit(pd.DataFrame(shares[:row]))
            level, gain = np.log(fit.predict(1).to_numpy()[0]), fit.optim_params_.g.item()
        yield special.softmax(level), special.softmax(level)[:, None], np.nan
        level = level + gain * (np.log(shares[row]) - level)


PEERS: dict[str, Callable[..., Iterator[Forecast]]] = {
    "VAR on log ratios": var_on_log_ratios,
    "AutoETS": partial(each_part, AutoETS),
    "AutoARIMA": partial(each_part, AutoARIMA),
    "compotime": compotime_level,
}


def main(task_path: str, result_path: str) -> None:
    warnings.simplefilter("ignore")
    task, result = np.load(task_path), {}
    for name, peer in PEERS.items():
        start = time.perf_counter()
        settings = (int(task[key]) for key in ("first", "every", "season"))
        columns = zip(*peer(task["shares"], *settings), strict=True)
        for key, values in zip(("mean", "sample", "lpd"), columns, strict=True):
            result[f"{name}:{key}"] = np.array(values)
        result[f"{name}:seconds"] = np.array(time.perf_counter() - start)
    np.savez(result_path, names=list(PEERS), **result)


if __name__ == "__main__":
    main(*sys.argv[1:])
