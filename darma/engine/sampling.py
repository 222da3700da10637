"""From a model's data to posterior draws."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from darma.arrays import Floats
from darma.engine.program import Data, Output, Program
from darma.engine.whitening import Whitening, whiten, whiten_by_draws
from darma.errors import SamplerError
from darma.spec import Sampler

# Stan needs about this long to learn a metric, where whitening has not given one.
_WARMUP_WITH_METRIC = 500


@dataclass(frozen=True)
class Target:
    """A posterior for one of the fused programs."""

    program: str
    data: Data
    guess: Whitening
    """Roughly where the mode is, and how wide."""
    widening: Floats | float = 1.0
    """Per coordinate, how much wider the posterior is than the curvature at its mode says."""
    is_typical: Callable[[Floats], bool] = lambda mode: True
    """Whether a mode lies in the posterior's bulk, and not on some narrow ridge."""


@dataclass(frozen=True)
class Run:
    output: Output
    whitening: Whitening


def sample(
    program: Program, target: Target, sampler: Sampler, seed: int, earlier: Run | None = None
) -> Run:
    """Run NUTS. An `earlier` run on the same target lends what it learned."""
    if not sampler.reparameterize:
        size = len(target.guess.center)
        whitening = Whitening(np.zeros(size), np.ones(size))
    elif earlier:
        u = earlier.output.variable("u")
        whitening = whiten_by_draws(earlier.whitening, u.reshape(-1, u.shape[-1]))
    else:
        whitening = whiten(program, target.data, target.guess).widened(target.widening)
        if not target.is_typical(whitening.center):
            whitening = target.guess

    rotated = whitening.rotation is not None
    if sampler.reparameterize and not rotated:
        sampler = sampler.model_copy(update={"warmup": max(sampler.warmup, _WARMUP_WITH_METRIC)})
    output = program.sample(
        {**target.data, **whitening.data()},
        sampler,
        seed=seed,
        metric="unit_e" if rotated else "diag_e",
        init_radius=1.0 if rotated else 0.0,
    )
    if not np.isfinite(output.variable("theta")).all():
        raise SamplerError("The sampler gave draws that are not finite.")
    return Run(output, whitening)


def stricter(sampler: Sampler) -> Sampler:
    """The settings of a retry: smaller steps, deeper trees, longer warm-up."""
    return sampler.model_copy(
        update={
            "warmup": 2 * sampler.warmup,
            "adapt_delta": 1 - (1 - sampler.adapt_delta) / 10,
            "max_treedepth": sampler.max_treedepth + 1,
        }
    )
