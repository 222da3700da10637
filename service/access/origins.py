"""A service with no keys trusts its own machine, so web pages must not be able to reach it."""

import ipaddress
from collections.abc import Mapping
from functools import lru_cache
from urllib.parse import urlsplit

from service.problems import Problem


def is_loopback(host: str) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


def foreign_header(headers: Mapping[bytes, bytes]) -> Problem | None:
    """A foreign Host means DNS rebinding; a foreign Origin, a request from another site."""
    host = headers.get(b"host", b"")
    fix = "Without API keys darma answers only its own machine; see `darma keys create`."
    if not _names_loopback(host):
        return Problem(403, "foreign_host", f"The Host header is not a loopback address. {fix}")
    if headers.get(b"origin") not in (None, b"http://" + host):
        return Problem(403, "foreign_origin", f"The Origin header names another site. {fix}")
    return None


@lru_cache(maxsize=16)
def _names_loopback(host: bytes) -> bool:
    try:
        return b"@" not in host and is_loopback(urlsplit("//" + host.decode()).hostname or "")
    except ValueError:
        return False
