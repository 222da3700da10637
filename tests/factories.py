"""Small histories, and the three implementations of each likelihood behind one face."""

import datetime as dt
import tempfile
from pathlib import Path

import numpy as np

from darma.engine.build import executable
from darma.engine.program import Program
from darma.engine.whitening import Whitening
from darma.history import build_history
from darma.models.filter import replay_rows
from darma.models.registry import learn, resolve
from darma.progress import no_progress
from darma.schemas.spec import ModelSpec, Sampler

QUICK = Sampler(chains=2, draws=300, retry=False)


def weeks(count, start=dt.date(2020, 1, 1)):
    return [start + dt.timedelta(weeks=n) for n in range(count)]


def history_of(amounts, dates=None, **options):
    amounts = np.asarray(amounts, dtype=float)
    parts = {f"p{j}": column for j, column in enumerate(amounts.T)}
    return build_history(dates or weeks(len(amounts)), parts, **options)


def wandering(rows=80, parts=3, step=0.02, seed=0):
    """Amounts whose logarithms are random walks."""
    rng = np.random.default_rng(seed)
    walks = np.cumsum(step * rng.standard_normal((rows, parts)), axis=0)
    return 100 * np.exp(rng.normal(0, 0.5, parts) + walks)


def model_of(history, **spec):
    return learn(history, resolve(history, ModelSpec(**spec)))


def log_prob(program, data, points, sanitize=False):
    """A compiled program's log density and gradient, with no whitening."""
    points = np.atleast_2d(points)
    size = points.shape[1]
    data = {**data, **Whitening(np.zeros(size), np.ones(size)).data()}
    with tempfile.TemporaryDirectory() as folder:
        path = executable(program, sanitize=sanitize, optimize=program.endswith("_fused"))
        return Program(path, Path(folder), no_progress).log_prob(data, points)


def numpy_log_likelihood(state, history):
    """Of a filter with one draw that has seen no row."""
    total = 0.0
    for amounts, (predictive, after) in zip(
        history.amounts, replay_rows(state, history), strict=True
    ):
        total += state.log_likelihood(predictive, amounts)[0]
        state = after
    return total, state
