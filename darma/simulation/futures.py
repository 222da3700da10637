"""A request, checked against its fit: where its paths start, and what lies ahead of them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

import numpy as np

from darma.arrays import Floats, Ints
from darma.distributions.given_noise import GivenNoise
from darma.distributions.noise import CommonNoise
from darma.errors import InputError
from darma.fitting import Fit
from darma.forecasting.forecast import filter_through
from darma.history import History
from darma.models.filter import Filter
from darma.models.total import TotalFilter
from darma.paths.bounds import Bound
from darma.paths.future import FutureStep, baseline_future
from darma.paths.rollout import Row, chunk_size, simulate, simulate_chunks
from darma.schemas.simulation_request import PathOptions, Scenario
from darma.schemas.simulation_results import Plausibility
from darma.simulation.conditioning import (
    Particles,
    conditioned,
    effective_paths,
    measured,
    measured_ends,
)
from darma.simulation.quantities import StepBound, condition_bounds, held_bounds, limit_bounds
from darma.simulation.replay import with_replay
from darma.simulation.scenario import default_persistence, with_scenario

_PARTICLES = (4000, 10_000)
_MOST_NORMALS, _LEAST_PARTICLES = 20_000_000, 250


@dataclass(frozen=True, eq=False)
class Future:
    """The baseline, or one scenario."""

    history: History
    state: Filter
    total: TotalFilter | None
    steps: Sequence[FutureStep]
    options: PathOptions
    conditions: Sequence[StepBound] = ()

    @property
    def has_total(self) -> bool:
        return self.total is not None or self.steps[0].total is not None

    @cached_property
    def limits(self) -> list[Bound]:
        return limit_bounds(self.options.limits, self.history.parts, has_total=self.has_total)

    @cached_property
    def plausibility(self) -> Plausibility | None:
        """Finding it takes the work of conditioning, which may refuse."""
        if not self.conditions:
            return None
        particles, probability = self._conditioned
        used = particles.take(np.arange(min(self.options.paths, len(particles.draws))))
        return Plausibility(probability=probability, effective_paths=effective_paths(used))

    def chunks(self) -> Iterator[Iterator[Row]]:
        """The same paths each time."""
        parts, paths, seed = len(self.history.parts), self.options.paths, self.options.seed
        if not self.conditions:
            yield from simulate_chunks(
                self.state, self.steps, parts=parts, paths=paths, seed=seed, total=self.total
            )
            return
        particles, steps = self._conditioned[0], list(self.steps)
        for index, bound in self.conditions:
            so_far = steps[index].bounds or held_bounds(steps[index], parts)
            steps[index] = replace(steps[index], bounds=[*so_far, bound])
        for chunk, start in enumerate(range(0, paths, chunk_size(parts))):
            own = np.arange(start, min(start + chunk_size(parts), paths)) % len(particles.draws)
            noise = GivenNoise(particles.normals[:, own], CommonNoise(seed, chunk))
            yield self._rows(particles.draws[own], steps, noise)

    @cached_property
    def _conditioned(self) -> tuple[Particles, float]:
        counter = GivenNoise(np.empty((0, 1)), CommonNoise(0))
        next(self._rows(np.zeros(1, dtype=int), self.steps, counter))
        reach = counter.used * np.array([index + 1 for index, _ in self.conditions])
        count = np.clip(2 * self.options.paths, *_PARTICLES)
        count = max(min(count, _MOST_NORMALS // reach.max()), _LEAST_PARTICLES)
        ends = np.transpose([measured_ends(bound) for _, bound in self.conditions])
        seed = self.options.seed
        particles, probability = conditioned(
            self._rollout, ends, reach, draws=self.state.size, count=int(count), seed=seed
        )
        order = np.random.default_rng(seed).permutation(len(particles.draws))
        return particles.take(order), probability

    def _rollout(self, draws: Ints, normals: np.ndarray) -> tuple[Floats, Floats]:
        last = max(index for index, _ in self.conditions)
        values, features = np.empty((len(self.conditions), len(draws))), []
        pieces = -(-len(draws) // chunk_size(len(self.history.parts)))
        for own in np.array_split(np.arange(len(draws)), pieces):
            rows = self._rows(draws[own], self.steps, GivenNoise(normals[:, own], CommonNoise(0)))
            for index, row in enumerate(islice(rows, last + 1)):
                for number, (at, bound) in enumerate(self.conditions):
                    if at == index:
                        values[number, own] = measured(bound, bound.values(row.shares, row.totals))
                if index == last // 2:
                    features.append(row.shares)
        return values, np.hstack(features)

    def _rows(self, draws: Ints, steps: Sequence[FutureStep], noise: GivenNoise) -> Iterator[Row]:
        total = self.total.take(draws) if self.total else None
        return simulate(self.state.take(draws), steps, noise, total)


def baseline_of(fit: Fit, options: PathOptions, history: History | None = None) -> Future:
    """From the last row of the fit's history, or of a newer one."""
    history = history or fit.history
    steps = baseline_future(history, fit.spec, options.horizon, options.future_covariates)
    steps = _with_totals("totals", steps, options.totals)
    state, total = filter_through(fit, history), None
    if options.amounts and not options.totals:
        total = fit.model.total(state, history).with_draws(state.size)
    future = Future(history, state, total, steps, options)
    _ = future.limits
    return future


def scenario_of(fit: Fit, baseline: Future, scenario: Scenario) -> Future:
    history, options, first = baseline.history, baseline.options, baseline.steps[0]
    covariates = options.future_covariates | scenario.future_covariates
    steps = baseline_future(history, fit.spec, options.horizon, covariates)
    steps = _with_totals("scenario.totals", steps, scenario.totals or options.totals)
    total = None if scenario.totals else baseline.total
    current = np.nanmean(baseline.state.predict(first.date, first.covariates).mean, axis=1)
    steps = with_scenario(steps, scenario, history.parts, current, default_persistence(fit.spec))
    if scenario.replay:
        past = fit.model.total(baseline.state, history).surprises if total else {}
        steps = with_replay(steps, scenario.replay, fit, history, past)
    future = replace(baseline, steps=steps, total=total)
    conditions = condition_bounds(
        scenario.conditions, steps, history.parts, current > 0, has_total=future.has_total
    )
    return replace(future, conditions=conditions)


def _with_totals(
    place: str, steps: list[FutureStep], totals: Sequence[float] | None
) -> list[FutureStep]:
    if totals is None:
        return steps
    if len(totals) != len(steps):
        raise InputError(
            "unequal_lengths",
            f"`{place}` has {len(totals)} value(s), but `horizon` is {len(steps)}. "
            "Give one total per step.",
        )
    return [replace(step, total=total) for step, total in zip(steps, totals, strict=True)]
