"""The constants of each revision. A fit's record holds its own, and Stan takes them as data."""

from typing import NamedTuple

from darma.models.records import Record
from darma.models.seasonal.seasons import SeasonName


class SeasonPrior(NamedTuple):
    """Of the log of a season's variance, in units of the part's one-step variance."""

    mean: float
    common_sd: float
    own_sd: float


class Constants(Record):
    """The defaults are revision 2's, whose first records held none. They must never change."""

    bound: float = 2.0
    """An innovation counts towards a slope or a season as if within this many deviations."""
    score_bound: float = 8.0
    """The deviance that drives the precision levels off here."""
    early_gain: float = 1.5
    """The slow log precision learns like a running mean at first."""

    # Under `gain_bound` and `slope_bound`, the filter is invertible whatever the draw.
    gain_bound: float = 1.0
    gain_mean: float = 1.3
    gain_common_sd: float = 1.1
    gain_own_sd: float = 0.7
    share_mean: float = 0.2
    share_common_sd: float = 1.0
    share_own_sd: float = 0.7
    slope_bound: float = 0.5
    slope_mean: float = 0.0
    slope_common_sd: float = 1.3
    slope_own_sd: float = 0.8
    a_mean: float = -0.3
    a_sd: float = 0.6
    momentum_mean: float = 0.0
    momentum_sd: float = 0.3

    power_mean: float = 0.7
    power_sd: float = 0.3
    rho_mean: float = 1.5
    rho_sd: float = 0.6
    kappa_mean: float = -2.0
    kappa_sd: float = 0.7
    slow_mean: float = -1.9
    slow_sd: float = 0.6
    sigma_bound: float = 1.3
    sigma_mean: float = -0.3
    sigma_sd: float = 0.5
    gamma_sd: float = 0.6
    pilot_gamma_sd: float = 1.5
    """γ is only where a node's precision starts. A jump in its first rows may be noise or an
    outlier, and so give it two modes. The pilot run picks one, and centers γ's prior there."""
    delta_sd: float = 0.5
    cross_step: float = 0.2
    """The prior deviation of all cross effects on a part together, in its typical steps."""

    drift_mean: float = -3.0
    drift_sd: float = 1.1
    seasons: dict[SeasonName, SeasonPrior] = {  # noqa: RUF012
        "week": SeasonPrior(0, 2, 2),
        "month": SeasonPrior(-6, 2.5, 1),
        "year": SeasonPrior(-1.5, 2.5, 1),
        "trading days": SeasonPrior(-2, 1.5, 1.5),
        "holidays": SeasonPrior(2, 1.5, 1.5),
    }
    pooled_season_scale: float = 0.75
    """Of a season's prior spread, around where a panel puts its variance."""

    def numbers(self) -> dict[str, float]:
        return {name: value for name, value in self if isinstance(value, int | float)}

    def spread(self, name: str) -> tuple[float, float]:
        """The prior deviations of a gain's common term, and of each part's own."""
        return getattr(self, f"{name}_common_sd"), getattr(self, f"{name}_own_sd")


REVISION_2 = Constants()
