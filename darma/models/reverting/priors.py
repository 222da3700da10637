"""The mean-reverting models' priors. Stan takes the constants as data."""

from darma.models.description import Prior
from darma.schemas.spec import ModelSpec

CONSTANTS = {
    **{"a_mean": 2, "a_common_sd": 1.2, "a_own_sd": 0.5},
    **{"b_bound": 0.95, "b_common_sd": 0.5, "b_own_sd": 0.25},
    **{"gamma_sd": 1.5, "delta_sd": 0.5, "momentum_sd": 0.7},
    **{"rho_mean": 1.4, "rho_sd": 0.8},
    **{"kappa_bound": 0.6, "kappa_mean": -1.1, "kappa_sd": 0.7},
    **{"sigma_bound": 1.6, "sigma_mean": -0.5, "sigma_sd": 0.7},
}
# In a part's typical steps.
DRIFT_SD = 0.25
CROSS_SD = 0.2

# Each definition is an expression of reverting.stan, and a test holds it to that.
PRIORS = (
    Prior(
        "a",
        "How much of a deviation lasts",
        "tanh(a_mean + a_common_sd * u_a_common + a_own_sd * u_a)",
    ),
    Prior(
        "b",
        "How much of a surprise carries on",
        "b_bound * tanh(b_common_sd * u_b_common + b_own_sd * u_b)",
    ),
    Prior("drift", "Steady change in a log share", "drift_sd .* u_drift"),
    Prior("momentum", "How much of a recent trend goes on", "tanh(momentum_sd * u_momentum[1])"),
    Prior("beta", "Seasons and covariates in the mean", "beta_sd[j] .* u_beta[j]"),
    Prior("C", "Effects of other parts' surprises", "cross_sd[j] .* u_C[j]"),
    Prior("gamma", "Log precision of a node", "gamma_mean + gamma_sd * u_gamma"),
    Prior("delta", "Covariates in the precision", "delta_sd * u_delta"),
    Prior("rho", "How long a volatile spell lasts", "inv_logit(rho_mean + rho_sd * u_dynamic[1])"),
    Prior(
        "kappa",
        "Precision's response to surprise",
        "kappa_bound * inv_logit(kappa_mean + kappa_sd * u_dynamic[2])",
    ),
    Prior(
        "sigma",
        "Weight of the tails",
        "sigma_bound * inv_logit(sigma_mean + sigma_sd * u_sigma[1])",
    ),
)


def priors_of(spec: ModelSpec) -> list[Prior]:
    """Those of the parameters that a resolved spec has, with the constants written in."""
    present = {
        "drift": spec.drift,
        "momentum": spec.momentum,
        "beta": spec.seasons != () or spec.mean_covariates,
        "C": spec.cross_effects,
        "delta": spec.precision_covariates,
        "rho": spec.dynamic_precision,
        "kappa": spec.dynamic_precision,
        "sigma": spec.heavy_tails,
    }
    return [prior.filled(CONSTANTS) for prior in PRIORS if present.get(prior.parameter, True)]
