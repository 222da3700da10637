"""Whatever can change a fit's draws changes its id, or one fit would be served for another."""

from typing import get_args

import pytest

from darma.fitting import fit_id
from darma.schemas.spec import ModelSpec, Sampler
from tests.factories import history_of, wandering

AMOUNTS = wandering(120)
AMOUNTS[::4, 0] = 0
HISTORY = history_of(AMOUNTS, covariates={"x": range(120), "y": [0, 1] * 60})
SWITCHES = ("dynamic_precision", "heavy_tails", "scaled_innovation", "drift", "momentum")
MODELS = [
    *({"preset": name} for name in ("standard", "tree", "auto", "paper", "paper-raw")),
    *({name: False} for name in SWITCHES),
    *({name: True} for name in ("cross_effects", "single_dirichlet")),
    *({"revision": number} for number in (1, 2)),
    {"mean_covariates": ["x"]},
    {"mean_covariates": ["x"], "precision_covariates": ["y"]},
    {"seasons": []},
    {"preset": "tree", "hierarchy": {"g": ["p0", "p1"]}},
    *({"events": [{"date": "2020-03-04", "kind": kind}]} for kind in ("outlier", "level_shift")),
    {"holidays": ["2020-03-04"]},
    {"zeros": "missing"},
    {"drivers": {"x": {"timing": "immediate"}}},
    *({"drivers": {"x": {"signs": {"p0": sign}}}} for sign in (1, -1)),
    *({"preset": "paper", name: 2} for name in ("ar_order", "ma_order")),
    {"preset": "paper", "reference": "p0"},
    {"preset": "paper", "volatility_regressor": False},
    {"preset": "paper", "priors": {"ar_sd": 0.4}},
]


def another(name):
    field = Sampler.model_fields[name]
    if choices := get_args(field.annotation):
        return next(each for each in choices if each != field.default)
    if isinstance(field.default, bool):
        return not field.default
    return field.default + (1 if isinstance(field.default, int) else 0.01)


@pytest.mark.parametrize("preset", ["paper", "standard"])
def test_every_setting_of_the_sampler_and_the_seed(preset):
    spec, usual = ModelSpec(preset=preset), Sampler()
    samplers = [usual.model_copy(update={name: another(name)}) for name in Sampler.model_fields]
    ids = [fit_id(HISTORY, spec, 1, each) for each in (usual, *samplers)]
    assert len({*ids, fit_id(HISTORY, spec, 2, usual)}) == len(samplers) + 2


def test_the_options_of_a_model():
    assert len({fit_id(HISTORY, ModelSpec(**fields)) for fields in MODELS}) == len(MODELS)
