"""Middleware that lets a request in: its key, its rate and its size. Closed unless listed."""

from starlette.types import ASGIApp, Receive, Scope, Send

from service.access.keys import Keyring
from service.access.origins import foreign_header, sign_of_proxy
from service.access.rates import RateLimit
from service.access.tables import ApiKey
from service.backend.caller import Caller, current_caller
from service.backend.database import now
from service.backend.settings import Settings
from service.http.large_bodies import BodyLimits
from service.http.problems import Problem

# The health checks, and the static files of the web page and the API's page.
PUBLIC_PATHS = frozenset({"/healthz", "/readyz", "/", "/docs"})
PUBLIC_PREFIX = "/static/"


class Gate:
    """Raises `Problem` for a request that may not pass; `Observer` turns it into the answer."""

    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app = app
        self._bodies = BodyLimits(settings)
        self._open_to_proxies = settings.allow_proxy_without_keys
        self._rate_limit = RateLimit(settings.requests_per_second)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        path, headers = scope["path"].removeprefix(scope["root_path"]), dict(scope["headers"])
        keyring: Keyring = scope["app"].state.keyring
        if not keyring.required and (refusal := foreign_header(headers)):
            await keyring.refresh()
            if not keyring.required:
                raise refusal

        caller = None
        if path not in PUBLIC_PATHS and not path.startswith(PUBLIC_PREFIX):
            await keyring.refresh()
            key = _presented_key(keyring, headers) if keyring.required else None
            guarded = key or self._open_to_proxies
            if not guarded and (refusal := sign_of_proxy(scope["http_version"], headers)):
                raise refusal
            scope["key_id"] = key_id = key.id if key else None
            self._rate_limit.spend(key_id)
            action = f"{scope['method']} {path}"
            rights, team = (key.scope, key.prefix) if key else ("admin", None)
            caller = Caller(key_id, rights, action, scope["request_id"], team)
        current_caller.set(caller)

        if "\0" in path:  # PostgreSQL cannot even look for such a name.
            raise Problem(404, "not_found", "No name holds a NUL character.")
        with self._bodies.limited(receive, int(headers.get(b"content-length", 0))) as limited:
            return await self._app(scope, limited, send)


def _presented_key(keyring: Keyring, headers: dict[bytes, bytes]) -> ApiKey:
    scheme, _, presented = headers.get(b"authorization", b"").decode("latin-1").partition(" ")
    challenge = {"WWW-Authenticate": "Bearer"}
    if scheme.lower() != "bearer":
        detail = "Send an API key in the header `Authorization: Bearer KEY`."
        raise Problem(401, "key_required", detail, challenge)
    key = keyring.find(presented.strip())
    if key is None:
        raise Problem(401, "key_invalid", "The API key is unknown or revoked.", challenge)
    if key.expires_at and key.expires_at <= now():
        detail = f"The API key expired at {key.expires_at:%Y-%m-%d %H:%M} UTC. Ask for a new one."
        raise Problem(401, "key_expired", detail, challenge)
    return key
