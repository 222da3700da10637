"""Simulation-based calibration (Talts and others, 2018).

Draw parameters from the prior and a history from the model, then fit. If prior, simulator,
likelihood and sampler all agree, the true value's rank among the draws is uniform.

What a preset learns from its training rows (level, tree, prior scales) is fixed beforehand, since a
prior cannot depend on the data drawn from it. The paper's priors are narrowed to stable dynamics,
and its volatility regressor is off, because its first rows look ahead.

So these ranks cannot judge the pilot run, which takes constants from the rows. `forecast_ranks`
judges all that a fit does, by where the rows that follow fall in its forecasts.
"""

from dataclasses import replace

import numpy as np
from scipy import special, stats

import darma
from darma.distributions.noise import CommonNoise
from darma.engine.program import open_program
from darma.engine.sampling import sample
from darma.fitting.posterior import posterior_of
from darma.models.filter import replay_rows
from darma.models.paper.model import PaperModel
from darma.models.parameters import parameter_names
from darma.models.structural.model import StructuralModel
from darma.schemas.spec import Priors, Sampler
from tests import structural
from tests.factories import history_of, model_of, wandering, weeks

TEMPLATE = history_of(wandering(40, 3, step=0.05))
PRIORS = Priors(
    ar_diagonal_mean=0.5, ar_sd=0.1, ma_sd=0.1, beta_sd=0.5, gamma_intercept_mean=4, gamma_sd=0.5
)
_SAMPLER = Sampler(chains=1, warmup=100, draws=396, adapt_delta=0.9)
_LIGHT = Sampler(chains=1, draws=100, retry=False, stop_early=True)
_THIN = 4
RANKS = _SAMPLER.draws // _THIN + 1


def on_model_scale(model, data, u):
    """The transformations at the head of reverting.stan's model block."""
    parts = data["J"]
    scales = [
        data["drift_sd"] if model.drift else [],
        data["beta_sd"],
        data["cross_sd"] if model.cross_effects else [],
        np.full(data["N"], data["gamma_sd"]),
        np.full(data["S"], data["delta_sd"]),
    ]
    scale = np.concatenate(scales, axis=None)
    a, b, linear, rest = np.split(u[2:], [parts, 2 * parts, 2 * parts + len(scale)])
    linear = linear * scale
    linear[len(scale) - data["S"] - data["N"] :][: data["N"]] += model.gamma_mean

    def bounded(name, value):
        logit = data[f"{name}_mean"] + data[f"{name}_sd"] * value
        return data.get(f"{name}_bound", 1) * special.expit(logit)

    theta = [
        np.tanh(data["a_mean"] + data["a_common_sd"] * u[0] + data["a_own_sd"] * a),
        data["b_bound"] * np.tanh(data["b_common_sd"] * u[1] + data["b_own_sd"] * b),
        linear,
    ]
    if model.momentum:
        theta, rest = [*theta, np.tanh(data["momentum_sd"] * rest[0])], rest[1:]
    if model.dynamic_precision:
        theta += [bounded("rho", rest[0]), bounded("kappa", rest[1])]
    if model.heavy_tails:
        theta += [bounded("sigma", rest[-1])]
    return np.concatenate(theta, axis=None)


def fixed_model(preset):
    if preset.startswith("revision"):
        # The total's model is the same program, for two parts.
        model = model_of(TEMPLATE, revision=int(preset[-1]))
        model = replace(model, resolution=0.0, learn_core=None)
        return structural.with_tuning(model, np.zeros(model.layout.size))
    if preset == "paper":
        return model_of(TEMPLATE, preset=preset, volatility_regressor=False, priors=PRIORS)
    return replace(model_of(TEMPLATE, preset=preset, revision=1), resolution=0.0)


def draw_from_prior(model, rng):
    """The parameters, the filter that starts with them, and the rows that it conditions on."""
    size = len(parameter_names(model.shapes()))
    if isinstance(model, PaperModel):
        mean = np.r_[
            PRIORS.ar_diagonal_mean * np.eye(2).ravel(), np.zeros(6), PRIORS.gamma_intercept_mean
        ]
        sd = np.repeat([PRIORS.ar_sd, PRIORS.ma_sd, PRIORS.beta_sd, PRIORS.gamma_sd], [4, 4, 2, 1])
        theta = rng.normal(mean, sd)
        return theta, model.start(theta[:, None], TEMPLATE), []
    if isinstance(model, StructuralModel):
        covariance = structural.prior_covariance(model, model.size)
        theta = structural.on_model_scale(
            model, rng.multivariate_normal(np.zeros(model.size), covariance)
        )
    else:
        theta = on_model_scale(model, model.stan_data(TEMPLATE), rng.standard_normal(size + 2))
    return theta, model.refilter(theta[:, None], TEMPLATE.head(1)), [TEMPLATE.shares[0]]


def one_chain(model, history, seed):
    target = model.target(history, reparameterize=True)
    with open_program(target.program) as program:
        output = sample(program, target, _SAMPLER, seed).output
    names = [target.prefix + name for name in parameter_names(model.shapes())]
    return output.columns(names)[0, ::_THIN]


def served(model, history, seed):
    """With the default sampler, whose fixed step, early stop and retry could each add a bias."""
    target = model.target(history, reparameterize=True)
    with open_program(target.program) as program:
        found = program.optimum({**target.data, **target.guess.data()})
    model = replace(model, mode=tuple(target.guess.moved(found.variable("u").ravel()).center))
    draws = posterior_of(model, history, Sampler(), seed, None).draws.by_parameter.T
    return draws[np.linspace(0, len(draws) - 1, RANKS - 1).astype(int)]


def simulated(model, seed, dates):
    """Parameters from the prior, and rows from the model."""
    theta, state, rows = draw_from_prior(model, np.random.default_rng(seed))
    noise = CommonNoise(seed)
    for date in dates[len(rows) :]:
        predictive = state.predict(date, {})
        rows.append(np.exp(predictive.draw(noise)[:, 0]))
        state = state.observe(predictive, rows[-1])
    return theta, rows


def forecast_ranks(preset, replications, ahead=6):
    """As (replications, rows times parts): each later row's rank in its one-step forecast."""
    model, found, fitted = fixed_model(preset), [], len(TEMPLATE)
    for seed in range(replications):
        history = history_of(simulated(model, seed, weeks(fitted + ahead))[1])
        fit = darma.fit(history.head(fitted), {"revision": int(preset[-1])}, sampler=_LIGHT)
        steps = zip(replay_rows(fit.filter, history, fitted), history.amounts[fitted:], strict=True)
        pit = np.concatenate([predictive.pit(row)[1] for (predictive, _), row in steps])
        found.append(np.minimum(pit * RANKS, RANKS - 1).astype(int))
    return np.array(found)


def ranks(preset, replications):
    """As (replications, parameters), each from 0 to RANKS - 1."""
    model, found = fixed_model(preset), []
    for seed in range(replications):
        theta, rows = simulated(model, seed, TEMPLATE.dates)
        sampled = served if preset.startswith("revision") else one_chain
        draws = sampled(model, history_of(rows), seed)
        found.append(np.sum(draws < theta, axis=0)[model.sampled()])
    return np.array(found)


def uniformity(found):
    """A p-value for all the ranks, with Bonferroni's correction.

    Half of it goes to each column's own tests: as it is, for a bias, and folded, for a wrong
    spread. The other half goes to the columns' mean spread, which shows a small common error that
    no one of them would. Only the replications are taken as independent.
    """
    uniform = (found + np.random.default_rng(0).random(found.shape)) / RANKS
    folded = 2 * np.abs(uniform - 0.5)
    both = np.hstack([uniform, folded])
    each = stats.kstest(both, "uniform").pvalue.min() * both.shape[1]
    together = stats.ttest_1samp((folded**2).mean(axis=1), 1 / 3).pvalue
    return min(1.0, 2 * each, 2 * together)
