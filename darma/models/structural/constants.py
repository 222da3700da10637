"""The constants of each revision. A fit's record holds its own, and Stan takes them as data."""

from typing import NamedTuple

from darma.distributions.splits import TAIL_POINTS, TAIL_WEIGHTS
from darma.models.records import Record
from darma.models.seasonal.seasons import SeasonName


class SeasonPrior(NamedTuple):
    """Of the log of a season's variance, in units of the part's one-step variance."""

    mean: float
    common_sd: float
    own_sd: float


class Tails(NamedTuple):
    """The mixture over a node's precision. Each field has an entry for each component."""

    weight: tuple[float, ...]
    point: tuple[float, ...]
    offset: tuple[float, ...] = (0, 0, 0, 0)
    """The factor on the precision is exp(σ point + offset)."""
    bounded: tuple[float, ...] = (0, 0, 0, 0)
    """How much of its innovation counts towards a slope or a season."""
    score: tuple[float, ...] = (0, 0, 0, 0)
    """What its posterior chance, beyond its weight, adds to the precision's score."""
    slope: tuple[float, ...] = (0, 0, 0, 0)
    """How much of its own derivative by the log precision is added too."""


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
    tails: Tails = Tails(tuple(TAIL_WEIGHTS), tuple(TAIL_POINTS))

    # Revision 3 turns the rest on.
    has_jumps: bool = False
    """The tails' last component is then a jump, and innovations are weighted by component."""
    jump_gain: float = 0.0
    """How much of a jump moves the level at once. The next row settles the rest."""
    jump_doubt: float = 0.0
    """How much of a jump's square is added to the next row's variance."""
    shape_floor: float = 0.0
    """No branch's shape is smaller, which bounds the spread of its logarithm."""
    rare_below: float = 0.0
    """A part of this many times the reporting limit counts half towards a slope or a season."""
    rare_gain: float = 1.0
    """How much the rarest part's innovation still counts towards its level."""
    a_own_sd: float = 0.0
    common_mean: float = 0.0
    common_sd: float = 0.0
    reversion_bound: float = 0.0
    reversion_mean: float = 0.0
    reversion_sd: float = 0.0
    anchor_horizons: float = 3.0
    """The level reverts to its own moving average over this many horizons."""
    growth_gain: float = 0.0
    growth_horizons: float = 8.0
    """Steady growth is a running mean, which starts as if from this many flat horizons."""
    trend_restraint: float = 0.0
    """One over the most that the slope can add to the level in a horizon."""
    volatility_shock: float = 0.0
    volatility_drift: float = 0.0
    """The deviation and the mean of the log precision's unforeseen change over a horizon."""
    season_start: float = 0.0
    """How far above their prior means the pilot run starts the seasons' log variances. From below,
    a sharp effect would pass for a row of jumps."""
    first_year: SeasonPrior | None = None
    """The yearly season's prior in a history of under a year. There any curve can pass for a
    season, which would then be forecast to turn."""

    def within_first_year(self) -> "Constants":
        year = self.first_year or self.seasons["year"]
        return self.model_copy(update={"seasons": self.seasons | {"year": year}})

    def numbers(self) -> dict[str, float]:
        return {name: value for name, value in self if isinstance(value, int | float)}

    def spread(self, name: str) -> tuple[float, float]:
        """The prior deviations of a gain's common term, and of each part's own."""
        return getattr(self, f"{name}_common_sd"), getattr(self, f"{name}_own_sd")


REVISION_2 = Constants()
_THIRD = REVISION_2.model_dump() | {
    "has_jumps": True,
    "tails": Tails(
        weight=(0.55, 0.41, 0.0385, 0.0015),
        point=(0.6, -0.7, -2.6, -2.6),
        offset=(0, 0, 0, -3.5),
        bounded=(1, 0.7, 0.15, 0),
        score=(0.85, -0.8, -3, -4),
        slope=(0.25, 0.25, 0.25, 0),
    ),
    **{"jump_gain": 0.7, "jump_doubt": 0.25, "shape_floor": 0.5},
    **{"rare_below": 8, "rare_gain": 0.15},
    # A random walk's gain of 1 lies inside the bound, where chains meet no flat tail.
    **{"gain_bound": 1.25, "gain_mean": 0.55, "gain_common_sd": 1.05, "gain_own_sd": 0.5},
    **{"slope_mean": -0.4, "momentum_mean": 0.4, "momentum_sd": 0.6},
    **{"a_mean": 0.1, "a_sd": 0.8, "a_own_sd": 0.5},
    **{"reversion_bound": 2, "reversion_mean": -3, "reversion_sd": 1.5, "growth_gain": 0.4},
    **{"power_mean": 0.5, "slow_mean": -1.4, "common_mean": -0.5, "common_sd": 1},
    **{"volatility_shock": 1.5, "volatility_drift": 0.6},
    **{"drift_mean": -2.3, "season_start": 2, "first_year": SeasonPrior(-2, 1, 0.5)},
    "seasons": REVISION_2.seasons
    | {
        "year": SeasonPrior(0, 2.5, 1),
        "fine year": SeasonPrior(-2, 2.5, 1),
        "period ends": SeasonPrior(-2, 2, 1.5),
        "own holidays": SeasonPrior(0, 2, 1.5),
    },
}
# The shares' volatility is less sure than a total's: mostly calmer, and now and then far wilder.
REVISION_3 = Constants(
    **_THIRD
    | {"volatility_shock": 1.9, "volatility_drift": 1.4, "slow_mean": -0.6, "slow_sd": 0.4}
    | {"sigma_mean": 0.3, "sigma_sd": 0.3, "power_mean": 0.35, "power_sd": 0.2}
)
# A total grows more steadily than a share, and more of its jumps stay. Nothing bounds it, so its
# trend is restrained and its spread rises more slowly than its size.
TOTAL_3 = Constants(
    **_THIRD
    | {"growth_gain": 1.5, "growth_horizons": 3, "momentum_mean": 0.1, "trend_restraint": 1 / 1.5}
    | {"jump_gain": 0.8, "power_mean": 0.3, "shape_floor": 1, "rare_below": 0}
)
