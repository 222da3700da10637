"""A stress test in figures. All paths move a step at a time, so no step is kept once summed up."""

import datetime as dt
from collections.abc import Iterator, Sequence

import numpy as np

from darma.arrays import Flags, Floats
from darma.errors import Notice
from darma.fitting import Fit
from darma.results import by_part
from darma.simulation.checking import checked_futures
from darma.simulation.future import FutureStep
from darma.simulation.paths import explosion_warnings, simulate_chunks
from darma.simulation.quantiles import by_probability, probabilities_of, sorted_quantiles
from darma.simulation.request import Limit, SimulationRequest
from darma.simulation.results import (
    Crossing,
    Distribution,
    Outlook,
    Shortfall,
    SimulationSummary,
    StepSummary,
)


def summarize(fit: Fit, request: SimulationRequest) -> SimulationSummary:
    """Sum up the very paths that `stream_paths` gives for the baseline and for the scenario."""
    baseline_steps, scenario_steps = checked_futures(fit, request)
    baseline = _Tally(fit, request, baseline_steps)
    scenario = _Tally(fit, request, scenario_steps) if scenario_steps else None
    difference = []
    for index, step in enumerate(baseline_steps):
        shares = baseline.advance()
        if scenario:
            gap = scenario.advance() - shares
            difference.append(_step_summary(fit.history.parts, request, index, step.date, gap))
    explosive = baseline.explosive | scenario.explosive if scenario else baseline.explosive
    return SimulationSummary(
        fit_id=fit.id,
        origin=fit.history.dates[-1],
        parts=list(fit.history.parts),
        horizon=request.horizon,
        paths=request.paths,
        seed=request.seed,
        shortfall_level=request.shortfall_level,
        explosive_draws=int((np.maximum(*fit.filter.radii()) > 1).sum()),
        draws=fit.filter.size,
        baseline=baseline.outlook(),
        scenario=scenario.outlook() if scenario else None,
        difference=difference or None,
        warnings=[
            *(fit.diagnostics.problems if fit.diagnostics.status == "failed" else ()),
            *explosion_warnings(fit.filter, int(explosive.sum()), request.paths),
            *_cap_warnings(scenario.capped if scenario else 0, request.paths),
        ],
    )


class _Tally:
    """The paths of one future, and what has been learned from their steps so far."""

    def __init__(self, fit: Fit, request: SimulationRequest, future: Sequence[FutureStep]) -> None:
        self._parts, self._request, self._future = fit.history.parts, request, future
        self._chunks = list(
            simulate_chunks(
                fit.filter, future, parts=len(self._parts), paths=request.paths, seed=request.seed
            )
        )
        self._steps: list[StepSummary] = []
        self._crossings = [Crossing(limit=each, at_step=[], by_step=[]) for each in request.limits]
        self._crossed = np.zeros((len(request.limits), request.paths), dtype=bool)
        self.explosive = np.zeros(request.paths, dtype=bool)
        self.capped = 0

    def advance(self) -> Floats:
        """Take in the next step, and return its shares."""
        index, request = len(self._steps), self._request
        rows = [next(chunk) for chunk in self._chunks]
        shares = np.concatenate([row.shares for row in rows], axis=1)
        self.explosive = np.concatenate([row.explosive for row in rows])
        self.capped = sum(int(row.capped.sum()) for row in rows)
        date = self._future[index].date
        self._steps.append(_step_summary(self._parts, request, index, date, shares))
        for crossing, crossed in zip(self._crossings, self._crossed, strict=True):
            limit = crossing.limit
            total = request.totals[index] if request.totals and limit.unit == "amount" else 1
            beyond = _is_beyond(limit, shares[self._parts.index(limit.part)] * total)
            crossed |= beyond
            crossing.at_step.append(float(beyond.mean()))
            crossing.by_step.append(float(crossed.mean()))
        return shares

    def outlook(self) -> Outlook:
        explosive = int(self.explosive.sum())
        return Outlook(steps=self._steps, crossings=self._crossings, explosive_paths=explosive)


def _is_beyond(limit: Limit, values: Floats) -> Flags:
    floor = -np.inf if limit.below is None else limit.below
    ceiling = np.inf if limit.above is None else limit.above
    return (values < floor) | (values > ceiling)


def _step_summary(
    parts: Sequence[str], request: SimulationRequest, index: int, date: dt.date, shares: Floats
) -> StepSummary:
    ordered = np.sort(shares)
    probabilities = probabilities_of(request.levels)
    tail = max(1, round(request.paths * (1 - request.shortfall_level)))
    mean, quantiles = ordered.mean(axis=1), sorted_quantiles(ordered, probabilities)
    lower, upper = ordered[:, :tail].mean(axis=1), ordered[:, -tail:].mean(axis=1)

    def scaled(total: float) -> Distribution:
        return Distribution(
            mean=by_part(parts, mean * total),
            quantiles=by_probability(parts, probabilities, quantiles * total),
            expected_shortfall=Shortfall(
                lower=by_part(parts, lower * total), upper=by_part(parts, upper * total)
            ),
        )

    amounts = scaled(request.totals[index]) if request.totals else None
    return StepSummary(**dict(scaled(1)), step=index + 1, date=date, amounts=amounts)


def _cap_warnings(capped: int, paths: int) -> Iterator[Notice]:
    if capped:
        yield Notice(
            code="shock_capped",
            message=f"On {capped} of {paths} paths a shock would have taken the shares past one, "
            "and was cut back to just under it.",
        )
