"""What each zero and empty cell means. A row is judged by the rows before it, never after.

* A zero soon after a value near the data's resolution is *censored*: too small to report.
* A zero after a larger value, or an empty cell, is *missing*: the other parts carry the row.
* A part is *absent* before its first positive value, and once a run of zeros is longer than any
  that it has come back from (and, near the resolution, than `PATIENCE`).
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from darma.arrays import Flags, Floats
from darma.history import to_shares

PATIENCE = 4
LEAST_SHARE = 1e-15  # Anything smaller is rounding error in the others.
_NEAR_RESOLUTION = 20


@dataclass(frozen=True)
class Rows:
    """Arrays of (parts, rows), or of (parts, paths) for one simulated row."""

    alive: Flags
    """The part has a share of the row's mean."""
    observed: Flags
    censored: Flags
    known: Flags
    """`log_share` replaces the prediction in the state. A newborn part is known, but not alive."""
    share: Floats
    """Zero where there is no positive value."""
    log_share: Floats
    limit: Floats
    """The share below which a part is reported as zero, as (1, rows)."""
    change: Floats
    """Of the log amount since its last positive value, less the share-weighted mean; or NaN."""

    def between(self, start: int, stop: int | None = None) -> "Rows":
        return Rows(**{name: array[:, start:stop] for name, array in vars(self).items()})

    def unscored(self, rows: Flags) -> "Rows":
        """With the marked rows kept out of the likelihood. They still enter the state."""
        return replace(self, observed=self.observed & ~rows, censored=self.censored & ~rows)


@dataclass(frozen=True)
class Gaps:
    """What the rules need to know of the rows so far, per part."""

    resolution: float
    last_positive: Floats
    zeros: Floats
    """The current run of zeros."""
    longest: Floats
    """The longest run of zeros that has ended."""

    @classmethod
    def before_first_row(cls, parts: int, resolution: float) -> Self:
        return cls(resolution, np.zeros(parts), np.zeros(parts), np.zeros(parts))

    @cached_property
    def alive(self) -> Flags:
        return self._alive(self.last_positive, self.zeros, self.longest)

    @cached_property
    def last_limit(self) -> Floats:
        """The share below which a part is reported as zero, if the total stays. As (1, 1)."""
        return self.limit(np.sum((self.last_positive * self.alive)[:, None], axis=0, keepdims=True))

    def read(self, amounts: Floats) -> tuple[Rows, "Gaps"]:
        """Judge the next rows, given as (rows, parts)."""
        shares = to_shares(amounts)
        positive = shares > LEAST_SHARE
        zero = shares <= LEAST_SHARE

        # Each of these has a first row for the state before `amounts`.
        index = np.where(positive, np.arange(1, len(amounts) + 1)[:, None], 0)
        latest = np.maximum.accumulate(np.vstack([np.zeros_like(index[:1]), index]))
        last_positive = np.take_along_axis(np.vstack([self.last_positive, amounts]), latest, 0)
        counted = np.cumsum(np.vstack([self.zeros, zero]), axis=0)
        zeros = counted - np.where(latest > 0, np.take_along_axis(counted, latest, 0), 0)
        returned = positive & (last_positive[:-1] > 0)
        longest = np.maximum.accumulate(np.vstack([self.longest, zeros[:-1] * returned]))

        alive = self._alive(last_positive, zeros, longest)[:-1]
        censored = alive & zero & self._near(last_positive[:-1])
        share = np.where(positive, shares, 0.0)
        limit = self.limit(np.nansum(amounts, axis=1, keepdims=True))
        # The longer a part stays unreported, the smaller it is taken to be.
        stand_in = np.where(censored, limit / (1 + zeros[1:]), 1.0)
        with np.errstate(all="ignore"):
            change = np.where(returned, np.log(amounts) - np.log(last_positive[:-1]), 0.0)
            common = np.sum(to_shares(share * returned) * change, axis=1, keepdims=True)
        rows = Rows(
            alive=alive.T,
            observed=(alive & positive).T,
            censored=censored.T,
            known=(positive | censored).T,
            share=share.T,
            log_share=np.log(np.where(positive, share, stand_in)).T,
            limit=limit.T,
            change=np.where(returned, change - common, np.nan).T,
        )
        return rows, Gaps(self.resolution, last_positive[-1], zeros[-1], longest[-1])

    def read_simulated(self, log_shares: Floats) -> Rows:
        """Simulated rows as they would be reported, except that no part is born or dies."""
        alive = self.alive[:, None]
        limit = self.last_limit
        observed = alive & (log_shares > np.log(limit))
        log_share = (
            log_shares if observed.all() else np.where(observed, log_shares, np.log(limit / 2))
        )
        return Rows(
            alive=alive,
            observed=observed,
            censored=alive & ~observed,
            known=alive,
            share=np.exp(log_share) * observed,
            log_share=log_share,
            limit=limit,
            change=np.full(alive.shape, np.nan),
        )

    def limit(self, total: Floats) -> Floats:
        """Half the resolution as a share; at most what leaves some part above it."""
        most = 0.5 / len(self.zeros)
        return np.clip(0.5 * self.resolution / np.where(total > 0, total, 1), LEAST_SHARE, most)

    def _near(self, amounts: Floats) -> Flags:
        # The margin keeps a value exactly on the line on one side of it, in any units.
        return amounts <= _NEAR_RESOLUTION * self.resolution * (1 + 1e-6)

    def _alive(self, last_positive: Floats, zeros: Floats, longest: Floats) -> Flags:
        patience = np.maximum(longest, PATIENCE * self._near(last_positive))
        return np.asarray((last_positive > 0) & (zeros <= patience))


def resolution_of(amounts: Floats) -> float:
    """The least difference between two reported values: 1 for counts, 0.01 for percentages."""
    values = np.unique(np.append(amounts[np.isfinite(amounts)], 0.0))
    steps = np.diff(values)
    # A series with few distinct values says nothing of its resolution.
    return float(steps[steps > 1e-12 * values[1:]].min(initial=0.01 * values[-1]))
