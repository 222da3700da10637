"""The structural model's priors, as a report prints them."""

from darma.models.description import Prior
from darma.models.structural.constants import Constants
from darma.schemas.spec import ModelSpec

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
    Prior(
        "a",
        "How much of that is left a row later",
        "exp(-exp(-a_mean - a_sd * u_a - a_own_sd * u_own_a) / sqrt(H))",
    ),
    Prior("slope_gain", "How much of a surprise moves the slope", _SLOPE),
    Prior(
        "momentum",
        "How much of the slope is left a row later",
        "exp(-exp(-momentum_mean - momentum_sd * u_momentum) / H)",
    ),
    Prior(
        "reversion",
        "How fast the level returns to its moving average",
        "reversion_bound * inv_logit(reversion_mean + reversion_sd * u_reversion) / H",
    ),
    Prior("beta", "Covariates in the mean", "with_signs(u_beta, beta_sd, signs, last_share)"),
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
        "common",
        "How much of a node's surprise is news of the others",
        "inv_logit(common_mean + common_sd * u_common)",
    ),
    Prior(
        "sigma", "Weight of the tails", "sigma_bound * inv_logit(sigma_mean + sigma_sd * u_sigma)"
    ),
)
_STATES = {"drift": "The slope after the last row", "beta": "The waves after the last row"}


def priors_of(spec: ModelSpec, constants: Constants) -> list[Prior]:
    """Those of the parameters that a resolved spec has, with the constants written in."""
    present = {
        **dict.fromkeys(("slope_gain", "momentum"), spec.drift and spec.momentum),
        **dict.fromkeys(("rho", "kappa", "kappa_slow"), spec.dynamic_precision),
        **dict.fromkeys(("common", "reversion"), constants.has_jumps),
        "beta": spec.mean_covariates,
        "C": spec.cross_effects,
        "power": not spec.single_dirichlet,
        "delta": spec.precision_covariates,
        "sigma": spec.heavy_tails,
    }
    numbers = constants.numbers()
    priors = [prior.filled(numbers) for prior in PRIORS if present.get(prior.parameter, True)]
    return priors + [Prior(name, meaning, "a state, from 0") for name, meaning in _STATES.items()]
