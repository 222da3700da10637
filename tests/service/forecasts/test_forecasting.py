"""A history goes in over HTTP, a worker fits it, and the forecast comes back."""

import pytest

import darma
from darma.datasets import PAPER_ROWS, h8
from darma.forecasting import forecast_from
from darma.schemas.spec import ModelSpec, Sampler
from tests.harness.requests import (
    ASYNC,
    QUICK_SAMPLER,
    forecast_request,
    history_csv,
    history_json,
)


def post(service, request, **options):
    return service.client.post("/v1/forecasts", json=request, **options)


def test_the_papers_window_gives_next_weeks_shares(service):
    response = post(service, {"history": history_json(PAPER_ROWS), "model": {"preset": "paper"}})
    forecast = response.raise_for_status().json()
    (step,) = forecast["steps"]
    assert (forecast["origin"], step["date"]) == ("2025-10-01", "2025-10-08")
    assert forecast["diagnostics"]["status"] == "ok"
    assert sum(step["mean"].values()) == pytest.approx(1)
    actual = dict(zip(h8().parts, h8().shares[PAPER_ROWS], strict=True))
    assert step["mean"] == pytest.approx(actual, abs=0.006)


def test_the_service_answers_as_the_library_does(service):
    request = forecast_request(horizon=3, levels=[0.9])
    sampler = Sampler(**QUICK_SAMPLER)
    fit = darma.fit(h8().head(60), ModelSpec(preset="paper"), seed=request["seed"], sampler=sampler)
    expected = forecast_from(fit, horizon=3, levels=[0.9]).model_dump(mode="json")
    assert post(service, request).json() == expected


def test_a_file_with_options_in_the_query_is_the_same_request(service):
    request = forecast_request(model={"preset": "paper", "reference": "cash"}, horizon=2)
    query = {
        "preset": "paper",
        "reference": "cash",
        "horizon": 2,
        "seed": request["seed"],
        "sampler": Sampler(**QUICK_SAMPLER).model_dump_json(),
    }
    from_file = service.client.post("/v1/forecasts", content=history_csv(), params=query)
    assert from_file.raise_for_status().json()["steps"] == post(service, request).json()["steps"]


def test_an_identical_request_reuses_its_fit(service):
    request = forecast_request()
    first = post(service, request).raise_for_status().json()
    again = post(service, request, headers=ASYNC).json()
    assert (again["status"], again["attempts"]) == ("succeeded", 0)
    assert service.client.get(again["result"]).json() == first
    assert post(service, forecast_request()).json()["fit_id"] != first["fit_id"]


def test_a_job_leads_to_the_forecast_that_was_asked_for(service):
    response = post(service, forecast_request(horizon=2, levels=[0.6, 0.9]), headers=ASYNC)
    assert response.status_code == 202
    assert response.headers["Location"] == f"/v1/jobs/{response.json()['id']}"
    job = service.finished(response.json()["id"])
    assert (job["status"], job["progress"], job["error"]) == ("succeeded", 1, None)
    steps = service.client.get(job["result"]).json()["steps"]
    assert len(steps) == 2
    assert {"0.05", "0.2", "0.8", "0.95"} <= set(steps[0]["quantiles"])


def test_unsorted_rows_are_sorted(service):
    request = forecast_request()
    history = request["history"]
    backwards = {
        "dates": history["dates"][::-1],
        "parts": {name: values[::-1] for name, values in history["parts"].items()},
    }
    assert post(service, request | {"history": backwards}).json() == post(service, request).json()


def test_a_warning_about_the_history_reaches_a_caller_who_comes_back(service):
    request = forecast_request()
    request["history"]["total"] = [
        sum(row) for row in zip(*request["history"]["parts"].values(), strict=True)
    ]
    job = service.finished(post(service, request, headers=ASYNC).json()["id"])
    warnings = service.client.get(job["result"]).json()["warnings"]
    assert "remainder_is_rounding" in [warning["code"] for warning in warnings]
