"""A model's draws, from its Stan program or from its own estimate."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress, pairwise
from typing import NamedTuple

import numpy as np

from darma.arrays import Floats
from darma.engine.approximation import approximate
from darma.engine.draws import Draws
from darma.engine.program import Output, Program, open_program, versions
from darma.engine.sampling import (
    Run,
    Target,
    continued,
    refitted,
    sample,
    stricter,
    stumbles,
    with_shorter_step,
)
from darma.errors import SamplerError
from darma.fitting.diagnostics import (
    GOOD_ESS,
    GOOD_RHAT,
    check_sampler,
    theorem_conditions_of,
    with_theorem_conditions,
    worst_of,
)
from darma.history import History
from darma.models.base import EstimatedModel, Model, SampledModel, Submodel
from darma.models.filter import Filter
from darma.models.parameters import parameter_names
from darma.progress import Progress, portion
from darma.schemas.results import Diagnostics, Importance
from darma.schemas.spec import MAX_SEED, Sampler

_FIRST_ATTEMPT = 0.8  # Of the progress bar. A retry gets the rest.
_FIRST_BLOCK_SHARE = 0.5
_SECOND_BLOCK, _LEAST_BLOCK = 130, 50  # Draws of each chain.
_CREEPING = 0.2  # Effective draws per draw, under which a first block does more harm than good.
_MARGIN = 1.1
_FIRST_SUBMODEL = 0.75  # Of the progress bar, where there are two.
_SEED_STRIDE = 7_000_003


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
    tasks = [
        _Sampling(
            each,
            each.model.target(each.history, reparameterize=sampler.reparameterize),
            (seed + number * _SEED_STRIDE) % (MAX_SEED + 1),
        )
        for number, each in enumerate(model.submodels(history))
    ]
    runs = _approximated(tasks, sampler, progress) if sampler.method == "approximate" else []
    runs = runs or _by_nuts(tasks, sampler, progress)
    first = runs[0]
    stats = dict(first.draws.stats)
    if stats:
        stats["divergent__"] = np.max([own.draws.stats["divergent__"] for own in runs], axis=0)
    draws = Draws(names, np.dstack([own.draws.values for own in runs]), stats)
    last = {name: values for own in runs for name, values in own.last.items()}
    state = model.resume(draws.by_parameter, history, last)
    conditions = theorem_conditions_of(state, first.output)
    checks = worst_of([own.checks for own in runs])
    checks = with_theorem_conditions(checks, conditions, can_run_away=model.can_run_away)
    return Posterior(draws, state, checks, versions(tasks[0].target.program))


def _by_nuts(
    tasks: Sequence["_Sampling"], sampler: Sampler, progress: Progress | None
) -> list["_Sampled"]:
    runs: list[_Sampled] = []
    for task, ends in zip(tasks, pairwise(_ends(tasks)), strict=True):
        length = runs[0].draws.values.shape[1] if runs else 0
        runs.append(replace(task, length=length).finished(sampler, portion(progress, *ends)))
    return runs


def _approximated(
    tasks: Sequence["_Sampling"], sampler: Sampler, progress: Progress | None
) -> list["_Sampled"]:
    """Every submodel, or else none."""
    runs = []
    for task in tasks:
        with open_program(task.target.program, portion(progress, 0, 0)) as program:
            found = approximate(program, task.target, sampler, task.seed)
        if found is None:
            return []
        importance = Importance(power=found.power, effective_draws=found.effective_draws)
        checks = Diagnostics(status="ok", method="approximate", importance=importance)
        runs.append(task.result(found.output, checks))
    return runs


def _ends(tasks: Sequence["_Sampling"]) -> list[float]:
    return [0, *([_FIRST_SUBMODEL] * (len(tasks) - 1)), 1]


class _Sampled(NamedTuple):
    output: Output
    draws: Draws
    last: dict[str, Floats]
    """The filter's states after the last row."""
    checks: Diagnostics


@dataclass(frozen=True)
class _Sampling:
    submodel: Submodel
    target: Target
    seed: int
    length: int = 0
    """The draws that each chain must end with, to go with another submodel's; or else zero."""

    def finished(self, sampler: Sampler, progress: Progress) -> _Sampled:
        run, checks = self.attempt(sampler, None, portion(progress, 0, _FIRST_ATTEMPT))
        if checks.status != "ok" and sampler.retry:
            first = checks.problems
            run, checks = self.attempt(stricter(sampler), run, portion(progress, _FIRST_ATTEMPT, 1))
            checks = checks.model_copy(update={"retried": True, "first_attempt": first})
        return self.result(self._kept(run).output, checks)

    def result(self, output: Output, checks: Diagnostics) -> _Sampled:
        prefix, model, _ = self.submodel
        draws = self._draws(output, parameter_names(model.shapes()))
        last = {prefix + name: output.by_draw(f"last_{name}") for name in self.target.state}
        if self.target.is_frugal:  # Rounded now, so that a stored fit answers as a fresh one does.
            draws = replace(draws, values=_single(draws.values))
            last = {name: _single(values) for name, values in last.items()}
        return _Sampled(output, draws, last, checks)

    def _kept(self, run: Run) -> Run:
        """Evenly thinned to the length that is wanted."""
        if not 0 < self.length < run.length:
            return run
        kept = np.arange(self.length) * run.length // self.length
        return replace(run, output=replace(run.output, values=run.output.values[:, kept]))

    def attempt(
        self, sampler: Sampler, earlier: Run | None, progress: Progress
    ) -> tuple[Run, Diagnostics]:
        """Draw in blocks of fixed lengths, so that a seed always gives the same draws."""
        progress(0.0)
        with open_program(self.target.program, portion(progress, 0, _FIRST_BLOCK_SHARE)) as program:
            run = sample(program, self.target, sampler, self.seed, earlier)
            checks = self._check(run, sampler)
            if not run.step_size or run.length == sampler.draws or self._is_done(run, checks):
                return run, checks
            program = replace(program, progress=portion(progress, *[_FIRST_BLOCK_SHARE] * 2))
            crept = _least_ess(checks) < _CREEPING * sampler.chains * run.length
            run, kept = refitted(run), not crept
            block = max(_SECOND_BLOCK, self.length - run.length)
            while True:
                if self._stumbles(run, checks, sampler):
                    run, block, kept = with_shorter_step(run), _SECOND_BLOCK, False
                run = self._more(program, sampler, run, block, kept=kept)
                checks, done = self._check(run, sampler), run.length / sampler.draws
                if self._is_done(run, checks):
                    return run, checks
                may_go_on = self._stumbles(run, checks, sampler)
                may_retry = sampler.retry and not earlier and _is_hopeless(checks, done)
                if not may_go_on and (done == 1 or may_retry):
                    return run, checks
                block, kept = max(_next_block(checks, run.length), self.length - run.length), True

    def _stumbles(self, run: Run, checks: Diagnostics, sampler: Sampler) -> bool:
        """A long step can also stick in a tail, which shows only in the checks of a whole run."""
        has_failed = checks.status == "failed" and run.length == sampler.draws
        return self.target.is_frugal and stumbles(run, has_failed=has_failed)

    def _is_done(self, run: Run, checks: Diagnostics) -> bool:
        return run.length >= self.length and _has_margin(checks)

    def _more(
        self, program: Program, sampler: Sampler, run: Run, draws: int, *, kept: bool = True
    ) -> Run:
        """The draws so far are `kept`, or else count as warm-up and are made up for."""
        dropped = 0 if kept else run.length
        more = sampler.model_copy(
            update={"draws": min(draws, sampler.draws - run.length) + dropped}
        )
        run = continued(program, self.target, more, self.seed, run)
        return replace(run, output=run.output.after(dropped))

    def _draws(self, output: Output, names: Sequence[str]) -> Draws:
        of_nuts = [name for name in output.names if name.endswith("__")]
        stats = {name: output.variable(name)[:, :, 0] for name in of_nuts if len(of_nuts) > 1}
        values = output.columns([self.target.prefix + name for name in names])
        if not np.isfinite(values).all():
            raise SamplerError("The sampler gave draws that are not finite.")
        return Draws(tuple(names), values, stats)

    def _check(self, run: Run, sampler: Sampler) -> Diagnostics:
        prefix, model, history = self.submodel
        sampled, names = model.sampled(), parameter_names(model.shapes())
        all_labels = [prefix + name for name in names] if prefix else model.labels(history.parts)
        names, labels = tuple(compress(names, sampled)), tuple(compress(all_labels, sampled))
        return check_sampler(self._draws(run.output, names), sampler.max_treedepth, labels)


def _single(values: Floats) -> Floats:
    return values.astype(np.float32).astype(float)


def _has_margin(checks: Diagnostics) -> bool:
    return checks.status == "ok" and _least_ess(checks) >= _MARGIN * GOOD_ESS


def _next_block(checks: Diagnostics, length: int) -> int:
    """Half of what seems to be lacking, since both figures are noisy. R-hat − 1 falls as 1 / n."""
    by_rhat = ((checks.rhat_max or np.inf) - 1) / (GOOD_RHAT - 1)
    by_ess = _MARGIN * GOOD_ESS / max(_least_ess(checks), 1)
    return max(_LEAST_BLOCK, round(length * np.clip((max(by_rhat, by_ess) - 1) / 2, 1 / 8, 1 / 2)))


def _is_hopeless(checks: Diagnostics, done: float) -> bool:
    """Whether more of the same draws would fail too, so that the retry may as well start."""
    return checks.status != "ok" and (
        checks.divergences > 0 or _least_ess(checks) < done * GOOD_ESS
    )


def _least_ess(checks: Diagnostics) -> float:
    return min(checks.ess_bulk_min or 0, checks.ess_tail_min or 0)
