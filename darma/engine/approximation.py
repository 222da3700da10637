"""Draws from the normal that whitening found, reweighted towards the posterior.

With dozens of parameters, many small errors add up to heavy weights even where each parameter's
own distribution is close, so Pareto's k would refuse most fits. The weights are tempered instead,
until enough draws count. How far they had to be tempered says whether the normal can be trusted.
"""

from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from darma.arrays import Floats
from darma.engine.program import Output, Program
from darma.engine.sampling import Target, whitening_of
from darma.errors import SamplerError
from darma.schemas.spec import Sampler

_DRAWS = 400
_LEAST_EFFECTIVE_SHARE = 0.25
# For normal log weights this is a deviation of 2.35, or 2.8 nats between normal and posterior.
LEAST_POWER = 0.5


class Approximation(NamedTuple):
    output: Output
    power: float
    """What the importance weights were raised to. At 1 they are exact."""
    effective_draws: float


def approximate(
    program: Program, target: Target, sampler: Sampler, seed: int
) -> Approximation | None:
    """None where the posterior is too far from a normal, or the program cannot tell."""
    if not (program.has_own_main and sampler.reparameterize):
        return None
    whitening, random = whitening_of(program, target), np.random.default_rng(seed)
    if whitening.rotation is None:
        return None
    length = sampler.draws
    if sampler.stop_early:
        length = min(length, -(-_DRAWS // sampler.chains))
    count = sampler.chains * length
    # Fewer would not show the weights' tail. Short numbers are quicker to write.
    u = random.standard_normal((max(count, _DRAWS // 2), len(whitening.center))).round(4)
    try:
        drawn = program.generated({**target.data, **whitening.data()}, u)
    except SamplerError:
        return None
    log_weights = drawn.variable("lp__").ravel() + np.sum(u**2, axis=1) / 2
    if not (np.isfinite(log_weights).all() and np.isfinite(drawn.values).all()):
        return None
    power, weights = tempered(log_weights)
    if power < LEAST_POWER:
        return None
    kept = np.searchsorted(weights.cumsum()[:-1], (np.arange(count) + random.random()) / count)
    values = drawn.values[0, random.permutation(kept)].reshape(sampler.chains, length, -1)
    return Approximation(Output(drawn.names, values), power, _effective(weights))


def tempered(log_weights: Floats) -> tuple[float, Floats]:
    """The greatest power up to 1 that leaves enough effective draws, and the weights under it."""

    def spare(power: float) -> float:
        weights = special.softmax(power * log_weights)
        return _effective(weights) - _LEAST_EFFECTIVE_SHARE * len(weights)

    power = 1.0 if spare(1) >= 0 else float(optimize.brentq(spare, 0, 1))
    return power, special.softmax(power * log_weights)


def _effective(weights: Floats) -> float:
    return float(1 / np.sum(weights**2))
