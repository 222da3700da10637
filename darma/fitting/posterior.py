"""A model's draws, from its Stan program or from its own estimate."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import NamedTuple

import numpy as np

from darma.engine.draws import Draws
from darma.engine.program import open_program, versions
from darma.engine.sampling import Run, Target, continued, sample, stricter
from darma.errors import SamplerError
from darma.fitting.diagnostics import GOOD_ESS, check_sampler, conditions_of, with_conditions
from darma.history import History
from darma.models.base import EstimatedModel, Model, SampledModel
from darma.models.filter import Filter
from darma.models.parameters import parameter_names
from darma.progress import Progress, portion
from darma.schemas.results import Diagnostics
from darma.schemas.spec import MAX_SEED, Sampler

_FIRST_ATTEMPT = 0.8  # Of the progress bar. A retry gets the rest.
_FIRST_BLOCK_SHARE = 0.9
_LATER_BLOCK = 50  # Draws of each chain, or a sixth of those so far.
_MARGIN = 1.1
_SEED_STRIDE = 1_000_003  # Far from the seeds of a backtest's other origins.


class Posterior(NamedTuple):
    draws: Draws
    filter: Filter
    diagnostics: Diagnostics
    versions: dict[str, str]


def posterior_of(
    model: Model, history: History, sampler: Sampler, seed: int, progress: Progress | None
) -> Posterior:
    names = parameter_names(model.shapes())
    if isinstance(model, EstimatedModel):
        draws = Draws(names, model.estimate(history)[None, None], {})
        state = model.refilter(draws.by_parameter, history)
        return Posterior(draws, state, Diagnostics(status="ok"), {})
    assert isinstance(model, SampledModel)
    target = model.target(history, reparameterize=sampler.reparameterize)
    sampling = _Sampling(model, target, history.parts, seed)
    run, checks = sampling.attempt(sampler, None, portion(progress, 0, _FIRST_ATTEMPT))
    if checks.status != "ok" and sampler.retry:
        first = checks.problems
        run, checks = sampling.attempt(stricter(sampler), run, portion(progress, _FIRST_ATTEMPT, 1))
        checks = checks.model_copy(update={"retried": True, "first_attempt": first})
    draws = sampling.draws(run, names)
    last = {name: run.output.by_draw(f"last_{name}") for name in target.state}
    state = model.resume(draws.by_parameter, history, last)
    conditions = conditions_of(state, run.output)
    checks = with_conditions(checks, conditions, can_run_away=model.can_run_away)
    return Posterior(draws, state, checks, versions(target.program))


@dataclass(frozen=True)
class _Sampling:
    model: SampledModel
    target: Target
    parts: Sequence[str]
    seed: int

    def attempt(
        self, sampler: Sampler, earlier: Run | None, progress: Progress
    ) -> tuple[Run, Diagnostics]:
        """Draw in blocks of fixed lengths, so that a seed always gives the same draws."""
        progress(0.0)
        with open_program(self.target.program, portion(progress, 0, _FIRST_BLOCK_SHARE)) as program:
            run = sample(program, self.target, sampler, self.seed, earlier)
            checks, done = self._check(run, sampler), run.output.values.shape[1]
            program = replace(program, progress=portion(progress, *[_FIRST_BLOCK_SHARE] * 2))
            while run.step_size and done < sampler.draws and not _has_margin(checks):
                if sampler.retry and not earlier and _is_hopeless(checks, done / sampler.draws):
                    break
                block = min(max(_LATER_BLOCK, done // 6), sampler.draws - done)
                more = sampler.model_copy(update={"draws": block})
                seed = (self.seed + done * _SEED_STRIDE) % (MAX_SEED + 1)
                run = continued(program, self.target, more, seed, run)
                checks, done = self._check(run, sampler), done + more.draws
        return run, checks

    def draws(self, run: Run, names: Sequence[str]) -> Draws:
        output = run.output
        stats = {
            name: output.variable(name)[:, :, 0] for name in output.names if name.endswith("__")
        }
        values = output.columns([self.target.prefix + name for name in names])
        if not np.isfinite(values).all():
            raise SamplerError("The sampler gave draws that are not finite.")
        return Draws(tuple(names), values, stats)

    def _check(self, run: Run, sampler: Sampler) -> Diagnostics:
        sampled = self.model.sampled()
        names = tuple(compress(parameter_names(self.model.shapes()), sampled))
        labels = tuple(compress(self.model.labels(self.parts), sampled))
        return check_sampler(self.draws(run, names), sampler.max_treedepth, labels)


def _has_margin(checks: Diagnostics) -> bool:
    return checks.status == "ok" and _least_ess(checks) >= _MARGIN * GOOD_ESS


def _is_hopeless(checks: Diagnostics, done: float) -> bool:
    """Whether more of the same draws would fail too, so that the retry may as well start."""
    return checks.status != "ok" and (
        checks.divergences > 0 or _least_ess(checks) < done * GOOD_ESS
    )


def _least_ess(checks: Diagnostics) -> float:
    return min(checks.ess_bulk_min or 0, checks.ess_tail_min or 0)
