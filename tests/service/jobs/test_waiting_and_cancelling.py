"""Callers wait for a job, watch its progress, and cancel it."""

from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest

from service.jobs.waiting import preferred_wait
from tests.harness.processes import until
from tests.harness.requests import ASYNC, ENDLESS_SAMPLER, forecast_request, submit


@pytest.fixture
def endless(service):
    job_id = submit(service, rows=500, sampler=ENDLESS_SAMPLER)
    yield job_id
    service.client.delete(f"/v1/jobs/{job_id}")


@pytest.mark.parametrize(
    ("prefer", "seconds"),
    [
        (None, 60),
        ("wait=5", 5),
        ("respond-async", 0),
        ("Respond-Async, wait=3", 3),
        ("wait=99999", 600),
        ("wait=soon", 60),
    ],
)
def test_the_prefer_header(prefer, seconds):
    assert preferred_wait(prefer, 600) == seconds


def test_cancelling_stops_the_sampler_and_frees_the_worker(service, endless):
    until(lambda: service.job(endless)["progress"] > 0 and service.chains())
    assert service.job(endless)["status"] == "running"
    assert service.client.delete(f"/v1/jobs/{endless}").json()["status"] == "cancelled"
    until(lambda: not service.chains(), seconds=30)
    assert not service.client.post("/v1/forecasts", json=forecast_request()).is_error
    assert (service.job(endless)["status"], service.job(endless)["result"]) == ("cancelled", None)


def test_a_wait_that_runs_out_gives_the_job(service, endless):
    response = service.client.post(
        "/v1/forecasts",
        json=forecast_request(rows=500, sampler=ENDLESS_SAMPLER),
        headers={"Prefer": "wait=1"},
    )
    assert (response.status_code, response.json()["finished_at"]) == (202, None)
    service.client.delete(response.headers["Location"]).raise_for_status()


def test_cancelling_a_finished_job_changes_nothing(service):
    job = service.finished(submit(service))
    assert service.client.delete(f"/v1/jobs/{job['id']}").json() == job


def test_more_callers_can_wait_than_there_are_threads_or_connections(service):
    callers = 60  # The API has 40 threads and 20 connections.
    request = forecast_request(rows=200, sampler=ENDLESS_SAMPLER)
    key = {"Idempotency-Key": f"crowd-{request['seed']}"}
    job = service.client.post("/v1/forecasts", json=request, headers=ASYNC | key).json()
    api = service.part("api")

    def connected():
        return sum(each.laddr.port == service.port for each in api.net_connections())

    with httpx.Client(timeout=120, trust_env=False) as client, ThreadPoolExecutor(callers) as pool:
        url = f"{service.url}/v1/forecasts"
        waits = [pool.submit(client.post, url, json=request, headers=key) for _ in range(callers)]
        until(lambda: connected() > callers)
        # This takes a thread and a connection, and nobody's wait has ended to free one.
        service.client.delete(f"/v1/jobs/{job['id']}").raise_for_status()
        assert {wait.result().json()["code"] for wait in waits} == {"job_cancelled"}
