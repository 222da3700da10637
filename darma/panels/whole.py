"""A panel as a whole: the sum of its amounts, and whose newest row was a surprise."""

import datetime as dt

import numpy as np

from darma.arrays import Floats
from darma.fitting import Fit
from darma.history import History
from darma.schemas.panel_results import PanelSum, SumStep, Surprise
from darma.schemas.results import Forecast, by_part, known_by_part
from darma.scoring.quantile_scores import most_surprising

_RECENT_ROWS = 24
_DRAWS = 200


class Summing:
    """Means add up. Spreads add as those of units with one correlation, from their recent rows."""

    def __init__(self, origin: dt.date | None) -> None:
        self._origin, self._units = origin, 0
        self._like: Forecast | None = None
        self._spreads: Floats | float = 0.0
        self._changes: Floats | float = 0.0

    def add(self, forecast: Forecast, history: History) -> None:
        amounts = [step.amounts for step in forecast.steps if step.amounts]
        if not amounts or forecast.origin != self._origin:
            return
        self._like, self._units = forecast, self._units + 1
        mean = np.array([[list(each.mean.values())] for each in amounts])
        apart = (
            np.array([[list(q.values()) for q in each.quantiles.values()] for each in amounts])
            - mean
        )
        self._spreads += np.array(np.broadcast_arrays(mean, apart, apart**2))

        recent = np.diff(history.completed(history.calendar).amounts[-_RECENT_ROWS - 1 :], axis=0)
        if len(recent) == _RECENT_ROWS:
            recent = np.nan_to_num(recent)
            recent -= recent.mean(axis=0)
            spread = np.broadcast_to(recent.std(axis=0), recent.shape)
            self._changes += np.array([recent, spread, spread**2])

    def result(self) -> PanelSum | None:
        if self._like is None:
            return None
        means, together, squares = np.asarray(self._spreads)
        correlation, parts = self._correlation(), self._like.parts
        spread = np.sqrt(correlation * together**2 + (1 - correlation) * squares)
        quantiles = np.sort(np.maximum(means + np.sign(together) * spread, 0), axis=1)
        steps = [
            SumStep(
                date=step.date,
                mean=by_part(parts, mean[0]),
                quantiles={
                    p: by_part(parts, row) for p, row in zip(step.quantiles, rows, strict=True)
                },
            )
            for step, mean, rows in zip(self._like.steps, means, quantiles, strict=True)
        ]
        return PanelSum(units=self._units, steps=steps)

    def _correlation(self) -> Floats | float:
        """By part. With nothing to go by, the units are taken to move as one."""
        if isinstance(self._changes, float):
            return 1.0
        summed, together, squares = self._changes
        pairs = together[0] ** 2 - squares[0]
        known = pairs > 1e-9 * squares[0]
        found = (summed.var(axis=0) - squares[0]) / np.where(known, pairs, 1)
        return np.where(known, found.clip(0, 1), 1.0)


def newest_surprise(unit: str, fit: Fit, history: History) -> Surprise | None:
    """The newest row, against the forecast from the rows before it."""
    theta = fit.draws.by_parameter[:, :: max(fit.filter.size // _DRAWS, 1)]
    before = fit.model.refilter(theta, history.head(len(history) - 1))
    predictive = before.predict(history.dates[-1], history.covariates_at(len(history) - 1))
    below, at_or_below = (
        known_by_part(history.parts, p) for p in predictive.pit(history.amounts[-1])
    )
    if found := most_surprising(at_or_below, below):
        return Surprise(unit=unit, date=history.dates[-1], part=found[0], tail_probability=found[1])
    return None
