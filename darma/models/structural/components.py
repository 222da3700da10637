"""A forecast's log shares, term by term."""

import datetime as dt
from collections.abc import Sequence

import numpy as np
from scipy import special

from darma.arrays import Floats
from darma.models.filter import Covariates
from darma.models.seasonal.seasons import regressors_on
from darma.models.structural.filter import StructuralFilter

_DRAWS = 200  # Enough for a mean.


def components_of(
    state: StructuralFilter, future: Sequence[tuple[dt.date, Covariates]]
) -> dict[str, Floats]:
    """Posterior means. A term that all parts had would move no share, so none is common to all."""
    state = state.take(np.arange(0, state.size, max(state.size // _DRAWS, 1)))
    alive, start, steps = state.gaps.alive, state.level, []
    seasons = state.waves.coefficients.mean(axis=2)
    for date, covariates in future:
        predictive = state.predict(date, covariates)
        source = predictive.source
        assert isinstance(source, StructuralFilter)
        own = ((source.level - start).mean(axis=1), source.transient.mean(axis=1))
        season = seasons @ regressors_on(state.design.seasons, date)
        steps.append([*own, season, state.beta.mean(axis=2) @ predictive.regressors])
        state = state.advance_mean(predictive, predictive, state)
    level = special.log_softmax(np.where(alive, start.mean(axis=1), -np.inf))
    terms = zip(
        ("slope", "transient", "season", "covariates"), np.swapaxes(steps, 0, 1), strict=True
    )
    centered = {name: (term - term @ np.exp(level)[:, None]) * alive for name, term in terms}
    return {"level": np.tile(level, (len(future), 1)), **centered}
