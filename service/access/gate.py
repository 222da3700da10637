"""Middleware that lets a request in: its key, its rate and its size. Closed unless listed."""

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from service.access.caller import Caller, current_caller
from service.access.keys import Keyring
from service.access.origins import foreign_header
from service.access.rates import RateLimit
from service.access.tables import ApiKey
from service.problems import Problem
from service.settings import Settings

# The health checks, and the static files of the web page and the API's page.
PUBLIC_PATHS = frozenset({"/healthz", "/readyz", "/", "/docs"})
PUBLIC_PREFIX = "/static/"


class Gate:
    """Raises `Problem` for a request that may not pass; `Observer` turns it into the answer."""

    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app = app
        self._max_body_bytes = settings.max_body_bytes
        self._rate_limit = RateLimit(settings.requests_per_second)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        path, headers = scope["path"], dict(scope["headers"])
        keyring: Keyring = scope["app"].state.keyring
        if not keyring.required and (refusal := foreign_header(headers)):
            await keyring.refresh()
            if not keyring.required:
                raise refusal

        caller = None
        if path not in PUBLIC_PATHS and not path.startswith(PUBLIC_PREFIX):
            await keyring.refresh()
            key = _presented_key(keyring, headers) if keyring.required else None
            scope["key_id"] = key_id = key.id if key else None
            self._rate_limit.spend(key_id)
            action = f"{scope['method']} {path}"
            caller = Caller(key_id, key.scope if key else "admin", action, scope["request_id"])
        current_caller.set(caller)

        if "\0" in path:  # PostgreSQL cannot even look for such a name.
            raise Problem(404, "not_found", "No name holds a NUL character.")
        if int(headers.get(b"content-length", 0)) > self._max_body_bytes:
            raise self._too_large()
        return await self._app(scope, self._limited(receive), send)

    def _limited(self, receive: Receive) -> Receive:
        """A chunked body declares no length, so it is counted as it arrives."""
        received = 0

        async def counting() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > self._max_body_bytes:
                raise self._too_large()
            return message

        return counting

    def _too_large(self) -> Problem:
        return Problem(
            413,
            "body_too_large",
            f"The body is larger than the limit of {self._max_body_bytes:,} bytes. "
            "Send fewer rows or columns, or gzip the file.",
        )


def _presented_key(keyring: Keyring, headers: dict[bytes, bytes]) -> ApiKey:
    scheme, _, presented = headers.get(b"authorization", b"").decode("latin-1").partition(" ")
    challenge = {"WWW-Authenticate": "Bearer"}
    if scheme.lower() != "bearer":
        detail = "Send an API key in the header `Authorization: Bearer KEY`."
        raise Problem(401, "key_required", detail, challenge)
    key = keyring.find(presented.strip())
    if key is None:
        raise Problem(401, "key_invalid", "The API key is unknown or revoked.", challenge)
    return key
