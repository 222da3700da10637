"""Bad input gets problem details that name the place, and starts no job."""

import json

import pytest
import sqlalchemy as sa

from service.jobs.tables import Job
from tests.harness.requests import ASYNC, forecast_request, history_csv, history_json
from tests.harness.services import App


@pytest.fixture(scope="module")
def app(tmp_path_factory, new_storage):
    with App(tmp_path_factory.mktemp("app"), new_storage()) as running:
        yield running


def changed(*path, to):
    request = target = forecast_request()
    for step in path[:-1]:
        target = target[step]
    target[path[-1]] = to
    return json.dumps(request)


def with_zero_row():
    request = forecast_request()
    for values in request["history"]["parts"].values():
        values[4] = 0
    return json.dumps(request)


def with_signs(covariate, **signs):
    request = forecast_request(model={"drivers": {covariate: {"signs": signs}}})
    request["history"] |= {"covariates": {"x": list(range(60))}, "future_covariates": {"x": [0]}}
    return json.dumps(request)


CASH = ("history", "parts", "cash")
DATES = history_json()["dates"]
BODIES = {
    "too few rows": (json.dumps(forecast_request(rows=2)), "too_few_rows", "2"),
    "one part": (changed("history", "parts", to={"a": [1] * 60}), "too_few_parts", "parts"),
    "unequal lengths": (changed(*CASH, to=[1, 2]), "unequal_lengths", "'cash'"),
    "repeated date": (changed("history", "dates", 3, to=DATES[2]), "repeated_date", DATES[2]),
    "unreadable date": (changed("history", "dates", 3, to="soon"), "invalid_field", "dates[3]"),
    "negative": (changed(*CASH, 6, to=-1), "negative_value", DATES[6]),
    "NaN": (changed(*CASH, 6, to=float("nan")), "invalid_field", "cash[6]"),
    "infinity": (changed(*CASH, 6, to=float("inf")), "invalid_field", "cash[6]"),
    "huge integer": (changed(*CASH, 6, to=10**400), "invalid_field", "cash[6]"),
    "text": (changed(*CASH, 6, to="many"), "invalid_field", "cash[6]"),
    "row of zeros": (with_zero_row(), "zero_row", DATES[4]),
    "unknown reference": (changed("model", "reference", to="gold"), "unknown_reference", "gold"),
    "sign of no part": (with_signs("x", gold=1), "unknown_part", "'gold'"),
    "sign of no covariate": (with_signs("y", cash=1), "unknown_covariate", "'y'"),
    "unknown field": (changed("horizen", to=2), "unknown_field", "horizen"),
    "unknown inner field": (changed("model", "lags", to=2), "unknown_field", "model.lags"),
    "half a character": (changed("model", "reference", to="\ud800"), "unknown_reference", "d800"),
    "far horizon": (changed("horizon", to=261), "invalid_field", "horizon"),
    "level as percent": (changed("levels", to=[95]), "invalid_field", "levels[0]"),
    "no history": ('{"horizon": 1}', "missing_field", "history"),
    "no body": ("", "missing_field", "history"),
    "cut off": (json.dumps(forecast_request())[:200], "invalid_json", "line 1"),
    "part named twice": ('{"history": {"parts": {"a": [], "a": []}}}', "invalid_json", "'a'"),
    "deep": ('{"history": ' + "[" * 5000 + "]" * 5000 + "}", "json_too_deep", "32"),
}
QUERIES = {
    "horizen=2": ("unknown_field", "horizen"),
    "horizon=soon": ("invalid_field", "horizon"),
    "horizon=1&horizon=2": ("repeated_field", "horizon"),
    "preset=best": ("invalid_field", "model.preset"),
    "sampler=fast": ("invalid_field", "sampler"),
    "start=yesterday": ("invalid_field", "start"),
}


def check_refused(app, response, code, place):
    problem = response.json()
    assert (response.status_code, problem["status"], problem["code"]) == (422, 422, code), problem
    assert response.headers["Content-Type"] == "application/problem+json"
    assert place in problem["detail"]
    with app.backend.read() as session:
        assert session.scalar(sa.select(Job)) is None


@pytest.mark.parametrize(("body", "code", "place"), BODIES.values(), ids=BODIES)
def test_a_bad_body(app, body, code, place):
    check_refused(app, app.client.post("/v1/forecasts", content=body, headers=ASYNC), code, place)


@pytest.mark.parametrize("query", QUERIES)
def test_a_bad_option(app, query):
    response = app.client.post(f"/v1/forecasts?{query}", content=history_csv(), headers=ASYNC)
    check_refused(app, response, *QUERIES[query])


@pytest.mark.parametrize(
    ("query", "code"), [("seed=2", "repeated_field"), ("end=2020-01-01", "option_needs_file")]
)
def test_an_option_beside_json_is_never_ignored(app, query, code):
    response = app.client.post(f"/v1/forecasts?{query}", json=forecast_request(), headers=ASYNC)
    check_refused(app, response, code, query.partition("=")[0])


def test_a_broken_multipart_body(app):
    headers = {"Content-Type": "multipart/form-data; boundary=x", **ASYNC}
    response = app.client.post("/v1/forecasts", content=b"date,a,b", headers=headers)
    check_refused(app, response, "invalid_multipart", "multipart")


@pytest.mark.parametrize(
    ("path", "code"),
    [
        ("/v1/fits/nothing", "fit_not_found"),
        ("/v1/fits/nothing/draws", "fit_not_found"),
        ("/v1/jobs/nothing", "job_not_found"),
        ("/v1/jobs/a%00b", "not_found"),
        ("/v2", "not_found"),
    ],
)
def test_what_does_not_exist(app, path, code):
    response = app.client.get(path)
    assert (response.status_code, response.json()["code"]) == (404, code)
