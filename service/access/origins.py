"""A service with no keys trusts its own machine, so web pages and proxies must not reach it."""

from collections.abc import Mapping
from functools import lru_cache
from urllib.parse import urlsplit

from service.access.loopback import is_loopback
from service.http.problems import Problem

_PROXY_HEADERS = frozenset(
    {b"forwarded", b"via", b"x-real-ip", b"x-client-ip", b"true-client-ip", b"cf-connecting-ip"}
)
_PROXY_PREFIXES = (b"x-forwarded", b"x-original-", b"x-envoy-")


def foreign_header(headers: Mapping[bytes, bytes]) -> Problem | None:
    """A foreign Host means DNS rebinding; a foreign Origin, a request from another site."""
    host = headers.get(b"host", b"")
    fix = "Without API keys darma answers only its own machine; see `darma keys create`."
    if not _names_loopback(host):
        return Problem(403, "foreign_host", f"The Host header is not a loopback address. {fix}")
    if headers.get(b"origin") not in (None, b"http://" + host):
        return Problem(403, "foreign_origin", f"The Origin header names another site. {fix}")
    return None


def sign_of_proxy(http_version: str, headers: Mapping[bytes, bytes]) -> Problem | None:
    """A proxy on this machine makes everyone who can reach it look local."""
    signs = [
        f"the header {name.decode('latin-1')}"
        for name in headers
        if name in _PROXY_HEADERS or name.startswith(_PROXY_PREFIXES)
    ]
    if http_version == "1.0":  # All that gives nginx's plain `proxy_pass` away.
        signs.append("HTTP/1.0")
    if not signs:
        return None
    return Problem(
        403,
        "proxy_needs_key",
        f"The request shows a proxy ({signs[0]}), and with no API keys everyone behind it would "
        "be an admin. Make a key with `darma keys create NAME --scope admin`. If the proxy itself "
        "checks who calls, set DARMA_ALLOW_PROXY_WITHOUT_KEYS=true.",
    )


@lru_cache(maxsize=16)
def _names_loopback(host: bytes) -> bool:
    try:
        return b"@" not in host and is_loopback(urlsplit("//" + host.decode()).hostname or "")
    except ValueError:
        return False
