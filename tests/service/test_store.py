"""A compatible store on plain HTTP, which has no bulk delete."""

import os
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread
from unittest import mock

import pytest

from service.backend.store import Store, StoreError
from tests.harness.processes import environment


class PlainS3(BaseHTTPRequestHandler):
    """Any other method, such as the bulk delete's POST, gets 501."""

    def do_PUT(self):
        self.server.files[self.path] = self.rfile.read(int(self.headers["Content-Length"]))
        self._answer(200)

    def do_DELETE(self):
        del self.server.files[self.path]
        self._answer(204)

    def _answer(self, status):
        self.send_response(status)
        self.send_header("ETag", '"1"')
        self.send_header("Content-Length", "0")
        self.end_headers()


@pytest.fixture
def server():
    with ThreadingHTTPServer(("127.0.0.1", 0), PlainS3) as server:
        server.files = {}
        Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        yield server
        server.shutdown()


def opened(server, variable="AWS_ENDPOINT_URL", **more):
    # With credentials and an endpoint given, no client looks for instance metadata.
    access = {"AWS_ACCESS_KEY_ID": "fake", "AWS_SECRET_ACCESS_KEY": "fake"}
    env = access | more | {variable: f"http://127.0.0.1:{server.server_port}"}
    with mock.patch.dict(os.environ, environment(env), clear=True):
        return Store("s3://bucket/darma")


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"variable": "AWS_ENDPOINT_URL_S3"},
        {"AWS_ALLOW_HTTP": "true", "AWS_DISABLE_BULK_DELETE": "true"},
    ],
)
def test_files_are_written_and_deleted(server, options):
    store = opened(server, **options)
    store.put("fits/a", b"draws")
    assert server.files == {"/bucket/darma/fits/a": b"draws"}
    store.delete("fits/a")
    assert server.files == {}


def test_plain_http_that_is_forbidden_is_named(server):
    with pytest.raises(StoreError, match="AWS_ALLOW_HTTP"):
        opened(server, AWS_ALLOW_HTTP="false")


def test_the_environments_other_options_still_count(server):
    proxy = f"http://127.0.0.1:{server.server_port}"
    opened(server, AWS_PROXY_URL=proxy).put("a", b"draws")
    assert list(server.files) == [f"{proxy}/bucket/darma/a"]  # A proxy is sent the whole URL.
