"""Outbound requests go only to listed hosts, after redirects too."""

from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from threading import Thread

import pytest

from darma.errors import InputError
from service.backend import outbound


@contextmanager
def mock_host(redirect_to=None):
    visits = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            visits.append(self.path)
            self.send_response(302 if redirect_to else 200)
            self.send_header("Location", redirect_to or "")
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        Thread(target=server.serve_forever, args=(0.01,)).start()
        try:
            yield f"127.0.0.1:{server.server_port}", visits
        finally:
            server.shutdown()


def test_a_redirect_is_followed_only_to_a_listed_host():
    with mock_host() as (second, visits), mock_host(f"http://{second}/moved") as (first, _):
        for url in (f"http://{first}/", f"http://{second}/"):
            with outbound.client([first]) as client, pytest.raises(InputError, match=second):
                client.get(url)
        assert visits == []
        with outbound.client([first, second]) as client:
            assert client.get(f"http://{first}/").status_code == 200
        assert visits == ["/moved"]


@pytest.mark.parametrize(
    ("url", "code"),
    [
        ("https://hooks.example/a", None),
        ("http://HOOKS.example:80/a", None),
        ("https://risk.example:8443", None),
        ("https://hooks.example:8443", "host_not_allowed"),
        ("https://risk.example", "host_not_allowed"),
        ("https://hooks.example.other.example", "host_not_allowed"),
        ("https://hooks.example@other.example", "host_not_allowed"),
        ("ftp://hooks.example", "invalid_url"),
        ("hooks.example", "invalid_url"),
        ("http://hooks.example:port", "invalid_url"),
    ],
)
def test_a_url_is_checked_by_host_and_port_with_no_request(url, code):
    try:
        outbound.check_url(url, ["hooks.example", "risk.example:8443"])
    except InputError as error:
        assert error.code == code
    else:
        assert code is None
