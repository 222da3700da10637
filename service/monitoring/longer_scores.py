"""Scoring a series' longer forecasts. Each is kept beside a score until its own row comes."""

from collections.abc import Mapping, Sequence

import numpy as np

from darma.distributions.noise import CommonNoise
from darma.distributions.resampling import resample
from darma.fitting import Fit
from darma.history import History
from darma.history.calendar import Calendar
from darma.models.filter import Filter
from darma.paths.future import baseline_future
from darma.paths.quantiles import by_probability, probabilities_of, sorted_quantiles
from darma.paths.rollout import simulate
from darma.schemas.results import ByPart
from darma.schemas.spec import DEFAULT_LEVELS
from darma.scoring.quantile_scores import loss_and_coverage
from service.series.parts import PartsChange
from service.series.schemas import LongerForecast, LongerScore, Score

STEPS = (4, 13)
_PATHS = 1000
_PROBABILITIES = probabilities_of(DEFAULT_LEVELS)


def longer_forecasts(fit: Fit, state: Filter, history: History) -> list[LongerForecast]:
    """From the history's last row, as far as its covariates are foreseen."""
    used = (*(fit.spec.mean_covariates or ()), *(fit.spec.precision_covariates or ()))
    reach = min([STEPS[-1], *(len(history.future_covariates.get(name, ())) for name in used)])
    future = baseline_future(history, fit.spec, reach)
    paths = state.take(resample(np.ones(state.size), _PATHS))
    rows = simulate(paths, future, CommonNoise(fit.seed))
    return [
        LongerForecast(
            step=step,
            origin=history.dates[-1],
            date=ahead.date,
            quantiles=by_probability(
                history.parts, _PROBABILITIES, sorted_quantiles(np.sort(row.shares), _PROBABILITIES)
            ),
        )
        for step, (ahead, row) in enumerate(zip(future, rows, strict=True), start=1)
        if step in STEPS
    ]


def under_new_names(score: Score, changes: Sequence[PartsChange]) -> Score:
    """With its longer forecasts renamed. Those of other parts can no longer be scored."""
    ahead = score.ahead
    for change in changes:
        ahead = [] if change.needs_refit else [_renamed(each, change.rename) for each in ahead]
    return score.model_copy(update={"ahead": ahead})


def _renamed(forecast: LongerForecast, names: Mapping[str, str]) -> LongerForecast:
    quantiles = {
        level: {names.get(part, part): share for part, share in shares.items()}
        for level, shares in forecast.quantiles.items()
    }
    return forecast.model_copy(update={"quantiles": quantiles})


def with_longer_scores(score: Score, earlier: Sequence[Score], calendar: Calendar) -> Score:
    """A holiday may have moved the row from the date that was forecast."""
    following = calendar.after(score.date, 1)
    due = [
        _scored(forecast, score.actual)
        for each in earlier
        for forecast in each.ahead
        if score.actual and calendar.after(forecast.date, 1) == following
    ]
    return score.model_copy(update={"longer": sorted(due, key=lambda each: each.step)})


def _scored(forecast: LongerForecast, actual: ByPart) -> LongerScore:
    loss, coverage = loss_and_coverage(forecast.quantiles, actual)
    return LongerScore(**dict(forecast), loss=loss, coverage=coverage)
