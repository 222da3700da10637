"""Past a limit, a request is refused at once."""

import http.client
import json

import pytest

from tests.harness.requests import ASYNC, forecast_request, history_csv
from tests.harness.services import App


def test_a_declared_length_is_refused_before_any_of_the_body_is_sent(service):
    connection = http.client.HTTPConnection("127.0.0.1", service.port, timeout=60)
    connection.request("POST", "/v1/previews", headers={"Content-Length": str(51 * 2**20)})
    response = connection.getresponse()
    assert (response.status, json.load(response)["code"]) == (413, "body_too_large")
    connection.close()


@pytest.mark.parametrize("path", ["/v1/previews", "/v1/fits/any/simulations"])
def test_a_chunked_body_is_counted(start, path):
    response = start(App, DARMA_MAX_BODY_BYTES=100).client.post(path, content=iter([b" " * 101]))
    assert "Content-Length" not in response.request.headers
    assert (response.status_code, response.json()["code"]) == (413, "body_too_large")


@pytest.mark.parametrize(("setting", "size"), [("DARMA_MAX_ROWS", 60), ("DARMA_MAX_PARTS", 4)])
def test_rows_and_parts_are_bounded_in_json_and_files_alike(start, setting, size):
    for limit, status in ((size, 200), (size - 1, 413)):
        client = start(App, **{setting: limit}).client
        assert client.post("/v1/previews", json=forecast_request()).status_code == status
        assert client.post("/v1/previews", content=history_csv()).status_code == status


def test_the_work_of_one_fit_is_bounded(start):
    client = start(App, DARMA_MAX_FIT_WORK=60 * 4 * 2 * (150 + 300)).client
    assert client.post("/v1/forecasts", json=forecast_request(60), headers=ASYNC).status_code == 202
    refusal = client.post("/v1/forecasts", json=forecast_request(61), headers=ASYNC)
    assert (refusal.status_code, refusal.json()["code"]) == (422, "too_much_work")
