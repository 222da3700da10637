"""Covariates, put on one scale."""

from collections.abc import Sequence
from dataclasses import dataclass

from darma.arrays import Floats
from darma.history import History

# A spread this small beside the values themselves is only their rounding.
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Covariate:
    name: str
    center: float
    scale: float


def standardized(history: History, names: Sequence[str]) -> tuple[Covariate, ...]:
    """Centered where the level is taken, so that a covariate does not move the level."""
    recent = len(history) * 3 // 4
    return tuple(
        Covariate(name, float(values[recent:].mean()), _scale(values))
        for name, values in ((name, history.covariates[name]) for name in names)
    )


def _scale(values: Floats) -> float:
    spread = float(values.std())
    return spread if spread > _ROUNDING * float(abs(values).max()) else 1.0
