"""Scenarios beside their baseline, in figures. No more than a batch of paths is held at once."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import islice

import numpy as np

from darma.errors import InputError, Notice
from darma.fitting import Fit
from darma.forecasting.ranges import horizon_warnings, range_warnings
from darma.forecasting.soundness import check_steps
from darma.history import History
from darma.paths.rollout import Row, chunk_size, explosion_warnings
from darma.progress import Progress, no_progress, portion
from darma.schemas.simulation_request import (
    PathOptions,
    Scenario,
    SimulationRequest,
    StressTestRequest,
)
from darma.schemas.simulation_results import (
    Outlook,
    PathFacts,
    SimulationSummary,
    StressTestResult,
)
from darma.simulation.futures import Future, baseline_of, laid_over
from darma.simulation.notices import (
    cap_warnings,
    covariate_notices,
    label_warnings,
    period_warnings,
    plausibility_warnings,
)
from darma.simulation.scenario import default_persistence
from darma.simulation.tallies import Crossings, Spreads, reported_steps, slices

BATCH = 12_000


def summarize(
    fit: Fit, request: SimulationRequest, history: History | None = None
) -> SimulationSummary:
    """Sum up the very paths that `stream_paths` gives for the baseline and for the scenario."""
    scenarios = {"": request.scenario} if request.scenario else {}
    result = _compared(fit, request, scenarios, history, no_progress)
    summary = SimulationSummary(
        **{name: getattr(result, name) for name in PathFacts.model_fields},
        scenario=result.scenarios.get(""),
        difference=result.differences.get(""),
    )
    summary._backdrop = result._backdrop
    return summary


def stress_test(
    fit: Fit,
    request: StressTestRequest,
    history: History | None = None,
    progress: Progress = no_progress,
) -> StressTestResult:
    """Each scenario comes out as `summarize` gives it."""
    return _compared(fit, request, request.scenarios, history, progress)


def _compared(
    fit: Fit,
    options: PathOptions,
    scenarios: Mapping[str, Scenario],
    history: History | None,
    progress: Progress,
) -> StressTestResult:
    start = baseline_of(fit, options, history)
    futures = {}
    for label, scenario in scenarios.items():
        with _naming(label):
            futures[label] = laid_over(fit, start, scenario)
            _ = futures[label].plausibility
    unseen = range_warnings(fit, [each.steps for each in (start, *futures.values())], start.history)
    baseline, tallies = _Tally(start), {label: _Tally(each) for label, each in futures.items()}
    differences = {label: Spreads(start) for label in futures}
    size = chunk_size(len(fit.history.parts))
    chunks = -(-options.paths // size)
    batches = np.array_split(np.arange(chunks), -(-chunks // -(-BATCH // size)))
    explosive, everyone = 0, [baseline, *tallies.values()]
    for number, batch in enumerate(batches):
        report = portion(progress, number / len(batches), (number + 1) / len(batches))
        explosive += _run_batch(everyone, list(differences.values()), len(batch), report)
    unfinished = list(period_warnings(fit, start))
    outlooks = {label: tally.outlook(unseen, bool(unfinished)) for label, tally in tallies.items()}
    result = StressTestResult(
        fit_id=fit.id,
        origin=start.history.dates[-1],
        parts=list(fit.history.parts),
        horizon=options.horizon,
        paths=options.paths,
        seed=options.seed,
        shortfall_level=options.shortfall_level,
        persistence=default_persistence(fit.spec),
        explosive_draws=int((np.maximum(*fit.filter.radii()) > 1).sum()),
        draws=fit.filter.size,
        baseline=baseline.outlook(unseen, bool(unfinished)),
        scenarios=outlooks,
        differences={
            label: spreads.steps(bool(unfinished)) for label, spreads in differences.items()
        },
        warnings=[
            *(fit.diagnostics.problems if fit.diagnostics.status == "failed" else ()),
            *unseen,
            *covariate_notices(fit, start, list(futures.values()), list(scenarios.values())),
            *unfinished,
            *label_warnings(list(scenarios) if isinstance(options, StressTestRequest) else []),
            *horizon_warnings(start.history, options.horizon),
            *explosion_warnings(fit.filter, explosive, options.paths),
            *cap_warnings(max(tally.capped for tally in everyone), options.paths),
            *plausibility_warnings(
                {label: each.plausibility for label, each in outlooks.items()}, options.paths
            ),
        ],
    )
    result._backdrop = start.history.backdrop(options.horizon)
    return result


@contextmanager
def _naming(label: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if not label:
            raise
        raise InputError(error.code, f"Scenario {label!r}: {error.detail}") from error


class _Tally:
    def __init__(self, future: Future) -> None:
        self.future, self.spreads, self.crossings = future, Spreads(future), Crossings(future)
        self.explosive = self.capped = 0
        self.chunks = future.chunks()
        self.chunks_again: Iterator[Iterator[Row]] = future.chunks()

    def outlook(self, suspects: Sequence[Notice], unfinished: bool) -> Outlook:
        steps = self.spreads.steps(unfinished)
        check_steps(steps, suspects)
        return Outlook(
            steps=steps,
            crossings=self.crossings.results(),
            explosive_paths=self.explosive,
            plausibility=self.future.plausibility,
        )


def _run_batch(
    tallies: Sequence[_Tally], differences: Sequence[Spreads], chunks: int, progress: Progress
) -> int:
    """The first tally is the baseline's. Returns how many paths ran away in any of them."""
    shown, horizon = reported_steps(tallies[0].future), len(tallies[0].future.steps)
    batches = [slices(islice(tally.chunks, chunks)) for tally in tallies]
    for index, steps in enumerate(zip(*batches, strict=True)):
        progress(index / horizon)
        for tally, step in zip(tallies, steps, strict=True):
            tally.crossings.add(index, step)
        if index in shown:
            tables = [step.table() for step in steps]
            for tally, table in zip(tallies, tables, strict=True):
                tally.spreads.add(index, table)
            for spreads, table in zip(differences, tables[1:], strict=True):
                spreads.add(index, table[: len(tables[0])] - tables[0])
    for tally, step in zip(tallies, steps, strict=True):
        tally.explosive += int(step.explosive.sum())
        tally.capped += int(step.capped.sum())
        again = list(islice(tally.chunks_again, chunks)) if tally.future.limits else []
        if tally.crossings.crossed.any():
            tally.crossings.add_breaching(slices(again))
    return int(np.any([step.explosive for step in steps], axis=0).sum())
