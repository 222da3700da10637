"""Middleware for what proxies and probes expect: a path prefix, HEAD, and a whole `Allow`."""

import re
from urllib.parse import urlsplit

from fastapi import FastAPI
from fastapi.routing import iter_route_contexts
from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from service.backend.settings import PREFIX_PATTERN
from service.http.prefix import current_prefix


class Addressing:
    """Leaves `root_path` as the prefix, and `path` as the prefix and the route's own path."""

    def __init__(self, app: ASGIApp, root_path: str) -> None:
        self._app = app
        self._root_path = root_path

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        method, path = scope["method"], scope["path"]
        prefix = (self._root_path or scope.get("root_path") or _forwarded(scope)).rstrip("/")
        # Some proxies take the prefix off, and others leave it on.
        if prefix and f"{path}/".startswith(f"{prefix}/") and not _methods(scope["app"], path):
            path = path.removeprefix(prefix) or "/"
        scope["root_path"], scope["path"] = prefix, prefix + path
        current_prefix.set(prefix)

        async def answer(message: Message) -> None:
            if message["type"] == "http.response.start":
                scope["method"] = method  # By this the server knows to leave the body out.
                if message["status"] == 405:
                    allowed = ", ".join(sorted(_methods(scope["app"], path)))
                    MutableHeaders(scope=message)["Allow"] = allowed
                elif message["status"] == 307:
                    # The router's redirect names the host and scheme that the proxy used.
                    headers = MutableHeaders(scope=message)
                    target = urlsplit(headers["Location"])
                    headers["Location"] = target._replace(scheme="", netloc="").geturl()
            await send(message)

        scope["method"] = "GET" if method == "HEAD" else method
        try:
            await self._app(scope, receive, answer)
        finally:
            scope["method"] = method


def _forwarded(scope: Scope) -> str:
    prefix = Headers(scope=scope).get("x-forwarded-prefix", "")
    return prefix if re.fullmatch(PREFIX_PATTERN, prefix) else ""


def _methods(app: FastAPI, path: str) -> set[str]:
    """Of every route with this path. The router itself names only the first one's."""
    methods = {
        method
        for route in iter_route_contexts(app.routes)
        if route.path_regex.match(path)
        for method in route.methods or ()
    }
    return methods | {"HEAD"} if "GET" in methods else methods
