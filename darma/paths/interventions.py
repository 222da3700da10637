"""What holds and shocks do to a row. Parts are named by their position.

Log shares are (parts, paths), and minus infinity where a part is zero. No factor moves a zero.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from scipy import special

from darma.arrays import Flags, Floats

# What the free parts keep on a path where the shocked ones would take everything.
_LEAST_ROOM = 1e-6

ByPosition = Mapping[int, float]


@dataclass(frozen=True)
class Overlay:
    """Shocks that are laid over the model's row, so that they keep their size and feed no state."""

    shares: ByPosition
    amounts: ByPosition
    """Each holds the product of the factors that are in force."""
    kept: ByPosition = field(default_factory=dict)
    """Held shares, which the model's row already has and which stay as they are."""
    held: ByPosition = field(default_factory=dict)
    """The held shares of shocked parts, which can only be imposed afterwards."""

    def applied(
        self, log_shares: Floats, totals: Floats | None
    ) -> tuple[Floats, Floats | None, Flags]:
        """The row that is reported, and the paths on which a shock had to be cut back."""
        log_shares, grown = shock_amounts(log_shares, self.amounts, self.kept)
        log_shares, capped = intervene(log_shares, self.kept, self.shares)
        if self.held:
            log_shares, _ = intervene(log_shares, {**self.kept, **self.held}, {})
        return log_shares, None if totals is None else totals * grown, capped

    def removed(self, log_shares: Floats, totals: Floats | None) -> tuple[Floats, Floats | None]:
        """The model's row that would be reported as this one."""
        log_shares, _ = intervene(log_shares, self.kept, _reciprocals(self.shares))
        log_shares, grown = shock_amounts(log_shares, _reciprocals(self.amounts), self.kept)
        return log_shares, None if totals is None else totals * grown


def _reciprocals(factors: ByPosition) -> ByPosition:
    return {part: 1 / factor for part, factor in factors.items()}


def shock_amounts(
    log_shares: Floats, factors: ByPosition, kept: ByPosition | None = None
) -> tuple[Floats, Floats]:
    """The log shares after shocks to amounts, and the factor on the total.

    The other parts keep their amounts, but those in `kept` their shares.
    """
    if not factors:
        return log_shares, np.ones(log_shares.shape[1])
    moved = log_shares.copy()
    moved[list(factors)] += np.log(list(factors.values()))[:, None]
    others = [part for part in range(len(moved)) if part not in (kept or ())]
    grown = special.logsumexp(moved[others], axis=0)
    if kept:
        grown = np.where(
            np.isneginf(grown), 0, grown - special.logsumexp(log_shares[others], axis=0)
        )
    moved[others] -= grown
    return moved, np.exp(grown)


def intervene(log_shares: Floats, held: ByPosition, factors: ByPosition) -> tuple[Floats, Flags]:
    """Impose holds, and shocks to shares. The free parts keep their ratios and fill the rest.

    Also flags the paths on which the shocks could not have their size.
    """
    capped = np.zeros(log_shares.shape[1], dtype=bool)
    if not (held or factors):
        return log_shares, capped
    result = log_shares.copy()
    for part, share in held.items():
        result[part] = np.log(share)
    free = [part for part in range(len(result)) if part not in held and part not in factors]
    room, taken = 1 - sum(held.values()), np.zeros(result.shape[1])
    nothing_free = np.isneginf(result[free]).all(axis=0)
    if shocked := list(factors):
        result[shocked] += np.log(list(factors.values()))[:, None]
        wanted = np.exp(result[shocked]).sum(axis=0)
        taken = np.where(nothing_free, room, np.minimum(wanted, room * (1 - _LEAST_ROOM)))
        capped = (wanted > 0) & (wanted != taken) & ~np.isnan(taken)
        result[shocked] += np.log(np.where(capped, taken / wanted, 1))
    if not nothing_free.all():
        filling = np.log(room - taken) - special.logsumexp(result[free], axis=0)
        result[free] += np.where(nothing_free, 0, filling)
    if nothing_free.any():  # Where the shocked parts are zero too, the held ones are the whole.
        result[:, nothing_free] -= special.logsumexp(result[:, nothing_free], axis=0)
    return result, capped
