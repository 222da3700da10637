"""What a backtest scores beyond shares: the amounts, their total, and each limit's quantity."""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from darma.arrays import Floats
from darma.distributions.gaps import resolution_of
from darma.history import History
from darma.models.total.learning import checked_totals
from darma.paths.bounds import Bound
from darma.paths.rollout import Row
from darma.schemas.backtest_request import BacktestRequest
from darma.schemas.backtest_results import LimitScore, StepScore
from darma.scoring.samples import score_sample
from darma.simulation.quantities import limit_bounds, observed_values


@dataclass(frozen=True, eq=False)
class Quantities:
    history: History
    request: BacktestRequest

    @property
    def needs_total(self) -> bool:
        return self.request.amounts or any(each.unit == "amount" for each in self.request.limits)

    def check(self, first: int) -> None:
        """Raises InputError unless they can be forecast from that many rows."""
        _ = self._bounds
        if self.needs_total:
            checked_totals(self.history.head(first))

    def scored(self, score: StepScore, row: int, paths: Row) -> StepScore:
        """`score` with those of the quantities, for a row of the history."""
        parts, found = self.history.parts, dict[str, object]()
        # The date seeds the ties, so that every model and every run breaks them alike.
        random = np.random.default_rng([self.history.dates[row].toordinal(), 1])
        positions = random.random(len(parts) + 1 + len(self._bounds))
        if self.request.amounts and paths.totals is not None:
            amounts = zip(
                paths.shares * paths.totals, self.history.amounts[row], positions, strict=False
            )
            by_part = (score_sample(*each, self._zero_up_to) for each in amounts)
            found["amounts"] = {p: each for p, each in zip(parts, by_part, strict=True) if each}
            found["total"] = score_sample(paths.totals, self._totals[row], positions[len(parts)])
        limits = zip(self._bounds, self._observed[:, row], positions[len(parts) + 1 :], strict=True)
        found["limits"] = [_limit_score(paths, *each) for each in limits]
        return score.model_copy(update=found)

    def naive_totals(self, origin: int, lag: int, paths: int) -> Iterator[Floats]:
        """A baseline's totals by step: a random walk in logs, from the total `lag` rows before.

        Its steps are normal, with the mean square of those before the origin.
        """
        calendar, dates = self.history.calendar, self.history.dates[: origin + self.request.horizon]
        slots = calendar.complete(dates)
        logs = np.log(checked_totals(self.history.head(origin).completed(calendar)))
        known = np.flatnonzero(np.isfinite(logs))
        random = np.random.default_rng([self.request.seed, origin])
        for slot in (bisect_left(slots, date) for date in dates[origin:]):
            same, rows = known[(slot - known) % lag == 0], lag
            changes = logs[lag:] - logs[:-lag]
            if not (len(same) and np.isfinite(changes).any()):
                same, rows, changes = known, 1, np.diff(logs[known]) / np.sqrt(np.diff(known))
            spread = np.sqrt(np.nanmean(changes**2) * (slot - same[-1]) / rows)
            yield np.exp(logs[same[-1]] + spread * random.standard_normal(paths))

    @cached_property
    def _bounds(self) -> list[Bound]:
        return limit_bounds(self.request.limits, self.history.parts, has_total=True)

    @cached_property
    def _observed(self) -> Floats:
        return observed_values(self._bounds, self.history)

    @cached_property
    def _totals(self) -> Floats:
        return checked_totals(self.history)

    @cached_property
    def _zero_up_to(self) -> float:
        return resolution_of(self.history.amounts) / 2


def _limit_score(paths: Row, bound: Bound, actual: float, position: float) -> LimitScore | None:
    values = bound.values(paths.shares, paths.totals)
    if not (score := score_sample(values, actual, position)):
        return None
    crossed = bool(bound.excludes(np.asarray(actual)))
    return LimitScore(**dict(score), chance=bound.excludes(values).mean(), crossed=crossed)
