"""The only way out: an HTTP client that reaches listed hosts and no others."""

from collections.abc import Iterable

import httpx

from darma.errors import InputError

_DEFAULT_PORTS = {"http": 80, "https": 443}


def check_url(url: str | httpx.URL, hosts: Iterable[str]) -> None:
    """Refuse a URL unless it is listed, as `host` (ports 80 and 443) or as `host:port`."""
    try:
        address = httpx.URL(url)
        named = address.scheme in _DEFAULT_PORTS and bool(address.host)
    except (httpx.InvalidURL, UnicodeError):
        named = False
    if not named:
        raise InputError("invalid_url", "The URL must start with http:// or https:// and a host.")
    host = address.netloc.decode()  # Holds the port only where it is not the scheme's own.
    spellings = {host} if address.port else {host, f"{host}:{_DEFAULT_PORTS[address.scheme]}"}
    if spellings.isdisjoint(listed.lower() for listed in hosts):
        raise InputError(
            "host_not_allowed",
            f"darma may not contact {host}. The operator can list it in DARMA_OUTBOUND_HOSTS.",
        )


def host_of(url: str) -> str:
    """The entry that would allow this URL."""
    return httpx.URL(url).netloc.decode()


def client(hosts: Iterable[str], *, timeout: float = 30) -> httpx.Client:
    """A client that checks every request before sending it, each redirect included."""
    listed = tuple(hosts)
    return httpx.Client(
        timeout=timeout,
        follow_redirects=True,
        max_redirects=5,
        event_hooks={"request": [lambda request: check_url(request.url, listed)]},
    )
