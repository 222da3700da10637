"""The figures that the paper reports, taken from our backtests under the same names."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import nan
from statistics import fmean

import numpy as np

from darma.reproduction.published import ROLLING, published_lpd
from darma.reproduction.study import CENTERED, RAW
from darma.schemas.backtest_results import BacktestResult, Comparison, ModelScores
from darma.scoring.significance import paired_test
from darma.scoring.totals import HEADLINE_LEVEL, is_covered

# How far a run with other random numbers may lie from the paper. For errors, three digits.
_TOLERANCES = {"elpd": 0.6, "rmse": 0.005e-3, "mae": 0.005e-4, "coverage": 0.015}
_LPD_TOLERANCE = 0.02


@dataclass(frozen=True)
class Agreement:
    name: str
    distance: float
    tolerance: float

    @property
    def holds(self) -> bool:
        return self.distance <= self.tolerance


def agreements(result: BacktestResult) -> list[Agreement]:
    """Whether the paper's accuracy is reproduced, at its main reference."""
    found = [
        Agreement(
            f"{'Coverage' if name == 'coverage' else name.upper()}, {label}",
            abs(getattr(result.models[label], name) - ROLLING[name][column]),
            tolerance,
        )
        for name, tolerance in _TOLERANCES.items()
        for column, label in enumerate((CENTERED, RAW))
    ]
    distance = lpd_distance(result.models[CENTERED])
    return [*found, Agreement("Weekly log density, centered (mean)", distance, _LPD_TOLERANCE)]


def lpd_distance(scores: ModelScores) -> float:
    """The mean distance from the author's log density of each week."""
    theirs = published_lpd()
    return fmean(abs(_number(origin.lpd) - theirs[origin.date]) for origin in scores.origins)


def centered_less_raw(result: BacktestResult) -> Comparison:
    return next(
        each for each in result.comparisons if (each.model, each.against) == (CENTERED, RAW)
    )


def rolling_measures(result: BacktestResult, label: str) -> dict[str, float]:
    scores, comparison = result.models[label], centered_less_raw(result)
    fits = [origin.diagnostics for origin in scores.origins if origin.diagnostics]
    rhats = [_number(fit.rhat_max) for fit in fits]
    sizes = [_number(fit.ess_bulk_min) for fit in fits]
    return {
        **{name: _number(getattr(scores, name)) for name in ("elpd", "rmse", "mae", "coverage")},
        "wins": comparison.wins if label == CENTERED else comparison.losses,
        "fits": len(fits),
        "divergences": scores.divergences,
        "divergent_fits": scores.divergent_fits,
        "rhat_mean": fmean(rhats),
        "rhat_worst": max(rhats),
        "ess_mean": fmean(sizes),
        "ess_worst": min(sizes),
        "divergences_mean": scores.divergences / len(fits),
        "divergences_worst": max(fit.divergences for fit in fits),
        "saturated_fits": sum(fit.treedepth_share > 0 for fit in fits),
    }


def sensitivity_measures(result: BacktestResult) -> dict[str, float]:
    comparison = centered_less_raw(result)
    test = comparison.paired_t
    measures = {
        f"{label}_{name}": value
        for label in (CENTERED, RAW)
        for name, value in rolling_measures(result, label).items()
    }
    centered, raw = measures["centered_divergences"], measures["raw_divergences"]
    return measures | {
        "difference": comparison.elpd_difference,
        "wins": comparison.wins,
        "mean": test.mean if test else nan,
        "sd": test.sd if test else nan,
        "interval_low": test.interval[0] if test else nan,
        "interval_high": test.interval[1] if test else nan,
        "t": test.statistic if test else nan,
        "p": test.p_value if test else nan,
        "divergence_ratio": raw / centered if centered else nan,
    }


def paired_p_values(result: BacktestResult) -> Iterator[tuple[str, float]]:
    """The paper's four paired tests of centered against raw. NaN where they tie throughout."""
    centered, raw = (_per_origin(result.models[label]) for label in (CENTERED, RAW))
    for name in centered:
        test = paired_test(np.subtract(centered[name], raw[name]))
        yield name, test.p_value if test else nan


def _per_origin(scores: ModelScores) -> dict[str, list[float]]:
    origins = scores.origins
    return {
        "ELPD": [_number(origin.lpd) for origin in origins],
        "RMSE": [_number(origin.rmse) for origin in origins],
        "MAE": [_number(origin.mae) for origin in origins],
        "Coverage": [
            fmean(is_covered(pit, HEADLINE_LEVEL) for pit in origin.pit.values())
            for origin in origins
        ],
    }


def _number(value: float | None) -> float:
    return nan if value is None else value
