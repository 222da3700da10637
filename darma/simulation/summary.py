"""Scenarios beside their baseline, in figures. No more than a batch of paths is held at once."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import islice
from math import ceil

import numpy as np

from darma.arrays import Flags
from darma.errors import InputError, Notice
from darma.fitting import Fit
from darma.forecasting.absurdities import stray_mean_warnings, takeover_warnings
from darma.forecasting.ranges import horizon_warnings, range_warnings
from darma.forecasting.soundness import check_steps
from darma.history import History
from darma.paths.rollout import chunk_size, explosion_warnings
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
from darma.simulation.cost import BATCH, grouped, release_freed_memory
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


def summarize(
    fit: Fit,
    request: SimulationRequest,
    history: History | None = None,
    progress: Progress = no_progress,
) -> SimulationSummary:
    """Sum up the very paths that `stream_paths` gives for the baseline and for the scenario."""
    scenarios = {"": request.scenario} if request.scenario else {}
    result = _compared(fit, request, scenarios, history, progress)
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
    meter = _Meter(progress)
    start, futures = baseline_of(fit, options, history, meter.pause), {}
    for label, scenario in scenarios.items():
        meter.pause()
        with _naming(label):
            futures[label] = laid_over(fit, start, scenario)
    unseen = range_warnings(fit, [each.steps for each in (start, *futures.values())], start.history)
    unfinished = list(period_warnings(fit, start))
    labels, groups = list(futures), grouped(fit, options, list(scenarios.values()))
    outlooks: dict[str | None, Outlook] = {}  # The baseline has no label.
    differences, explosive, capped = {}, np.zeros(options.paths, dtype=bool), 0
    for number, group in enumerate(groups):
        # A copy of each future, so that the paths that meet its conditions go with its group.
        own = {labels[each]: replace(futures[labels[each]]) for each in group}
        report = portion(meter.report, number / len(groups), (number + 1) / len(groups))
        for name, tally in _run_group(start, own, report, tally_baseline=not number).items():
            outlooks[name] = tally.outlook(unseen, bool(unfinished))
            if name is not None:
                differences[name] = tally.differences.steps(bool(unfinished))
            explosive, capped = explosive | np.hstack(tally.explosive), max(capped, tally.capped)
        del tally, own
        release_freed_memory()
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
        baseline=outlooks[None],
        scenarios={label: outlooks[label] for label in labels},
        differences=differences,
        warnings=[
            *(fit.diagnostics.problems if fit.diagnostics.status == "failed" else ()),
            *start.notices,
            *unseen,
            *covariate_notices(fit, start, list(futures.values()), list(scenarios.values())),
            *unfinished,
            *_detail_warnings(options),
            *label_warnings(labels if isinstance(options, StressTestRequest) else []),
            *horizon_warnings(start.history, options.horizon),
            *explosion_warnings(fit.filter, int(explosive.sum()), options.paths),
            *takeover_warnings(outlooks[None].steps, start.history, fit.spec),
            *stray_mean_warnings(
                ((str(s.date), s.amounts, s.total) for o in outlooks.values() for s in o.steps),
                fit.spec,
            ),
            *cap_warnings(capped, options.paths),
            *plausibility_warnings(
                {label: outlooks[label].plausibility for label in labels}, options.paths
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


def _detail_warnings(options: PathOptions) -> Iterator[Notice]:
    if options.limits and (options.detail_every or 1) > 1:
        yield Notice(
            code="details_thinned",
            message=f"To keep the answer small, each limit's fan and breaching paths have one "
            f"step in {options.detail_every}, and the last. Its chances have every step. For the "
            "rest, set `report_every`, or ask for fewer `limits` at a time.",
        )


@dataclass
class _Meter:
    """Lets work of no known length be stopped, by reporting the last progress again."""

    progress: Progress
    done: float = 0.0

    def report(self, fraction: float) -> None:
        self.done = fraction
        self.pause()

    def pause(self) -> None:
        self.progress(self.done)


class _Tally:
    """What is kept of one outlook's paths."""

    def __init__(self, future: Future) -> None:
        self.future, self.crossings = future, Crossings(future)
        self.spreads, self.differences = Spreads(future), Spreads(future)
        self.explosive: list[Flags] = []
        self.capped = 0

    def outlook(self, suspects: Sequence[Notice], unfinished: bool) -> Outlook:
        self.future.pause()
        steps = self.spreads.steps(unfinished)
        check_steps(steps, suspects)
        return Outlook(
            steps=steps,
            crossings=self.crossings.results(),
            explosive_paths=np.hstack(self.explosive).sum(),
            plausibility=self.future.plausibility,
        )


def _run_group(
    baseline: Future, scenarios: Mapping[str, Future], progress: Progress, *, tally_baseline: bool
) -> dict[str | None, _Tally]:
    """Scenarios in step with the baseline, a batch of paths at a time."""
    for name, future in scenarios.items():
        with _naming(name):
            _ = future.plausibility
    futures: dict[str | None, Future] = dict([(None, baseline), *scenarios.items()])
    tallies = {label: _Tally(futures[label]) for label in [*[None] * tally_baseline, *scenarios]}
    chunks = {label: each.chunks() for label, each in futures.items()}
    again = {label: futures[label].chunks() for label in tallies}
    shown, batches = reported_steps(baseline), _batches(baseline)
    for number, count in enumerate(batches):
        by_step = zip(*(slices(islice(each, count)) for each in chunks.values()), strict=True)
        for index, found in enumerate(by_step):
            progress((number + index / len(baseline.steps)) / len(batches))
            steps = dict(zip(futures, found, strict=True))
            usual = steps[None].table() if index in shown else None
            for label, tally in tallies.items():
                tally.crossings.add(index, steps[label])
                if usual is not None:
                    tally.spreads.add(index, table := steps[label].table())
                    if label is not None:
                        tally.differences.add(index, table[: len(usual)] - usual)
        for label, tally in tallies.items():
            tally.explosive.append(steps[label].explosive)
            tally.capped += int(steps[label].capped.sum())
            batch = list(islice(again[label], count)) if baseline.limits else []
            if tally.crossings.crossed.any():
                tally.crossings.add_breaching(slices(batch))
    return tallies


def _batches(future: Future) -> list[int]:
    """The number of chunks in each."""
    size, options = chunk_size(len(future.history.parts)), future.options
    chunks, most = ceil(options.paths / size), ceil((options.batch_paths or BATCH) / size)
    return [len(each) for each in np.array_split(np.arange(chunks), ceil(chunks / most))]
