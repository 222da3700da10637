"""The paper's model at known parameters, with three parts and the last as the reference."""

import numpy as np

from darma.history import build_history
from darma.models.paper.design import PaperDesign
from darma.models.paper.filter import PaperFilter
from darma.schemas.spec import Priors
from tests.factories import weeks

A = np.array([[0.6, 0.1], [-0.1, 0.5]])
B = np.array([[0.3, 0.05], [0.0, -0.2]])
BETA = np.array([-1.0, -0.3])


def known_filter(*, precision, draws=1, centered=True, ar=A, ma=B, volatility_effect=None):
    """The filter before any row. Every draw has the same parameters."""
    design = PaperDesign(
        parts=3,
        reference=2,
        ar_order=1,
        ma_order=1,
        centered=centered,
        mean_covariates=(),
        precision_covariates=(),
        volatility=None if volatility_effect is None else (0.0, 1.0),
        priors=Priors(),
    )
    gamma = [np.log(precision), *([] if volatility_effect is None else [volatility_effect])]
    blocks = (ar[None], ma[None], BETA[:, None], np.array(gamma))
    state = PaperFilter(design, *(block[..., None] for block in blocks), (np.zeros(1),) * 4)
    return state.take(np.zeros(draws, dtype=int))


def after_rows(state, rows):
    for date, row in zip(weeks(len(rows)), rows, strict=True):
        state = state.observe(state.predict(date, {}), np.array(row, dtype=float))
    return state


def alr(shares):
    """Along the first axis."""
    return np.log(shares[:-1] / shares[-1])


def weekly_history(amounts, names=("a", "b", "c"), **options):
    dates = weeks(len(amounts))
    return build_history(dates, dict(zip(names, np.transpose(amounts), strict=True)), **options)


def wandering_shares(rows, seed=1, precision=2000):
    """Rows that drift around 20%, 30% and 50%."""
    random, center = np.random.default_rng(seed), np.array([0.2, 0.3, 0.5])
    shares = [center]
    for _ in range(rows):
        shares.append(random.dirichlet(precision * (0.8 * shares[-1] + 0.2 * center)))
    return np.array(shares[1:])


def paths_array(simulation):
    """Shares as (paths, steps, parts)."""
    shares = simulation.to_frame()[list(simulation.fit.history.parts)].to_numpy()
    return shares.reshape(simulation.request.paths, simulation.request.horizon, -1)
