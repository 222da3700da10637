"""Middleware that tells a caller of the query options that their route does not know."""

import asyncio
import json
from urllib.parse import parse_qsl, quote

from fastapi.dependencies.utils import get_flat_params
from fastapi.params import Query
from fastapi.routing import APIRoute
from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from darma.errors import Notice, listing

HEADER = "Darma-Ignored-Options"
_MOST_NAMED = 10
_LONGEST_NAME = 40


class IgnoredOptions:
    """Names them in a header and, where the answer is one JSON object, in its `warnings`."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app
        self._known: dict[str, list[str]] = {}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or not scope["query_string"]:
            await self._app(scope, receive, send)
            return
        held: tuple[Message, Notice] | None = None

        async def answer(message: Message) -> None:
            nonlocal held
            if message["type"] == "http.response.start" and message["status"] < 300:
                headers = MutableHeaders(scope=message)
                notice = self._note(scope, headers)
                if notice and headers.get("Content-Type") == "application/json":
                    held = message, notice
                    return
            elif held:
                (start, notice), held = held, None
                if message["body"].startswith(b"{") and not message.get("more_body"):
                    message["body"] = await asyncio.to_thread(_warned, message["body"], notice)
                    MutableHeaders(scope=start)["Content-Length"] = str(len(message["body"]))
                await send(start)
            await send(message)

        await self._app(scope, receive, answer)

    def _note(self, scope: Scope, headers: MutableHeaders) -> Notice | None:
        route = scope.get("route")
        if not isinstance(route, APIRoute) or not route.include_in_schema:
            return None
        if route.unique_id not in self._known:
            self._known[route.unique_id] = _options_of(route)
        known = self._known[route.unique_id]
        given = dict(parse_qsl(scope["query_string"].decode("latin-1"), keep_blank_values=True))
        ignored = [name[:_LONGEST_NAME] for name in given if name not in known]
        if not ignored:
            return None
        headers[HEADER] = ", ".join(quote(name, safe="") for name in ignored[:_MOST_NAMED])
        return Notice(
            code="unknown_option",
            message=f"Ignored in the query: {listing(ignored, _MOST_NAMED)}. "
            f"This route takes {listing(known) or 'no options'}.",
        )


def _options_of(route: APIRoute) -> list[str]:
    fields = get_flat_params(route.dependant)
    # The fields of a model of options are plain ones, and not marked as the query's.
    declared = [
        field.alias
        for field in fields
        if isinstance(field.field_info, Query) or not hasattr(field.field_info, "in_")
    ]
    return declared + [each["name"] for each in (route.openapi_extra or {}).get("parameters", ())]


def _warned(body: bytes, notice: Notice) -> bytes:
    answer = json.loads(body)
    answer["warnings"] = [*answer.get("warnings", ()), notice.model_dump()]
    return json.dumps(answer, separators=(",", ":")).encode()
