"""What is kept of paths as they go by, a step and a batch at a time."""

import datetime as dt
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from darma.arrays import Flags, Floats
from darma.paths.quantiles import by_probability, probabilities_of, sorted_quantiles, total_of
from darma.paths.rollout import Row
from darma.schemas.results import by_part, known_by_part
from darma.schemas.simulation_request import Period
from darma.schemas.simulation_results import (
    Breaching,
    BreachingStep,
    Crossing,
    Distribution,
    LimitStep,
    ReportedLimit,
    Shortfall,
    StepSummary,
)
from darma.simulation.futures import Future
from darma.simulation.quantities import observed_values

_MONTHS = {"month": 1, "quarter": 3, "year": 12}


class Slice(NamedTuple):
    """One step of a batch of paths."""

    shares: Floats
    totals: Floats | None
    explosive: Flags
    capped: Flags

    def table(self) -> Floats:
        """The shares, and then any amounts and their total."""
        if self.totals is None:
            return self.shares
        return np.vstack([self.shares, self.shares * self.totals, self.totals])


def slices(chunks: Iterable[Iterator[Row]]) -> Iterator[Slice]:
    for rows in zip(*chunks, strict=True):
        totals = [row.totals for row in rows if row.totals is not None]
        yield Slice(
            np.hstack([row.shares for row in rows]),
            np.hstack(totals) if totals else None,
            np.hstack([row.explosive for row in rows]),
            np.hstack([row.capped for row in rows]),
        )


def period_of(date: dt.date, every: Period) -> tuple[int, int]:
    return date.year, (date.month - 1) // _MONTHS[every]


def reported_steps(future: Future) -> dict[int, dt.date]:
    """By index."""
    dates, every = [step.date for step in future.steps], future.options.report_every
    periods = [period_of(date, every) if every else date for date in dates]
    return {index: dates[index] for index in {p: i for i, p in enumerate(periods)}.values()}


def detailed_steps(future: Future) -> dict[int, dt.date]:
    """Those of the reported steps at which limits have their fans and their breaching paths."""
    reported, every = list(reported_steps(future).items()), future.options.detail_every or 1
    return dict([*reported[every - 1 :: every], reported[-1]])


class Spreads:
    """Means, quantiles and shortfalls. Those of several batches are averaged."""

    def __init__(self, future: Future) -> None:
        self._parts, self._options = future.history.parts, future.options
        self._dates, self._probabilities = (
            reported_steps(future),
            probabilities_of(future.options.levels),
        )
        self._figures: dict[int, Floats] = {}

    def add(self, index: int, table: Floats) -> None:
        ordered, count = np.sort(table), table.shape[1]
        tail = max(1, round(count * (1 - self._options.shortfall_level)))
        means = [each.mean(axis=1) for each in (ordered, ordered[:, :tail], ordered[:, -tail:])]
        figures = np.vstack([*means, sorted_quantiles(ordered, self._probabilities)])
        self._figures[index] = self._figures.get(index, 0) + figures * (count / self._options.paths)

    def steps(self, unfinished: bool) -> list[StepSummary]:
        """`unfinished` is of the last period."""
        parts, found = len(self._parts), []
        for index, figures in self._figures.items():
            has_total = figures.shape[1] > parts
            total = figures[:, -1]
            found.append(
                StepSummary(
                    **dict(self._distribution(figures[:, :parts])),
                    step=index + 1,
                    date=self._dates[index],
                    amounts=self._distribution(figures[:, parts:-1]) if has_total else None,
                    total=total_of(total[0], self._probabilities, total[3:]) if has_total else None,
                    unfinished=(unfinished and index + 1 == self._options.horizon)
                    if self._options.report_every
                    else None,
                )
            )
        return found

    def _distribution(self, figures: Floats) -> Distribution:
        mean, lower, upper = (by_part(self._parts, row) for row in figures[:3])
        return Distribution(
            mean=mean,
            quantiles=by_probability(self._parts, self._probabilities, figures[3:]),
            expected_shortfall=Shortfall(lower=lower, upper=upper),
        )


class _Fans:
    """The mean and quantiles of each limit's quantity. Those of several batches are averaged."""

    def __init__(self, future: Future) -> None:
        self._dates, self._paths = detailed_steps(future), future.options.paths
        self._probabilities = probabilities_of(future.options.levels)
        self._sums: dict[int, Floats] = {}
        """For each limit: the paths that have a value, and their figures times that count."""

    def add(self, index: int, values: Floats) -> None:
        """`values` is (limits, paths)."""
        sums = self._sums.setdefault(index, np.zeros((len(values), 2 + len(self._probabilities))))
        finite = np.isfinite(values)
        ordered, counts = np.sort(np.where(finite, values, np.nan)), finite.sum(axis=1)
        for count in np.unique(counts[counts > 0]):
            own = counts == count
            known = ordered[own, :count]
            quantiles = sorted_quantiles(known, self._probabilities)
            with np.errstate(over="ignore", invalid="ignore"):
                figures = [np.ones(len(known)), known.mean(axis=1), *quantiles]
                sums[own] += count * np.transpose(figures)

    def steps(self, limit: int) -> list[LimitStep]:
        found, names = [], list(map(str, self._probabilities))
        for index, sums in self._sums.items():
            count = sums[limit, 0]
            mean, *quantiles = sums[limit, 1:] / (count or np.nan)
            found.append(
                LimitStep(
                    step=index + 1,
                    date=self._dates[index],
                    mean=mean if np.isfinite(mean) else None,
                    quantiles=known_by_part(names, np.array(quantiles)),
                    undefined=1 - count / self._paths,
                )
            )
        return found


class Crossings:
    """How many paths are beyond each limit, and what those that ever are look like."""

    def __init__(self, future: Future) -> None:
        self._future, self._dates = future, detailed_steps(future)
        self._at, self._by = np.zeros((2, len(future.steps), len(future.limits)))
        self._sums: dict[int, Floats] = {}
        self._fans = _Fans(future)
        self.crossed = np.zeros((0, 0), dtype=bool)
        """In the current batch, as (limits, paths)."""

    def add(self, index: int, step: Slice) -> None:
        if not (limits := self._future.limits):
            return
        values = np.array([each.values(step.shares, step.totals) for each in limits])
        if index in self._dates:
            self._fans.add(index, values)
        beyond = np.array([each.excludes(own) for each, own in zip(limits, values, strict=True)])
        self.crossed = beyond | self.crossed if index else beyond
        self._at[index] += beyond.sum(axis=1)
        self._by[index] += self.crossed.sum(axis=1)

    def add_breaching(self, batch: Iterable[Slice]) -> None:
        """Takes the batch's paths again, now that it is known which of them cross."""
        weights = self.crossed.astype(float)
        for index, step in enumerate(batch):
            self._future.pause()
            if index in self._dates:
                self._sums[index] = self._sums.get(index, 0) + weights @ step.table().T

    def results(self) -> list[Crossing]:
        paths, shown = self._future.options.paths, list(reported_steps(self._future))
        newest = observed_values(self._future.limits, self._future.history)[:, -1]
        return [
            Crossing(
                limit=ReportedLimit(**dict(limit) | {"part": limit.part or limit.formula}),
                now=None if np.isnan(newest[number]) else newest[number],
                steps=self._fans.steps(number),
                at_step=(self._at[shown, number] / paths).tolist(),
                by_step=(self._by[shown, number] / paths).tolist(),
                breaching=self._breaching(number, self._by[list(self._dates), number]),
            )
            for number, limit in enumerate(self._future.options.limits)
        ]

    def _breaching(self, number: int, counts: Sequence[float] | Floats) -> Breaching | None:
        self._future.pause()
        if not (paths := counts[-1]):
            return None
        parts, steps = self._future.history.parts, []
        for (index, date), new in zip(self._dates.items(), np.diff(counts, prepend=0), strict=True):
            shares, amounts = np.split(self._sums[index][number] / paths, [len(parts)])
            steps.append(
                BreachingStep(
                    step=index + 1,
                    date=date,
                    mean=by_part(parts, shares),
                    amounts=by_part(parts, amounts[:-1]) if len(amounts) else None,
                    first_crossing=new / paths,
                )
            )
        return Breaching(paths=int(paths), steps=steps)
