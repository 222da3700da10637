"""Stored fits of every preset, and all that the library says of them without sampling again.

Draws differ from one processor to the next, so a release keeps its own. What decides them is held
still instead: the constants that a model learns, and its log density at fixed points.
"""

import datetime as dt
import json
from dataclasses import replace

import numpy as np

import darma
from darma.backtesting import BacktestRequest, backtest
from darma.backtesting.rolling import Trained, roll
from darma.models.registry import learn
from darma.simulation import SimulationRequest, stream_paths, summarize
from tests.factories import log_prob

HORIZON = 4
_NEWER_ROWS = 6
_SAMPLER = darma.Sampler(chains=2, draws=30, retry=False)
_EVENTS = [{"date": "2016-09-01", "kind": "outlier"}, {"date": "2017-06-01", "kind": "level_shift"}]
_COVARIATES = {"mean_covariates": ["rate"], "precision_covariates": ["stress"]}
_PLAIN = dict.fromkeys(("dynamic_precision", "heavy_tails", "drift", "momentum"), False)

# By name: whether the history is ragged, and the model.
CASES = {
    "paper": (False, {"preset": "paper", "ar_order": 2, **_COVARIATES}),
    "paper-raw": (False, {"preset": "paper-raw", "reference": "cash"}),
    "random-walk": (True, {"preset": "random-walk"}),
    "standard": (True, {"preset": "standard", "events": _EVENTS, **_COVARIATES}),
    "standard-plain": (False, {"preset": "standard", "cross_effects": True, **_PLAIN}),
    "tree": (True, {"preset": "tree", "seasons": ["year"], "events": _EVENTS}),
    "tree-hierarchy": (True, {"preset": "tree", "hierarchy": {"liquid": ["cash", "bonds"]}}),
    "auto": (True, {"preset": "auto"}),
}


def made_up_history(ragged):
    """Five years of months, with a season and two covariates. A ragged one has every kind of
    zero and gap."""
    rng, rows = np.random.default_rng(7), 60
    dates = [dt.date(2015 + row // 12, row % 12 + 1, 1) for row in range(rows)]
    rate, stress = rng.normal(size=(2, rows + HORIZON))
    logs = np.cumsum(0.03 * rng.standard_normal((rows, 5)), axis=0)
    logs += np.outer(np.sin(np.arange(rows) * np.pi / 6), [0.2, -0.1, 0, 0.1, 0])
    logs[:, 0] += 0.03 * rate[:rows]
    amounts = np.round(np.exp(logs) * [900, 2000, 5000, 400, 3 if ragged else 300])
    kept = np.arange(rows)
    if ragged:
        amounts[:9, 3] = amounts[[14, 15, 33, 56], 4] = amounts[40, 0] = 0
        amounts[[22, 57], 1] = np.nan
        kept = np.delete(kept, [26, 55])
    return darma.build_history(
        [dates[row] for row in kept],
        dict(zip(("cash", "bonds", "loans", "funds", "gold"), amounts[kept].T, strict=True)),
        covariates={"rate": rate[kept], "stress": stress[kept]},
        future_covariates={"rate": rate[rows:], "stress": stress[rows:]},
    )


def fit_case(name):
    """The fit, and a history that goes on beyond it."""
    ragged, model = CASES[name]
    history = made_up_history(ragged)
    return darma.fit(history.head(len(history) - _NEWER_ROWS), model, sampler=_SAMPLER), history


def answers(fit, history):
    """As JSON values."""
    revised = replace(history, amounts=history.amounts * [1.1, 1, 1, 1, 1])
    found = {
        "summary": fit.summary(),
        "forecast": darma.forecast_from(fit, horizon=HORIZON),
        "rolled": darma.forecast_from(fit, history=history, horizon=HORIZON, levels=[0.9]),
        "revised": darma.forecast_from(fit, history=revised, levels=[0.9]),
        "scenario": summarize(fit, _STRESS_TEST),
        "volatility": summarize(fit, _VOLATILE),
    }
    return {name: each.model_dump(mode="json") for name, each in found.items()} | {
        "paths": json.loads(b"".join(stream_paths(fit, _FEW_PATHS, "json"))),
        "backtest": _scores(fit, history),
        "posterior": _posterior(fit),
    }


def baseline_backtest(history):
    """A whole backtest. Its models need no sampler, so every figure repeats."""
    walk = {"walk": darma.ModelSpec(preset="random-walk")}
    result = backtest(history, BacktestRequest(models=walk, origins=8, horizon=3))
    return result.model_dump(mode="json", exclude={"versions"})


_STRESS_TEST = SimulationRequest(
    horizon=HORIZON,
    paths=200,
    seed=5,
    scenario={"shocks": [{"part": "cash", "change": -0.3}], "holds": {"bonds": [None, 0.2]}},
    totals=[100, 101, 102, 103],
    limits=[{"part": "cash", "below": 0.09}, {"part": "loans", "above": 62, "unit": "amount"}],
)
_FEW_PATHS = _STRESS_TEST.model_copy(update={"paths": 3})
_VOLATILE = SimulationRequest(horizon=1, paths=200, scenario={"volatility": 2})


def _scores(fit, history):
    """The newer rows, scored as a backtest would that had made this fit."""
    request = BacktestRequest(horizon=2, refit="never")
    origins = range(len(fit.history), len(history) - 1)
    scores = roll(history, request, origins, lambda *_: Trained(fit.filter))
    return [score.model_dump(mode="json") for score in scores]


def _posterior(fit):
    """What a refit would sample, or the point that it would estimate."""
    model = learn(fit.history, fit.spec)
    if not fit.draws.stats:
        return model.estimate(fit.history).tolist()
    if hasattr(model, "tuning"):  # A search finds these, and its path depends on the processor.
        model = replace(model, tuning=fit.model.tuning, mode=fit.model.mode)
    found = []
    for reparameterize in (False, True):
        target = model.target(fit.history, reparameterize=reparameterize)
        wobble = 0.3 * np.cos(np.arange(len(target.guess.center)))
        point = target.guess.center + wobble * target.guess.scale
        found += log_prob(target.program, target.data, point)[0].tolist()
    return found
