"""The yardstick: the plain Stan program on 470 H.8 weeks, under the paper's settings."""

import time
from dataclasses import dataclass
from functools import cache

import numpy as np
from arviz_stats.base import array_stats

from darma.datasets import h8
from darma.engine.build import executable
from darma.engine.program import open_program
from darma.models.paper.target import stan_data
from darma.models.registry import learn, resolve
from darma.schemas.spec import PAPER_SAMPLER, ModelSpec

ROWS = 470
SEED = 20251015 + ROWS  # The paper's, for this origin.
PAPER = ModelSpec(preset="paper", reference="loans")


@dataclass(frozen=True)
class Timed:
    seconds: float
    ess: float
    """The least bulk ESS over all parameters."""

    @property
    def rate(self) -> float:
        return self.ess / self.seconds


def least_ess(draws: np.ndarray) -> float:
    """`draws` is (chains, draws, parameters)."""
    return float(array_stats.ess(np.moveaxis(draws, 2, 0), method="bulk").min())


def plain_data(history=None) -> dict:
    history = history or h8().head(ROWS)
    return stan_data(learn(history, resolve(history, PAPER)), history)


@cache
def plain_fit() -> Timed:
    executable("paper")  # Compiling is not counted.
    began = time.perf_counter()
    with open_program("paper") as program:
        output = program.sample(
            plain_data(), PAPER_SAMPLER, seed=SEED, metric="diag_e", init_radius=0.0
        )
    seconds = time.perf_counter() - began
    draws = np.concatenate([output.variable(name) for name in ("A", "B", "beta", "gamma")], axis=2)
    return Timed(seconds, least_ess(draws))


def plain_fit_seconds() -> float:
    return plain_fit().seconds
