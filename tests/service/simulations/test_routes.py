import io

import numpy as np
import pandas as pd
import pyarrow.csv
import pytest

from tests.harness.services import App
from tests.service.series.helpers import ROWS, observe, ok, put, refit, refused, weeks

PARTS = ["cash", "securities", "loans", "other"]
SHOCK = {"shocks": [{"part": "cash", "step": 2, "change": -0.2}]}
REQUEST = {"horizon": 3, "paths": 4000, "seed": 5, "scenario": SHOCK}


@pytest.fixture(scope="module")
def app(tmp_path_factory, new_storage):
    env = new_storage() | {"DARMA_MAX_SIMULATION_CELLS": 4_000_000}
    with App(tmp_path_factory.mktemp("simulations"), env) as app:
        yield app


@pytest.fixture(scope="module")
def fit(app):
    put(app)
    return refit(app)["result"]


def paths(app, fit, request, format="parquet"):
    response = app.client.post(f"{fit}/simulations?format={format}", json=request)
    file = io.BytesIO(response.raise_for_status().content)
    if format == "csv":
        return pyarrow.csv.read_csv(file).to_pandas()
    return pd.DataFrame(response.json()) if format == "json" else pd.read_parquet(file)


@pytest.mark.parametrize("format", ["csv", "json"])
def test_every_format_holds_the_same_paths(app, fit, format):
    parquet, other = paths(app, fit, REQUEST), paths(app, fit, REQUEST, format)
    assert list(other) == list(parquet) == ["path", "step", "date", *PARTS]
    assert len(other) == 3 * 4000
    np.testing.assert_array_equal(other[PARTS], parquet[PARTS])
    assert list(map(str, other.date[:3])) == weeks(ROWS, ROWS + 3)["dates"]


def test_paths_depend_on_the_seed_and_not_on_what_the_series_does_later(app, fit):
    first = paths(app, fit, REQUEST)
    observe(app, weeks(ROWS - 1, ROWS + 1, cash=1.1))
    assert paths(app, fit, REQUEST).equals(first)
    assert not paths(app, fit, REQUEST | {"seed": 6}).equals(first)


def test_the_first_step_agrees_with_the_exact_forecast(app, fit):
    exact = ok(app.client.get(f"{fit}/forecast"))["steps"][0]
    shares = paths(app, fit, {"horizon": 1, "paths": 20_000})[PARTS]
    for probability, quantiles in exact["quantiles"].items():
        below = (shares < pd.Series(quantiles)).mean()
        assert list(below) == pytest.approx([float(probability)] * 4, abs=0.012)


def test_the_summary_describes_the_streamed_paths(app, fit):
    summary = ok(app.client.post(f"{fit}/simulations/summary", json=REQUEST))
    baseline, scenario = (
        paths(app, fit, request).query("step == 2").cash
        for request in (REQUEST | {"scenario": None}, REQUEST)
    )
    np.testing.assert_allclose(scenario, 0.8 * baseline, rtol=1e-12)
    assert summary["scenario"]["steps"][1]["mean"]["cash"] == pytest.approx(scenario.mean())
    assert summary["difference"][1]["mean"]["cash"] == pytest.approx(-0.2 * baseline.mean())


def test_the_body_is_json_even_as_curl_labels_it(app, fit):
    form = {"Content-Type": "application/x-www-form-urlencoded"}
    response = app.client.post(f"{fit}/simulations/summary", content='{"horizon": 2}', headers=form)
    assert ok(response)["horizon"] == 2


@pytest.mark.parametrize("route", ["simulations", "simulations/summary"])
def test_bad_requests_are_refused_before_the_first_byte(app, fit, route):
    for request, code in [
        ({"scenario": {"holds": {"cash": [0.6], "loans": [0.6]}}}, "impossible_scenario"),
        ({"scenario": {"shocks": [{"part": "gold", "change": 1}]}}, "unknown_part"),
        ({"horizon": 261}, "invalid_field"),
        ({"horizon": 250, "paths": 4001}, "too_much_work"),
    ]:
        assert refused(app.client.post(f"{fit}/{route}", json=request))["code"] == code
    assert refused(app.client.post(f"/v1/fits/none/{route}"), 404)["code"] == "fit_not_found"
