"""The check for breaking changes finds each kind, and lets additions pass."""

import copy

import pytest

from service.app import create_app
from tests.compatibility.breaking import breaking_changes

REMOVED = object()
POST = ("paths", "/v1/forecasts", "post")
REQUEST = ("components", "schemas", "ForecastRequest")
HORIZON = (*REQUEST, "properties", "horizon")
PRESETS = ("components", "schemas", "ModelSpec", "properties", "preset", "enum")
STEP = ("components", "schemas", "Step")
NULLABLE = {"anyOf": [{"type": "string"}, {"type": "null"}]}


@pytest.fixture(scope="module")
def api():
    return create_app().openapi()


def after_changing(api, path, value):
    changed = node = copy.deepcopy(api)
    for step in path[:-1]:
        node = node[step]
    if value is REMOVED:
        del node[path[-1]]
    else:
        node[path[-1]] = value
    return breaking_changes(api, changed)


@pytest.mark.parametrize(
    ("path", "value", "found"),
    [
        (POST, REMOVED, ": removed"),
        ((*POST, "security"), [{"key": ["admin"]}], ": security changed"),
        ((*POST, "responses", "202"), REMOVED, " 202: removed"),
        ((*POST, "parameters"), [], " options.query:horizon: removed"),
        ((*REQUEST, "required"), ["history", "seed"], " body.seed: now required"),
        ((*HORIZON, "maximum"), 52, " body.horizon: accepts less"),
        ((*HORIZON, "default"), 2, " body.horizon: default changed"),
        (PRESETS, ["standard"], " body.model.preset: accepts less"),
        ((*STEP, "properties", "mean"), REMOVED, " 200.steps[].mean: removed"),
        ((*STEP, "properties", "date"), NULLABLE, " 200.steps[].date: type changed"),
        ((*STEP, "required"), [], " 200.steps[].mean: no longer always there"),
    ],
)
def test_a_breaking_change(api, path, value, found):
    assert "POST /v1/forecasts" + found in after_changing(api, path, value)


@pytest.mark.parametrize(
    ("path", "value"),
    [
        (("paths", "/v1/new"), {}),
        ((*REQUEST, "properties", "new"), NULLABLE),
        ((*HORIZON, "maximum"), 520),
        ((*STEP, "properties", "new"), NULLABLE),
    ],
)
def test_an_addition(api, path, value):
    assert after_changing(api, path, value) == []
