"""A full queue refuses new work, and a repeated request adds none."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from service.jobs.leases import claim
from service.jobs.queue import enqueue
from service.jobs.tables import Priority
from tests.harness.requests import ASYNC, forecast_request, history_csv, submit
from tests.harness.services import App

KEY = {"Idempotency-Key": "monday", **ASYNC}


def test_a_full_queue_answers_429_until_there_is_room(start):
    app = start(App, DARMA_MAX_QUEUED_JOBS=2)
    with app.backend.write() as session:
        enqueue(session, "refit", {}, priority=Priority.SCHEDULED)
    first, _second = submit(app), submit(app)
    refusal = app.client.post("/v1/forecasts", json=forecast_request(), headers=ASYNC)
    assert (refusal.status_code, refusal.json()["code"]) == (429, "queue_full")
    assert int(refusal.headers["Retry-After"]) > 0
    app.client.delete(f"/v1/jobs/{first}")
    assert app.job(submit(app))["status"] == "queued"


def test_requests_with_one_key_share_one_job_even_at_once(app):
    request = forecast_request()
    with ThreadPoolExecutor(8) as pool:
        responses = pool.map(
            lambda _: app.client.post("/v1/forecasts", json=request, headers=KEY), range(8)
        )
    assert len({response.json()["id"] for response in responses}) == 1
    assert "darma_queue_depth 1.0" in app.client.get("/metrics").text


def test_a_key_cannot_be_used_for_another_request(app):
    app.client.post("/v1/forecasts", json=forecast_request(), headers=KEY)
    response = app.client.post("/v1/forecasts", json=forecast_request(), headers=KEY)
    assert (response.status_code, response.json()["code"]) == (422, "idempotency_key_reused")


def test_an_upload_is_the_same_request_whatever_its_boundary(app):
    files = {"files": ("h8.csv", history_csv())}
    first, again = (
        app.client.post("/v1/forecasts?preset=paper", files=files, headers=KEY) for _ in range(2)
    )
    assert first.request.headers["Content-Type"] != again.request.headers["Content-Type"]
    assert first.json()["id"] == again.json()["id"]


@pytest.mark.parametrize(
    "content_type",
    [
        "multipart/form-data; boundary={}; charset=utf-8",
        'multipart/form-data; charset=utf-8; Boundary="{}"',
    ],
)
def test_wherever_the_boundary_stands_and_though_it_occurs_in_the_file(app, content_type):
    part = f'Content-Disposition: form-data; name="files"; filename="a"\r\n\r\n{history_csv()}'
    first, again = (
        app.client.post(
            "/v1/forecasts?preset=paper",
            content=f"--{boundary}\r\n{part}\r\n--{boundary}--\r\n",
            headers=KEY | {"Content-Type": content_type.format(boundary)},
        ).json()
        for boundary in ("cash", "loans")
    )
    assert first["id"] == again["id"]


def test_every_line_of_prefer_is_read(app):
    lines = [("Prefer", "handling=lenient"), ("Prefer", "respond-async")]
    assert app.client.post("/v1/forecasts", json=forecast_request(), headers=lines).is_success
    assert claim(app.backend).priority == Priority.PROMPT


def test_every_post_that_starts_a_job_takes_a_key(app):
    posts = [path["post"] for path in app.app.openapi()["paths"].values() if "post" in path]
    starting = [post for post in posts if "202" in post["responses"]]
    assert len(starting) >= 3
    for post in starting:
        assert "Idempotency-Key" in [parameter["name"] for parameter in post["parameters"]]
