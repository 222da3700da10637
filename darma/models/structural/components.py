"""A forecast's log shares, term by term."""

import datetime as dt
from collections.abc import Sequence

import numpy as np
from scipy import special

from darma.arrays import Floats
from darma.models.filter import Covariates
from darma.models.seasonal.seasons import regressors_on
from darma.models.structural.filter import StructuralFilter


def components_of(
    state: StructuralFilter, future: Sequence[tuple[dt.date, Covariates]]
) -> dict[str, Floats]:
    """Posterior means. A term that all parts had would move no share, so none is common to all."""
    design, alive = state.design, state.gaps.alive
    steps = np.arange(len(future))[:, None]
    kept = np.broadcast_to(state.momentum**steps, (len(future), state.size))
    slope = (np.cumsum(kept, axis=0) - kept) @ np.broadcast_to(state.slope, state.level.shape).T
    waves = np.array([regressors_on(design.seasons, date) for date, _ in future])
    x = np.hstack([design.covariates(covariates, 1)[0] for _, covariates in future])
    terms = {
        "slope": slope / state.size,
        "transient": state.a**steps @ state.transient.T / state.size,
        "season": waves @ state.waves.coefficients.mean(axis=2).T,
        "covariates": x.T @ state.beta.mean(axis=2).T,
    }
    level = special.log_softmax(np.where(alive, state.level.mean(axis=1), -np.inf))
    centered = {
        name: (term - term @ np.exp(level)[:, None]) * alive for name, term in terms.items()
    }
    return {"level": np.tile(level, (len(future), 1)), **centered}
