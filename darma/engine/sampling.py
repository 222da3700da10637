"""From a model's data to posterior draws."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from darma.arrays import Floats
from darma.engine.program import Data, Output, Program
from darma.engine.whitening import (
    Whitening,
    whiten,
    whiten_by_draws,
    whiten_by_gradients,
    widening_by_draws,
)
from darma.progress import portion
from darma.schemas.spec import MAX_SEED, Sampler

# Stan needs about this long to learn a metric, where whitening has not given one.
_WARMUP_WITH_METRIC = 500
# Seven steps of this length leave a draw a trajectory of length π/2 from the last, so that even
# their squares, which R-hat also compares, are little alike. Adapted steps mix worse.
_STEP = 0.46
# CmdStan's paths must pass half a turn, and with many parameters their steps' errors add up.
_CMDSTAN_STEP, _MANY = 0.55, 100
# Three of these go as far as seven of the others, and are accepted nearly as often on a posterior
# that is no rougher than this.
_STRIDE, _EVEN_ENOUGH = 0.9, 2.0
_LEAST_ACCEPTED = 0.7
_RETRY_STEP = 0.48  # Of the first attempt's.
_WARMUP_AT_FIXED_STEP, _FIRST_BLOCK = 15, 150  # Iterations of each chain.
# A surveyed run draws in full, so it can aim at the bulk's ESS, which likes longer steps.
_SURVEYED_STEP, _SMOOTH = 0.5, 0.85  # The second is a mean chance of acceptance.
_SEED_STRIDE = 1_000_003  # Far from the seeds of a backtest's other origins.


@dataclass(frozen=True)
class Target:
    """A posterior for one of the fused programs."""

    program: str
    data: Data
    guess: Whitening
    """Roughly where the mode is, and how wide."""
    state: tuple[str, ...]
    """The filter's states. The program reports each after the last row, as `last_<name>`."""
    widening: Floats | float = 1.0
    """Per coordinate, how much wider the posterior is than the curvature at its mode says."""
    is_typical: Callable[[Floats], bool] = lambda mode: True
    """Whether a mode lies in the posterior's bulk, and not on some narrow ridge."""
    prefix: str = ""
    """What the program puts before a parameter's name."""
    starts_at_mode: bool = False
    """Whether `guess` is centered on the mode already, and `Sampler.stop_early` applies."""
    may_try_fixed_step: bool = False
    """Whether, with `Sampler.stop_early`, a first block at a fixed step may serve as warm-up."""
    is_frugal: bool = False
    """Whether the step follows the posterior's roughness, and draws are kept in single precision.
    Released revisions go without, so that a seed still gives their draws."""


@dataclass(frozen=True)
class Run:
    output: Output
    whitening: Whitening
    step_size: float | None = None
    """None if the chains adapted their own."""

    @property
    def length(self) -> int:
        """The draws of each chain."""
        return int(self.output.values.shape[1])


def sample(
    program: Program, target: Target, sampler: Sampler, seed: int, earlier: Run | None = None
) -> Run:
    """Run NUTS. An `earlier` run on the same target lends what it learned.

    At a fixed step size this is only the first block of draws, and `continued` adds more.
    """
    if not sampler.reparameterize:
        size = len(target.guess.center)
        whitening = Whitening(np.zeros(size), np.ones(size))
    elif earlier:
        u = earlier.output.variable("u")
        whitening = whiten_by_draws(earlier.whitening, u.reshape(-1, u.shape[-1]))
    else:
        whitening = whitening_of(program, target)

    if whitening.rotation is not None and sampler.stop_early:
        if target.starts_at_mode:
            step_size = _step_size(program, len(whitening.center))
            if earlier:
                step_size = (earlier.step_size or step_size) * _RETRY_STEP
            elif target.is_frugal and program.has_own_main and whitening.roughness < _EVEN_ENOUGH:
                step_size = _STRIDE
            return _first_block(program, target, sampler, seed, whitening, step_size)
        if target.may_try_fixed_step and program.has_own_main and not earlier:
            unseen = replace(program, progress=portion(program.progress, 0, 0))
            survey = _first_block(unseen, target, sampler, seed, whitening, _SURVEYED_STEP)
            if _is_smooth(survey.output):
                run = continued(program, target, sampler, seed, refitted(survey))
                return replace(run, output=run.output.after(survey.length))
    return _adapted(program, target, sampler, seed, whitening)


def whitening_of(program: Program, target: Target) -> Whitening:
    if target.starts_at_mode:
        return whiten_by_gradients(program, target.data, target.guess)
    whitening = whiten(program, target.data, target.guess).widened(target.widening)
    return whitening if target.is_typical(whitening.center) else target.guess


def stumbles(run: Run, *, has_failed: bool) -> bool:
    """Whether a frugal run's step is too long, and a shorter one is left before the retry's."""
    accepted, divergent = (run.output.variable(name) for name in ("accept_stat__", "divergent__"))
    is_rough = has_failed or divergent.any() or accepted.mean() < _LEAST_ACCEPTED
    return bool(is_rough and run.step_size and run.step_size >= _STEP)


def with_shorter_step(run: Run) -> Run:
    assert run.step_size
    return replace(run, step_size=_STEP if run.step_size > _STEP else run.step_size * _RETRY_STEP)


def _adapted(
    program: Program, target: Target, sampler: Sampler, seed: int, whitening: Whitening
) -> Run:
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
    return Run(output, whitening)


def _first_block(
    program: Program,
    target: Target,
    sampler: Sampler,
    seed: int,
    whitening: Whitening,
    step_size: float,
) -> Run:
    lengths = {"warmup": _WARMUP_AT_FIXED_STEP, "draws": min(sampler.draws, _FIRST_BLOCK)}
    output = program.sample(
        {**target.data, **whitening.data()},
        sampler.model_copy(update=lengths),
        seed=seed,
        metric="unit_e",
        init_radius=1.0,
        step_size=step_size,
    )
    return Run(output, whitening, step_size)


def _is_smooth(output: Output) -> bool:
    accepted, divergent = output.variable("accept_stat__"), output.variable("divergent__")
    return bool(accepted.mean() >= _SMOOTH and not divergent.any())


def _step_size(program: Program, parameters: int) -> float:
    if program.has_own_main:
        return _STEP
    return _CMDSTAN_STEP / 2 if parameters > _MANY else _CMDSTAN_STEP


def refitted(run: Run) -> Run:
    """The same draws, in coordinates that are wider where they have shown the posterior to be."""
    u = run.output.variable("u")
    widening = widening_by_draws(u.reshape(-1, u.shape[-1]))
    output = run.output.with_variable("u", u @ np.linalg.inv(widening))
    return replace(run, output=output, whitening=run.whitening.moved(0 * u[0, 0], widening))


def continued(program: Program, target: Target, sampler: Sampler, seed: int, run: Run) -> Run:
    """With `sampler.draws` more in each chain, from where it stopped. Its step size is fixed."""
    later = program.sample(
        {**target.data, **run.whitening.data()},
        sampler.model_copy(update={"warmup": 0}),
        seed=(seed + run.length * _SEED_STRIDE) % (MAX_SEED + 1),
        metric="unit_e",
        init_radius=0.0,
        step_size=run.step_size,
        inits=[{"u": chain[-1]} for chain in run.output.variable("u")],
    )
    return replace(run, output=Output(later.names, np.hstack([run.output.values, later.values])))


def stricter(sampler: Sampler) -> Sampler:
    """The settings of a retry: smaller steps, deeper trees, longer warm-up."""
    return sampler.model_copy(
        update={
            "warmup": 2 * sampler.warmup,
            "adapt_delta": 1 - (1 - sampler.adapt_delta) / 10,
            "max_treedepth": sampler.max_treedepth + 1,
        }
    )
