"""One reading of DARMA_REDIS_URL, for both of its users: redis-py, and Celery's kombu.

Left to themselves they differ: on `?db=`, on how a certificate is checked, and on every option
that the other does not know.
"""

from typing import Any
from urllib.parse import parse_qsl, quote, urlencode, urlsplit

from redis.connection import parse_url

_ADDRESS_OPTIONS = ("db", "username", "password")
_TRANSPORT_OPTIONS = (
    "socket_timeout",
    "socket_connect_timeout",
    "socket_keepalive",
    "health_check_interval",
    "retry_on_timeout",
    "client_name",
)
_TLS_OPTIONS = (
    "ssl_cert_reqs",
    "ssl_check_hostname",
    "ssl_ca_certs",
    "ssl_ca_path",
    "ssl_certfile",
    "ssl_keyfile",
    "ssl_password",
    "ssl_ciphers",
    "ssl_min_version",
)


def canonical(url: str) -> str:
    """The URL as redis-py spells it. A `ValueError` says what is wrong, and shows no value."""
    address = urlsplit(url)
    options = dict(parse_qsl(address.query))
    if "virtual_host" in options:  # kombu's word for it
        options.setdefault("db", options.pop("virtual_host"))
    known = (*_ADDRESS_OPTIONS, *_TRANSPORT_OPTIONS, *_TLS_OPTIONS)
    for name in options:
        if name not in known:
            raise ValueError(f"the URL has an unknown option; it takes {', '.join(known)}")
        if name in _TLS_OPTIONS and address.scheme != "rediss":
            raise ValueError(f"the option {name} needs a URL that starts with rediss://")
    if "ssl_cert_reqs" in options:
        options["ssl_cert_reqs"] = options["ssl_cert_reqs"].lower().removeprefix("cert_")
        if options["ssl_cert_reqs"] not in ("required", "optional", "none"):
            raise ValueError("the option ssl_cert_reqs must be required, optional or none")
    try:
        _ = address.port, address.scheme == "unix" or int(address.path.strip("/") or 0)
    except ValueError:
        raise ValueError(
            "the port and the database must be numbers; percent-encode a password"
        ) from None
    spelled = f"{url.partition('?')[0]}?{urlencode(options)}".removesuffix("?")
    _parsed(spelled)
    return spelled


def for_celery(url: str) -> tuple[str, dict[str, Any] | bool, dict[str, Any]]:
    """A canonical URL as `broker_url`, `broker_use_ssl` and `broker_transport_options`."""
    options = _parsed(url)
    user, password = (quote(options.get(name, ""), safe="") for name in ("username", "password"))
    login, database = f"{user}:{password}@" if user or password else "", options.get("db", 0)
    transport = {name: options[name] for name in _TRANSPORT_OPTIONS if name in options}
    scheme = urlsplit(url).scheme
    if scheme == "unix":
        socket = f"redis+socket://{login}{quote(options['path'])}?virtual_host={database}"
        return socket, False, transport
    host = options.get("host", "localhost")
    server = f"[{host}]" if ":" in host else host
    # Left to itself, Celery would not check the server's certificate.
    tls = {"ssl_cert_reqs": "required"} | {n: options[n] for n in _TLS_OPTIONS if n in options}
    plain = f"{scheme}://{login}{server}:{options.get('port', 6379)}/{database}"
    return plain, scheme == "rediss" and tls, transport


def _parsed(url: str) -> dict[str, Any]:
    return dict(parse_url(url))  # type: ignore[no-untyped-call]
