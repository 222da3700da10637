"""HEAD, `Allow`, options that no route knows, and many large bodies at once."""

import gzip
import socket

import pytest

from darma.client import Client, ServiceWarning
from service.forecasts import bodies
from service.http import large_bodies
from tests.harness.processes import until
from tests.harness.requests import forecast_request, history_csv
from tests.harness.services import Threaded
from tests.service.series.helpers import codes, put, refit

LARGE = b" " * 2**21 + b"{}"


@pytest.fixture(scope="module")
def app(tmp_path_factory, new_storage):
    env = new_storage() | {"DARMA_MAX_LARGE_BODIES": 1}
    with Threaded(tmp_path_factory.mktemp("http"), env) as app:
        put(app, model={"preset": "random-walk"})
        app.fit = refit(app)["result"]
        yield app


@pytest.mark.parametrize("path", ["/healthz", "/", "/v1/series", "/v1/series/none"])
def test_head_is_get_without_the_body(app, path):
    head, get = app.client.head(path), app.client.get(path)
    assert (head.status_code, head.content) == (get.status_code, b"")
    assert int(head.headers["Content-Length"]) == len(get.content)


@pytest.mark.parametrize(
    ("method", "path", "allowed"),
    [
        ("POST", "/v1/series/s", "DELETE, GET, HEAD, PATCH, PUT"),
        ("PUT", "/v1/series/s/fits", "GET, HEAD, POST"),
        ("HEAD", "/v1/previews", "POST"),
    ],
)
def test_allow_names_every_method(app, method, path, allowed):
    response = app.client.request(method, path)
    assert (response.status_code, response.headers["Allow"]) == (405, allowed)


@pytest.mark.parametrize("path", ["/v1/series", "/v1/series/s", "/v1/series/s/fits", "/healthz"])
def test_an_unknown_option_is_named_in_the_answer(app, path):
    plain, response = app.client.get(path).json(), app.client.get(f"{path}?helth=ok&%C3%A9")
    assert response.headers["Darma-Ignored-Options"] == "helth, %C3%A9"
    answer = response.json()
    assert codes(answer) == ["unknown_option"]
    assert "'helth'" in answer["warnings"][0]["message"]
    assert answer | {"warnings": []} == plain | {"warnings": []}


def test_a_file_stays_as_it_is_and_the_header_tells(app):
    path = f"{app.fit}/draws?format=json"
    response = app.client.get(f"{path}&chain=1")
    assert response.headers["Darma-Ignored-Options"] == "chain"
    assert response.content == app.client.get(path).content
    with Client(app.url, trust_env=False) as client, pytest.warns(ServiceWarning, match="chain"):
        client._service.send("GET", f"{path}&chain=1")


def test_known_options_raise_no_warning(app):
    for response in (
        app.client.get("/v1/series?limit=1"),
        app.client.get("/v1/series/s/forecast?horizon=2&levels=0.9"),
        app.client.post("/v1/previews?preset=paper&date=date", content=history_csv()),
    ):
        assert "Darma-Ignored-Options" not in response.raise_for_status().headers


def half_sent(app):
    """A connection whose large body the service has begun to read."""
    connection = socket.create_connection(("127.0.0.1", app.port), timeout=60)
    connection.sendall(
        b"POST /v1/previews HTTP/1.1\r\nHost: localhost\r\nExpect: 100-continue\r\n"
        b"Content-Length: %d\r\n\r\n" % len(LARGE)
    )
    assert b" 100 " in connection.recv(1000)
    return connection


def test_one_large_body_too_many_is_told_to_come_back(app):
    with half_sent(app):
        for content in (LARGE, iter([LARGE])):  # With a length, and in chunks
            refusal = app.client.post("/v1/previews", content=content)
            assert (refusal.status_code, refusal.json()["code"]) == (503, "too_many_large_bodies")
            assert refusal.headers["Retry-After"]
        assert app.client.post("/v1/previews", json=forecast_request()).is_success
    until(lambda: app.client.post("/v1/previews", content=LARGE).status_code != 503, seconds=20)


def test_a_sender_that_stalls_loses_its_place(app, monkeypatch):
    monkeypatch.setattr(large_bodies, "GRACE_SECONDS", 0.2)
    with half_sent(app) as connection:
        assert b" 408 " in connection.recv(1000)
        monkeypatch.undo()
        assert app.client.post("/v1/previews", content=LARGE).status_code != 503


def test_a_packed_file_waits_its_turn_however_small(app, monkeypatch):
    packed = gzip.compress(history_csv().encode())
    monkeypatch.setattr(bodies, "_TURN_SECONDS", 0.01)
    with app.app.state.unpacking:
        assert app.client.post("/v1/previews", content=packed).status_code == 503
    assert app.client.post("/v1/previews", content=packed).is_success


def test_defaults_in_the_query_give_way_to_a_json_body(app):
    path = "/v1/previews?seed=1&horizon=1&preset=standard&remainder=other"
    assert app.client.post(path, json=forecast_request(horizon=4)).is_success
    refusal = app.client.post("/v1/previews?horizon=2", json=forecast_request(horizon=4))
    assert refusal.json()["code"] == "repeated_field"
