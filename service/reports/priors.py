"""Each model's priors, in the words of its Stan program."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from darma.fitting import Fit
from darma.models.pooled.model import PooledModel
from darma.spec import POOLED_PRESETS, ModelSpec, Priors


class Prior(NamedTuple):
    parameter: str
    meaning: str
    definition: str


class Constants(NamedTuple):
    """What a pooled model took from the training rows before it was sampled."""

    model: PooledModel
    drift_sd: list[float]
    nodes: list[list[str]]
    """The parts under each node of the tree."""


# Each definition is an expression of stan/pooled.stan, and a test holds it to that.
POOLED = (
    Prior("a", "How much of a deviation lasts", "tanh(2 + 1.2 * u_a_common + 0.5 * u_a)"),
    Prior("b", "How much of a surprise carries on", "0.95 * tanh(0.5 * u_b_common + 0.25 * u_b)"),
    Prior("drift", "Steady change in a log share", "drift_sd .* u_drift"),
    Prior("momentum", "How much of a recent trend goes on", "tanh(0.7 * u_momentum[1])"),
    Prior("beta", "Seasons and covariates in the mean", "beta_sd[j] .* u_beta[j]"),
    Prior("C", "Effects of other parts' surprises", "cross_sd[j] .* u_C[j]"),
    Prior("gamma", "Log precision of a node", "gamma_mean + 1.5 * u_gamma"),
    Prior("delta", "Covariates in the precision", "0.5 * u_delta"),
    Prior("rho", "How long a volatile spell lasts", "inv_logit(1.4 + 0.8 * u_dynamic[1])"),
    Prior(
        "kappa", "Precision's response to surprise", "0.6 * inv_logit(-1.1 + 0.7 * u_dynamic[2])"
    ),
    Prior("sigma", "Weight of the tails", "1.6 * inv_logit(-0.5 + 0.7 * u_sigma[1])"),
)


def priors_of(spec: ModelSpec) -> list[Prior]:
    """For a resolved spec. The random walk has none."""
    if spec.preset not in POOLED_PRESETS:
        return list(_paper_priors(spec, spec.priors)) if spec.priors else []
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
    return [prior for prior in POOLED if present.get(prior.parameter, True)]


def learned_constants(fit: Fit) -> Constants | None:
    if not isinstance(fit.model, PooledModel):
        return None
    under = [[part] for part in fit.history.parts]
    for children in fit.model.tree.children:
        under.append([part for child in children for part in under[child]])
    drift_sd = fit.model.stan_data(fit.history)["drift_sd"]
    return Constants(fit.model, np.asarray(drift_sd).tolist(), under[len(fit.history.parts) :])


def _paper_priors(spec: ModelSpec, priors: Priors) -> Iterator[Prior]:
    def normal(sd: float, mean: float = 0.0, where: str = "") -> str:
        exception = f"; mean {mean:g} {where}" if mean else ""
        return f"normal(0, {sd:g}){exception}"

    if spec.ar_order:
        definition = normal(priors.ar_sd, priors.ar_diagonal_mean, "on the first lag's diagonal")
        yield Prior("A", "Autoregression of the log ratios", definition)
    if spec.ma_order:
        yield Prior("B", "Moving average of the innovations", normal(priors.ma_sd))
    yield Prior("beta", "Level and covariates in the mean", normal(priors.beta_sd))
    definition = normal(priors.gamma_sd, priors.gamma_intercept_mean, "for the intercept")
    yield Prior("gamma", "Regression of the log precision", definition)
