"""The total's posterior, from the history alone. It leaves a fit's draws as they are.

There are six parameters, so draws from their prior, weighted by the likelihood, need no sampler.
"""

import datetime as dt
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from darma.arrays import Floats
from darma.distributions.gaps import Gaps, resolution_of
from darma.distributions.resampling import resample
from darma.errors import InputError, Notice, listing
from darma.history import History
from darma.models.seasonal.coefficients import SeasonalCoefficients
from darma.models.seasonal.gains import SeasonalKalman, Tuning
from darma.models.seasonal.seasons import Seasons
from darma.models.total.filter import WeightedFilter
from darma.schemas.spec import ModelSpec

# Stored fits that have no total of their own get their amounts from these, so they never change.
# Each is a normal's mean and deviation.
_PRIORS = {
    "gain": (1.3, np.hypot(1.1, 0.7)),
    "share": (0.2, np.hypot(1.0, 0.7)),
    "slope": (0.0, np.hypot(1.3, 0.8)),
    "a": (-0.3, 0.6),
    "momentum": (0.0, 0.3),
}
_SLOPE_BOUND, _LOG_DRIFT = 0.5, -3.0
_LOG_VARIANCES = {"week": 0, "month": -6, "year": -1.5, "trading days": -2, "holidays": 2}
_CANDIDATES, _FEW_CANDIDATES = 2000, 100
_SEASON_SHIFTS = (-5.0, -1.0, 3.0)  # Of the log variance, from its prior mean.
_RIDGES = 10.0 ** np.arange(-3, 4)
_LEAST_ROWS, _FEW_ROWS = 3, 8
_USUAL_STEP = 0.03  # Counts as one more step, where the rows are few.
_ROUNDING = 0.02  # Published shares may miss their sum by this much.


class WeightedTotal(NamedTuple):
    candidates: WeightedFilter
    weights: Floats
    surprises: dict[dt.date, float]

    def with_draws(self, count: int) -> WeightedFilter:
        """In an order that has nothing to do with the shares' draws."""
        chosen = resample(self.weights, count)
        return self.candidates.take(np.random.default_rng(0).permutation(chosen))

    def notices(self, spec: ModelSpec) -> list[Notice]:
        advice = "Revision 3 of `standard` has a total that takes them in."
        found = []
        if spec.events:
            message = (
                f"The total ignores `model.events`, so amounts learn from those rows. {advice}"
            )
            found.append(Notice(code="total_ignores_events", message=message))
        if names := spec.mean_covariates:
            message = (
                f"The covariates {listing(names)} move the total and the amounts only through the "
                f"shares. {advice}"
            )
            found.append(Notice(code="total_ignores_covariates", message=message))
        return found


@lru_cache(8)
def learn_total(history: History) -> WeightedTotal:
    history = history.completed(history.calendar)
    totals = checked_totals(history)
    shares, seasons = np.nan_to_num(history.shares), Seasons.allowed(history, None)
    loadings = _loadings(np.log(totals), shares, history.calendar.season)
    x = np.log(totals) - shares @ loadings

    def run(count: int, shift: float, like: WeightedTotal | None) -> tuple[float, WeightedTotal]:
        return _weighed(_prior(x, loadings, seasons, count, shift, like), history.dates, x)

    trials = {shift: run(_FEW_CANDIDATES, shift, None) for shift in _SEASON_SHIFTS}
    shift = max(trials, key=lambda each: trials[each][0])
    return run(_CANDIDATES, shift, trials[shift][1])[1]


def row_totals(history: History) -> Floats:
    """Each row's sum; NaN where a part that exists has no value."""
    gaps = Gaps.before_first_row(len(history.parts), resolution_of(history.amounts))
    alive = gaps.read(history.amounts)[0].alive.T
    ever_again = np.maximum.accumulate(np.isfinite(history.amounts)[::-1])[::-1]
    ended = ~ever_again & (np.sum(~ever_again, axis=0) > _FEW_ROWS)
    totals = np.nansum(history.amounts, axis=1)
    totals[(np.isnan(history.amounts) & alive & ~ended).any(axis=1) | (totals == 0)] = np.nan
    return np.asarray(totals)


def checked_totals(history: History, least_rows: int = _LEAST_ROWS) -> Floats:
    """The same, unless the history holds no amounts."""
    totals = row_totals(history)
    known = totals[np.isfinite(totals)]
    if len(known) < least_rows:
        raise InputError(
            "no_amounts",
            f"`amounts` needs {least_rows} rows with no empty cell, and the history has "
            f"{len(known)}. Give `totals` instead.",
        )
    if any(np.quantile(np.abs(known / whole - 1), 0.9) < _ROUNDING for whole in (1, 100)):
        raise InputError(
            "no_amounts",
            f"The history's rows sum to {np.median(known):.0f}, so it holds shares and no amounts. "
            "Send amounts, or give `totals` instead of `amounts`.",
        )
    return totals


def _loadings(log_totals: Floats, shares: Floats, season: int | None) -> Floats:
    """A ridge regression of the total's changes on the shares'. Cross-validation sets the ridge."""
    changes = np.diff(np.column_stack([log_totals, shares]), axis=0)
    if season and len(changes) > 3 * season:  # A season that both have says nothing of their link.
        yearly = changes[season:] - changes[:-season]
        if np.isfinite(yearly[:, 0]).any() and np.nanvar(yearly[:, 0]) < np.nanvar(changes[:, 0]):
            changes = yearly
    changes = changes[np.isfinite(changes[:, 0])]
    if len(changes) < _FEW_ROWS:
        return np.zeros(shares.shape[1])
    changes -= changes.mean(axis=0)
    scale = changes.std(axis=0) + 1e-12
    changes /= scale
    changes /= np.sqrt(1 + np.mean(changes**2, axis=1, keepdims=True) / 4)  # Jumps count less.
    u, s, vt = np.linalg.svd(changes[:, 1:], full_matrices=False)
    kept = s**2 / (s**2 + _RIDGES[:, None] * len(changes))
    along = u.T @ changes[:, 0]
    left_out = (changes[:, 0] - (kept * along) @ u.T) / (1 - kept @ u.T**2)
    ridge = _RIDGES[np.argmin(np.sum(left_out**2, axis=1))] * len(changes)
    return np.asarray(scale[0] / scale[1:] * (vt.T @ (s / (s**2 + ridge) * along)))


def _prior(
    x: Floats,
    loadings: Floats,
    seasons: Seasons,
    count: int,
    shift: float,
    like: WeightedTotal | None,
) -> WeightedFilter:
    """The waves' gains follow from those of `like`, or else of the prior."""
    random, horizon = np.random.default_rng(0), seasons.horizon

    def logistic(name: str, offset: float = 0.0) -> Floats:
        mean, spread = _PRIORS[name]
        return np.asarray(special.expit(random.normal(mean + offset, spread, count)))

    def decay(name: str, rows: float) -> Floats:
        return np.exp(-np.exp(-random.normal(*_PRIORS[name], count)) / rows)

    gain, share = logistic("gain"), logistic("share")
    gains = {
        "level_gain": gain * share,
        "b": gain * (1 - share),
        "slope_gain": _SLOPE_BOUND * gain * logistic("slope", -np.log(horizon) / 2),
        "a": decay("a", np.sqrt(horizon)),
        "momentum": decay("momentum", horizon),
    }
    usual = {
        name: getattr(like.candidates, name) @ like.weights if like else values.mean()
        for name, values in gains.items()
    }
    tuning = Tuning(
        **{name: value if name in ("a", "momentum") else (value,) for name, value in usual.items()},
        season_drift=np.exp(_LOG_DRIFT),
        season_variance=tuple((np.exp(_LOG_VARIANCES[name] + shift),) for name in seasons.names),
    )
    rows = np.flatnonzero(np.isfinite(x))
    steps, span = np.diff(x[rows]), rows[-1] - rows[0]
    sizes = [*np.abs(steps[: 4 * horizon]), *[_USUAL_STEP] * (len(rows) < _FEW_ROWS)]
    zero, growth = np.zeros(count), steps.sum() / (span + horizon)
    return WeightedFilter(
        loadings=tuple(loadings.tolist()),
        seasons=seasons,
        count=0,
        **gains,
        growth=random.normal(
            growth, np.hypot(growth / 2, steps.std() / np.sqrt(span + horizon)), count
        ),
        seasonal_kalman=SeasonalKalman.start(tuning, seasons),
        waves=SeasonalCoefficients(np.zeros((1, len(seasons.terms), count))),
        level=zero + x[rows[0]],
        transient=zero,
        slope=zero,
        fast=zero,
        slow=zero + 2 * np.log(np.mean(sizes) + 1e-9),
    )


def _weighed(
    state: WeightedFilter, dates: Sequence[dt.date], x: Floats
) -> tuple[float, WeightedTotal]:
    """The log evidence, less a constant, and the filter after the last row."""
    log_likelihood, surprises = np.zeros_like(state.level), {}
    for date, value in zip(dates, x.tolist(), strict=True):
        predictive, seen = state.predict(date), np.isfinite(value)
        if seen:
            surprises[date] = float(value - predictive.center @ special.softmax(log_likelihood))
            log_likelihood += predictive.log_density(value)
        state = state.advance(predictive, value if seen else None)
    weights = special.softmax(log_likelihood)
    return special.logsumexp(log_likelihood), WeightedTotal(state, weights, surprises)
