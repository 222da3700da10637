"""stan/structural/parameters.stan and priors.stan in NumPy and SciPy."""

from dataclasses import replace

import numpy as np
from scipy.special import expit

from darma.models.seasonal.gains import Tuning
from darma.models.structural.tuning.program_data import prior_of
from darma.schemas.spec import PooledPrior

HELD = ("a", "momentum", "reversion")


def signed(u, spread, signs, share):
    """One regressor's effects."""
    free = signs == 2
    if free.all():
        return spread * u
    own = spread * np.where(free, u, signs * np.logaddexp(0, u))
    giving = free * 1.0 if free.any() else (signs == -1) * own
    return own - giving * (share @ own) / (share @ giving) if giving.any() else own


def parameters(model, v):
    c, step, horizon = model.constants, np.array(model.step), model.seasons.horizon
    parts, regressors, third = len(step), len(model.driver_names), c.has_jumps
    sizes = [parts] * 3 + [7, int(third)]
    sizes += [len(model.gamma_mean), len(model.precision_covariates), parts * regressors]
    gain, share, slope, shared, more, gamma, delta, beta, cross = np.split(
        v[: model.size], np.cumsum(sizes)
    )
    a, momentum, power, rho, kappa, slow, sigma = shared
    common, reversion, own_a = more.sum(), 0, np.zeros(parts)
    if third and len(v) > model.size:
        reversion, own_a = v[model.size + 1], v[model.size + 2 :][:parts]
    a = c.a_mean + c.a_sd * a + c.a_own_sd * own_a
    gain = c.gain_bound * expit(c.gain_mean + gain)
    cross_sd = (c.cross_step / np.sqrt(parts - 1) * step[:, None] / step)[
        ~np.eye(parts, dtype=bool)
    ]
    slope = c.slope_bound * gain * expit(c.slope_mean - np.log(horizon) / 2 + slope)
    momentum = np.exp(-np.exp(-c.momentum_mean - c.momentum_sd * momentum) / horizon)
    effects = [
        signed(*each, np.array(model.last_share))
        for each in zip(beta.reshape(-1, parts), model.effect_sd.T, model.signs.T, strict=True)
    ]
    return {
        "a": np.exp(-np.exp(-a) / np.sqrt(horizon)),
        "b": gain * expit(-c.share_mean - share),
        "level_gain": gain * expit(c.share_mean + share),
        "slope_gain": model.has_slope * slope,
        "drift": np.zeros(parts),
        "beta": np.column_stack([np.zeros((parts, len(model.seasons.terms))), *effects]),
        "C": cross_sd[: len(cross)] * cross.reshape(-1, parts).T.ravel(),
        "gamma": model.gamma_mean + (c.gamma_sd if model.tuning else c.pilot_gamma_sd) * gamma,
        "delta": c.delta_sd * delta,
        "momentum": model.has_slope * momentum,
        "power": c.power_mean + c.power_sd * power,
        "rho": expit(c.rho_mean + c.rho_sd * rho),
        "kappa": np.exp(c.kappa_mean + c.kappa_sd * kappa),
        "kappa_slow": np.exp(c.slow_mean + c.slow_sd * slow) / horizon,
        "sigma": c.sigma_bound * expit(c.sigma_mean + c.sigma_sd * sigma),
        "common": expit(c.common_mean + c.common_sd * common),
        "reversion": c.reversion_bound
        * expit(c.reversion_mean + c.reversion_sd * reversion)
        / horizon,
    } | {name: getattr(model.tuning, name) for name in HELD if third and model.tuning}


def on_model_scale(model, v):
    found = parameters(model, v)
    kept = [
        found[n][: s[0]] if len(s) and n != "C" else found[n]
        for n, s in model.shapes().items()
        if np.prod(s)
    ]
    return np.concatenate(kept, axis=None)


def first_season(model):
    return model.size + 1 + model.constants.has_jumps * (1 + len(model.step))


def with_tuning(model, v):
    """As if a pilot run had ended at v."""
    found, c = parameters(model, v), model.constants
    means = np.array([model.constants.seasons[name].mean for name in model.seasons.names])
    tuning = Tuning(
        **{name: found[name].tolist() for name in ("level_gain", "b", "slope_gain", "a")},
        momentum=found["momentum"],
        reversion=found["reversion"],
        season_drift=np.exp(c.drift_mean + c.drift_sd * v[model.size]),
        season_variance=np.exp(
            means[:, None] + v[first_season(model) :].reshape(-1, len(model.step))
        ).tolist(),
    )
    return replace(model, tuning=tuning)


def prior_covariance(model, size):
    parts, covariance = len(model.step), np.eye(size)
    pooled = {
        index * parts: model.constants.spread(name)
        for index, name in enumerate(("gain", "share", "slope"))
    }
    starts = range(first_season(model), size, parts)
    pooled |= {
        at: model.constants.seasons[name][1:]
        for at, name in zip(starts, model.seasons.names, strict=False)
    }
    for at, (common, own) in pooled.items():
        covariance[at : at + parts, at : at + parts] = common**2 + own**2 * np.eye(parts)
    return covariance


def in_a_panel(model, rng):
    parts, terms = len(model.step), model.seasons.terms
    pooled = PooledPrior(
        tree=model.tree.children,
        units=3,
        center=rng.normal(0, 0.3, 4 * parts + 6).tolist(),
        scale=rng.uniform(0.5, 1, 4 * parts + 6).tolist(),
        wave_start=rng.normal(0, 0.003, (parts, len(terms))).tolist(),
    )
    season_center = rng.normal(size=len(model.seasons.names) * parts)
    return replace(model, pooled=pooled, season_center=tuple(season_center))


def log_prior(model, v):
    center, scale = prior_of(model)
    v = (v - center) / scale
    return -v @ np.linalg.solve(prior_covariance(model, len(v)), v) / 2
