"""Bringing a fit's draws up to date with new rows, without sampling again.

The posterior after more rows is the old one times their likelihood, so the old draws serve once
they are weighted by it (Bürkner, Gabry and Vehtari, 2020).
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from darma.arrays import Floats

MAX_PARETO_K = 0.7
MIN_ESS_SHARE = 0.3


@dataclass(frozen=True)
class Weights:
    values: Floats
    """One per draw, summing to one."""
    pareto_k: float | None
    """None when the largest weights are too few or too alike to have a tail."""

    @property
    def ess_share(self) -> float:
        return float(1 / (len(self.values) * (self.values @ self.values)))

    @property
    def reliable(self) -> bool:
        return self.ess_share >= MIN_ESS_SHARE and (self.pareto_k or 0) <= MAX_PARETO_K


def smoothed_weights(log_ratios: Floats) -> Weights | None:
    """Pareto-smoothed importance weights; None if no draw can explain the new rows."""
    from arviz_stats.base.array import array_stats  # Slow to import; the API never needs it.

    finite = np.isfinite(log_ratios)
    if not finite.any():
        return None
    log_ratios = np.where(finite, log_ratios, -np.inf)
    try:
        with np.errstate(all="ignore"):
            # ArviZ negates its argument, since leave-one-out divides by the likelihood.
            log_weights, pareto_k = array_stats.psislw(-log_ratios)
    except ValueError:
        log_weights, pareto_k = log_ratios, np.nan
    if np.isfinite(pareto_k) and not np.isnan(log_weights).any():
        return Weights(special.softmax(log_weights), float(pareto_k))
    return Weights(special.softmax(log_ratios), None)
