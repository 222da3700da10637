"""Weighted sums and ratios of parts, and the ranges that conditions and limits give them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from darma.arrays import Flags, Floats

_MOST_CYCLES = 500
_MET = 1e-11


@dataclass(frozen=True, eq=False)
class Bound:
    """low ≤ top · shares / bottom · shares ≤ high. With no `bottom` it is on the amount.

    No weight in `bottom` is negative. A ratio is infinite or NaN where its denominator is zero.
    """

    top: Floats
    bottom: Floats | None
    low: float = -np.inf
    high: float = np.inf

    @property
    def is_signed(self) -> bool:
        """Whether its quantity can be negative."""
        return bool((self.top < 0).any())

    def values(self, shares: Floats, totals: Floats | None) -> Floats:
        if self.bottom is None:
            assert totals is not None
            return np.asarray(self.top @ shares * totals)
        with np.errstate(all="ignore"):
            is_whole = (self.bottom == 1).all()
            return np.asarray(self.top @ shares / (1 if is_whole else self.bottom @ shares))

    def excludes(self, values: Floats) -> Flags:
        return (values < self.low) | (values > self.high)


def nudged(
    bounds: Sequence[Bound], shares: Floats, totals: Floats | None, *, total_is_free: bool
) -> tuple[Floats, Floats | None]:
    """Rows that nearly meet the bounds, scaled part by part until they do."""
    for _ in range(_MOST_CYCLES):
        moved = False
        for bound in bounds:
            values = bound.values(shares, totals)
            wanted = values.clip(bound.low, bound.high)
            # A difference may be wanted at zero, and is only as exact as its terms.
            gross = replace(bound, top=np.abs(bound.top))
            size = gross.values(shares, totals) if bound.is_signed else wanted
            off = np.isfinite(values) & (np.abs(wanted - values) > _MET * size)
            if not off.any():
                continue
            if bound.bottom is None and total_is_free:
                factors = _on_amounts(bound.top, shares * np.asarray(totals), wanted)
            else:
                bottom = 1 / np.asarray(totals) if bound.bottom is None else bound.bottom[:, None]
                factors = _on_shares(bound.top[:, None] - wanted * bottom, shares)
            # No factor makes something of a part that is zero.
            off &= (np.isfinite(factors) & (factors > 0)).all(axis=0)
            moved |= bool(off.any())
            shares = shares * np.where(off, factors, 1)
            if bound.bottom is None and total_is_free and totals is not None:
                totals = totals * shares.sum(axis=0)  # The other amounts stay.
            shares = shares / shares.sum(axis=0)
        if not moved:
            break
    return shares, totals


def _on_amounts(weights: Floats, amounts: Floats, wanted: Floats) -> Floats:
    """Factors f on the positive terms P and 1 / f on the negative ones N: f P − N / f = wanted."""
    positive, negative = weights.clip(min=0) @ amounts, -weights.clip(max=0) @ amounts
    root = np.sqrt(wanted**2 + 4 * positive * negative)
    factor = np.where(wanted > 0, (root + wanted) / (2 * positive), 2 * negative / (root - wanted))
    return np.asarray(factor ** np.sign(weights)[:, None])


def _on_shares(weights: Floats, shares: Floats) -> Floats:
    """Factors on the positive terms that make weights · shares zero."""
    terms = weights * shares
    factor = -np.minimum(terms, 0).sum(axis=0) / np.maximum(terms, 0).sum(axis=0)
    return np.where(terms > 0, factor, 1)
