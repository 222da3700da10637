"""A request, checked against its fit: where its paths start, and what lies ahead of them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from typing import Self

import numpy as np

from darma.arrays import Flags, Floats, Ints
from darma.distributions.base import Noise
from darma.distributions.given_noise import GivenNoise
from darma.distributions.noise import CommonNoise
from darma.errors import InputError, Notice
from darma.fitting import Fit
from darma.forecasting.forecast import filter_through
from darma.history import History
from darma.models.filter import Filter
from darma.models.registry import as_modelled
from darma.models.total import TotalFilter
from darma.paths.bounds import Bound
from darma.paths.future import FutureStep, baseline_future
from darma.paths.rollout import Row, chunk_size, simulate, simulate_chunks
from darma.progress import Pause, no_pause
from darma.schemas.simulation_request import PathOptions, Scenario
from darma.schemas.simulation_results import Plausibility
from darma.simulation.conditioning import (
    Conditioned,
    UnmetConditionsError,
    conditioned,
    effective_paths,
    measured,
    measured_ends,
)
from darma.simulation.obstacles import Obstacle, obstacle, refusal
from darma.simulation.quantities import StepBound, condition_bounds, held_bounds, limit_bounds
from darma.simulation.replay import with_replay
from darma.simulation.scenario import default_persistence, with_scenario

_PARTICLES = (4000, 10_000)
_MOST_NORMALS, _LEAST_PARTICLES = 20_000_000, 250
_PILOT_PATHS = 250
# A condition this many deviations out is tried at once, if that takes about a second or less.
_SUSPECT = 8
_MOST_TRIED_STEPS, _MOST_TRIED_CELLS = 26, 500


@dataclass(frozen=True, eq=False)
class Future:
    """The baseline, or one scenario."""

    history: History
    state: Filter
    total: TotalFilter | None
    steps: Sequence[FutureStep]
    options: PathOptions
    scenario: Scenario = field(default_factory=Scenario)
    conditions: Sequence[StepBound] = ()
    """The scenario's, in their order."""
    pause: Pause = no_pause
    """Called at each step of the search for paths that meet them. What it raises stops that."""
    particles: int | None = None
    """How many that search uses, in place of what `particle_count` gives."""
    notices: Sequence[Notice] = ()
    """What the model has to say of the last rows, and of the total."""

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
        particles, probability, forced = self._conditioned
        used = particles.take(np.arange(min(self.options.paths, len(particles.draws))))
        return Plausibility(
            probability=probability, effective_paths=effective_paths(used), forced=forced
        )

    def chunks(self) -> Iterator[Iterator[Row]]:
        """The same paths each time."""
        parts, paths, seed = len(self.history.parts), self.options.paths, self.options.seed
        if not self.conditions:
            yield from simulate_chunks(
                self.state, self.steps, parts=parts, paths=paths, seed=seed, total=self.total
            )
            return
        particles, steps = self._conditioned.particles, list(self.steps)
        for index, bound in self.conditions:
            so_far = steps[index].bounds or held_bounds(steps[index], parts)
            steps[index] = replace(steps[index], bounds=[*so_far, bound])
        for chunk, start in enumerate(range(0, paths, chunk_size(parts))):
            own = np.arange(start, min(start + chunk_size(parts), paths)) % len(particles.draws)
            noise = GivenNoise(particles.normals[:, own], CommonNoise(seed, chunk))
            yield self._rows(particles.draws[own], steps, noise)

    def normals_per_step(self) -> int:
        counter = GivenNoise(np.empty((0, 1)), CommonNoise(0))
        next(self._rows(np.zeros(1, dtype=int), self.steps, counter))
        return counter.used

    def obstacle(self) -> Obstacle:
        """The condition that is hardest to meet, and what makes it so."""

        def pilot(steps: Sequence[FutureStep]) -> Floats:
            return self._measures(self._pilot_rows(steps))[0]

        return obstacle(pilot, self.steps, self.conditions, self.scenario)

    def may_be_zero(self, index: int) -> Flags:
        """The parts that are exactly zero at that step on some path."""
        row = next(islice(self._pilot_rows(self.steps), index, None))
        return np.asarray(np.isneginf(row.log_shares).any(axis=1))

    def with_conditions(self, numbers: Sequence[int]) -> Self:
        """With only some of its own."""
        asked = [self.scenario.conditions[number] for number in numbers]
        scenario = self.scenario.model_copy(update={"conditions": asked})
        return replace(self, scenario=scenario, conditions=[self.conditions[n] for n in numbers])

    @cached_property
    def _conditioned(self) -> Conditioned:
        reach = self.normals_per_step() * np.array([index + 1 for index, _ in self.conditions])
        count = self.particles or particle_count(self.options.paths, int(reach.max()))
        ends = np.transpose([measured_ends(bound) for _, bound in self.conditions])
        draws, seed = self.state.size, self.options.seed
        try:
            found = conditioned(self._rollout, ends, reach, draws=draws, count=count, seed=seed)
        except UnmetConditionsError as unmet:
            error = refusal(self.obstacle(), self.conditions, self.scenario, unmet.probability)
            raise error from None
        order = np.random.default_rng(seed).permutation(len(found.particles.draws))
        return found._replace(particles=found.particles.take(order))

    def _rollout(self, draws: Ints, normals: np.ndarray) -> tuple[Floats, Floats]:
        pieces = -(-len(draws) // chunk_size(len(self.history.parts)))
        found = [
            self._measures(
                self._rows(draws[own], self.steps, GivenNoise(normals[:, own], CommonNoise(0)))
            )
            for own in np.array_split(np.arange(len(draws)), pieces)
        ]
        measures, features = map(np.hstack, zip(*found, strict=True))
        return measures, features

    def _measures(self, rows: Iterator[Row]) -> tuple[Floats, Floats]:
        """Each condition's `measured` quantity, and the shares halfway to the last."""
        last, found = max(index for index, _ in self.conditions), {}
        for index, row in enumerate(islice(rows, last + 1)):
            self.pause()
            for number, (at, bound) in enumerate(self.conditions):
                if at == index:
                    found[number] = measured(bound, bound.values(row.shares, row.totals))
            if index == last // 2:
                features = row.shares
        return np.array([found[number] for number in sorted(found)]), features

    def _pilot_rows(self, steps: Sequence[FutureStep]) -> Iterator[Row]:
        draws = np.arange(_PILOT_PATHS) * self.state.size // _PILOT_PATHS
        return self._rows(draws, steps, CommonNoise(0))

    def _rows(self, draws: Ints, steps: Sequence[FutureStep], noise: Noise) -> Iterator[Row]:
        total = self.total.take(draws) if self.total else None
        return simulate(self.state.take(draws), steps, noise, total)


def particle_count(paths: int, normals: int) -> int:
    """For conditions that rest on that many normals of each path."""
    count = int(np.clip(2 * paths, *_PARTICLES))
    return max(min(count, _MOST_NORMALS // normals), _LEAST_PARTICLES)


def baseline_of(
    fit: Fit, options: PathOptions, history: History | None = None, pause: Pause = no_pause
) -> Future:
    """From the last row of the fit's history, or of a newer one."""
    history = as_modelled(history, fit.spec) if history else fit.history
    steps = baseline_future(history, fit.spec, options.horizon, options.future_covariates)
    steps = _with_totals("totals", steps, options.totals)
    state, total = filter_through(fit, history), None
    notices = fit.model.state_notices(state, history)
    if options.amounts and not options.totals:
        of_total = fit.model.total(state, history)
        total, notices = of_total.with_draws(state.size), notices + of_total.notices(fit.spec)
    future = Future(history, state, total, steps, options, pause=pause, notices=notices)
    _ = future.limits
    return future


def scenario_of(fit: Fit, baseline: Future, scenario: Scenario) -> Future:
    """For accepting a request that runs later. Also refuses a condition that the rest of the
    scenario rules out, where a short search can show it."""
    future = laid_over(fit, baseline, scenario)
    reach = min(_MOST_TRIED_STEPS, _MOST_TRIED_CELLS // len(future.history.parts))
    early = [number for number, (index, _) in enumerate(future.conditions) if index < reach]
    if early and (scenario.shocks or scenario.holds or scenario.replay):
        found = future.with_conditions(early).obstacle()
        if found.causes and found.deviations > _SUSPECT:
            alone = future.with_conditions([early[found.condition]])
            _ = replace(alone, particles=_LEAST_PARTICLES).plausibility
    return future


def laid_over(fit: Fit, baseline: Future, scenario: Scenario) -> Future:
    """The scenario's future. Paths that meet its conditions are looked for only when asked."""
    history, options = baseline.history, baseline.options
    covariates = options.future_covariates | scenario.future_covariates
    steps = baseline_future(history, fit.spec, options.horizon, covariates)
    steps = _with_totals("scenario.totals", steps, scenario.totals or options.totals)
    total = None if scenario.totals else baseline.total
    # Where parts come and go, step 1 may be a day on which the others have all the room.
    reach = max((shock.step for shock in scenario.shocks if fit.spec.zero_parts), default=1)
    expected = _expected_shares(baseline.state, steps[:reach] if reach > 1 else baseline.steps[:1])
    steps = with_scenario(steps, scenario, history.parts, expected, default_persistence(fit.spec))
    if scenario.replay:
        past = fit.model.total(baseline.state, history).surprises if total else {}
        steps = with_replay(steps, scenario.replay, fit, history, past)
    future = replace(baseline, steps=steps, total=total, scenario=scenario)
    conditions = condition_bounds(
        scenario.conditions,
        steps,
        history.parts,
        expected[0] > 0,
        has_total=future.has_total,
        may_be_zero=future.may_be_zero,
    )
    return replace(future, conditions=conditions)


def _expected_shares(state: Filter, steps: Sequence[FutureStep]) -> list[Floats]:
    found = []
    for number, step in enumerate(steps, start=1):
        predictive = state.predict(step.date, step.covariates)
        found.append(np.nanmean(predictive.mean, axis=1))
        if number < len(steps):
            state = state.advance_mean(predictive, predictive, state)
    return found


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
