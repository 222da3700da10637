"""Where each parameter lies in v, the Stan programs' one vector of parameters."""

from collections.abc import Iterable, Mapping
from itertools import accumulate

GAINS = ("gain", "share", "slope")
"""Each has an entry for every part."""
SHARED = ("a", "momentum", "power", "rho", "kappa", "slow", "sigma")
POOLED = (*GAINS, "shared", "gamma")
"""The blocks that a panel's prior has, in every revision."""


class Layout:
    """Named blocks, in the order in which stan/structural/parameters.stan reads them."""

    def __init__(self, sizes: Mapping[str, int]) -> None:
        ends = list(accumulate(sizes.values()))
        self._blocks = dict(zip(sizes, map(slice, [0, *ends], ends), strict=False))
        self.size = ends[-1]

    def __getitem__(self, name: str) -> slice:
        return self._blocks[name]

    def entries(self, names: Iterable[str]) -> list[int]:
        return [entry for name in names for entry in range(self.size)[self[name]]]


def layout_of(
    parts: int,
    nodes: int,
    *,
    has_jumps: bool = False,
    regressors: int = 0,
    precision_covariates: int = 0,
    cross_effects: bool = False,
    seasons: int | None = None,
) -> Layout:
    """`seasons` counts those of a pilot run. Other runs hold the seasons' variances fixed."""
    is_pilot = seasons is not None
    return Layout(
        {
            **dict.fromkeys(GAINS, parts),
            "shared": len(SHARED),
            "common": has_jumps,
            "gamma": nodes,
            "delta": precision_covariates,
            "beta": parts * regressors,
            "C": cross_effects * parts * (parts - 1),
            "season_drift": is_pilot,
            "reversion": is_pilot * has_jumps,
            "own a": is_pilot * has_jumps * parts,
            "season": parts * (seasons or 0),
        }
    )
