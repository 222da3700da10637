"""Sums and ratios of parts, and the ranges that conditions and limits give them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from darma.arrays import Flags, Floats

_MOST_CYCLES = 500
_MET = 1e-11


@dataclass(frozen=True, eq=False)
class Bound:
    """low ≤ top · shares / bottom · shares ≤ high. With no `bottom` it is on the amount."""

    top: Floats
    bottom: Floats | None
    low: float = -np.inf
    high: float = np.inf

    def values(self, shares: Floats, totals: Floats | None) -> Floats:
        if self.bottom is None:
            assert totals is not None
            return np.asarray(self.top @ shares * totals)
        with np.errstate(all="ignore"):
            return np.asarray(
                self.top @ shares / (1 if self.bottom.all() else self.bottom @ shares)
            )

    def is_broken(self, shares: Floats, totals: Floats | None) -> Flags:
        values = self.values(shares, totals)
        return (values < self.low) | (values > self.high)


def nudged(
    bounds: Sequence[Bound], shares: Floats, totals: Floats | None, *, total_is_free: bool
) -> tuple[Floats, Floats | None]:
    """Rows that nearly meet the bounds, scaled part by part until they do."""
    for _ in range(_MOST_CYCLES):
        worst = 0.0
        for bound in bounds:
            values = bound.values(shares, totals)
            wanted = values.clip(bound.low, bound.high)
            off = np.isfinite(values) & (np.abs(wanted - values) > _MET * wanted)
            if not off.any():
                continue
            worst = max(worst, float(np.abs(values[off] / wanted[off] - 1).max()))
            if bound.bottom is None and total_is_free:  # The other amounts stay.
                shares = shares * np.where(off & (bound.top[:, None] > 0), wanted / values, 1)
                totals = totals * shares.sum(axis=0) if totals is not None else None
            else:
                bottom = 1 / np.asarray(totals) if bound.bottom is None else bound.bottom[:, None]
                excess = (bound.top[:, None] - wanted * bottom) * shares
                factor = -np.minimum(excess, 0).sum(axis=0) / np.maximum(excess, 0).sum(axis=0)
                shares = shares * np.where(off & (excess > 0) & (factor > 0), factor, 1)
            shares = shares / shares.sum(axis=0)
        if not worst:
            break
    return shares, totals
