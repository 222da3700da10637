"""The structural model's priors and constants. Stan takes them as data."""

from typing import NamedTuple

from darma.models.description import Prior
from darma.models.seasonal.seasons import SeasonName
from darma.schemas.spec import ModelSpec

# An innovation counts towards a slope or a season as if it were within this many deviations.
BOUND = 2.0
# The deviance that drives the precision levels off here.
SCORE_BOUND = 8.0
# The slow log precision learns like a running mean at first.
EARLY_GAIN = 1.5

CONSTANTS = {
    **{"bound": BOUND, "score_bound": SCORE_BOUND, "early_gain": EARLY_GAIN},
    # Under these two bounds on the gains, the filter is invertible whatever the draw.
    **{"gain_bound": 1.0, "gain_mean": 1.3, "gain_common_sd": 1.1, "gain_own_sd": 0.7},
    **{"share_mean": 0.2, "share_common_sd": 1.0, "share_own_sd": 0.7},
    **{"slope_bound": 0.5, "slope_mean": 0.0, "slope_common_sd": 1.3, "slope_own_sd": 0.8},
    **{"a_mean": -0.3, "a_sd": 0.6, "momentum_mean": 0.0, "momentum_sd": 0.3},
    **{"power_mean": 0.7, "power_sd": 0.3},
    **{"rho_mean": 1.5, "rho_sd": 0.6, "kappa_mean": -2.0, "kappa_sd": 0.7},
    **{"slow_mean": -1.9, "slow_sd": 0.6},
    **{"sigma_bound": 1.3, "sigma_mean": -0.3, "sigma_sd": 0.5},
    **{"gamma_sd": 0.6, "delta_sd": 0.5, "drift_mean": -3.0, "drift_sd": 1.1},
}
# γ is only where a node's precision starts. A jump in its first rows may be noise or an outlier,
# and so give it two modes. The pilot run picks one, under this wide prior, and centers γ's there.
PILOT_GAMMA_SD = 1.5
POOLED_SEASON_SCALE = 0.75  # Of a season's prior spread, around where a panel puts its variance.
CROSS_SD = 0.2  # In a part's typical steps.


class SeasonPrior(NamedTuple):
    """Of the log of a season's variance, in units of the part's one-step variance."""

    mean: float
    common_sd: float
    own_sd: float


SEASONS: dict[SeasonName, SeasonPrior] = {
    "week": SeasonPrior(0, 2, 2),
    "month": SeasonPrior(-6, 2.5, 1),
    "year": SeasonPrior(-1.5, 2.5, 1),
    "trading days": SeasonPrior(-2, 1.5, 1.5),
    "holidays": SeasonPrior(2, 1.5, 1.5),
}

# Each definition is an expression of parameters.stan, and a test holds it to that.
_SLOPE = "slope_bound * gain .* inv_logit(slope_mean - log(H) / 2 + u_slope)"
PRIORS = (
    Prior(
        "gain",
        "How much of a surprise moves the forecast",
        "gain_bound * inv_logit(gain_mean + u_gain)",
    ),
    Prior("level_gain", "The part of that which stays", "gain .* inv_logit(share_mean + u_share)"),
    Prior("b", "The part which fades", "gain - level_gain"),
    Prior("a", "How much of that is left a row later", "exp(-exp(-a_mean - a_sd * u_a) / sqrt(H))"),
    Prior("slope_gain", "How much of a surprise moves the slope", _SLOPE),
    Prior(
        "momentum",
        "How much of the slope is left a row later",
        "exp(-exp(-momentum_mean - momentum_sd * u_momentum) / H)",
    ),
    Prior("beta", "Covariates in the mean", "beta_sd .* u_beta"),
    Prior("C", "Effects of other parts' surprises", "cross_sd .* u_C"),
    Prior("gamma", "Log precision of a node", "gamma_mean + gamma_sd * u_gamma"),
    Prior("power", "How the precision follows the shares", "(power_mean + power_sd * u_power)"),
    Prior("delta", "Covariates in the precision", "delta_sd * u_delta"),
    Prior("rho", "How long a volatile spell lasts", "inv_logit(rho_mean + rho_sd * u_rho)"),
    Prior(
        "kappa", "Precision's passing response to surprise", "exp(kappa_mean + kappa_sd * u_kappa)"
    ),
    Prior("kappa_slow", "Its lasting response", "exp(slow_mean + slow_sd * u_slow) / H"),
    Prior(
        "sigma", "Weight of the tails", "sigma_bound * inv_logit(sigma_mean + sigma_sd * u_sigma)"
    ),
)
_STATES = {"drift": "The slope after the last row", "beta": "The waves after the last row"}


def priors_of(spec: ModelSpec) -> list[Prior]:
    """Those of the parameters that a resolved spec has, with the constants written in."""
    present = {
        **dict.fromkeys(("slope_gain", "momentum"), spec.drift and spec.momentum),
        **dict.fromkeys(("rho", "kappa", "kappa_slow"), spec.dynamic_precision),
        "beta": spec.mean_covariates,
        "C": spec.cross_effects,
        "power": not spec.single_dirichlet,
        "delta": spec.precision_covariates,
        "sigma": spec.heavy_tails,
    }
    priors = [prior.filled(CONSTANTS) for prior in PRIORS if present.get(prior.parameter, True)]
    return priors + [Prior(name, meaning, "a state, from 0") for name, meaning in _STATES.items()]
