"""Answers that are files to save."""

import asyncio
from typing import Any, Literal, get_args
from urllib.parse import unquote_plus

from fastapi import Response
from pydantic import TypeAdapter, ValidationError
from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from darma.progress import Pause, no_pause
from darma.spreadsheets import for_excel
from darma.tables import Result, as_file
from darma.wording import PathRequest
from service.http.problems import Problem

ResultFormat = Literal["json", "csv", "xlsx"]

_MEDIA_TYPES = {
    "parquet": "application/vnd.apache.parquet",
    "csv": "text/csv",
    "json": "application/json",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "netcdf": "application/x-netcdf",
}

BOM_OPTION = {
    "name": "bom",
    "in": "query",
    "required": False,
    "schema": {"type": "boolean"},
    "description": "Write CSV for Excel: with a byte-order mark, and an apostrophe before any "
    "formula inside a name.",
}
"""Of every route that can answer with CSV."""
_BOOLEAN = TypeAdapter(bool)


def media_type(format: str) -> str:
    return _MEDIA_TYPES[format]


def saved_as(stem: str, format: str) -> dict[str, str]:
    """The header that names the file. `stem` is never a user's text."""
    suffix = "nc" if format == "netcdf" else format
    return {"Content-Disposition": f'attachment; filename="{stem}.{suffix}"'}


def file_responses(formats: object) -> dict[int | str, dict[str, Any]]:
    """A route's `responses`, from the `Literal` of its formats."""
    return {200: {"content": {media_type(format): {} for format in get_args(formats)}}}


SHEETS = file_responses(Literal["csv", "xlsx"])
"""For the `responses` of a route that otherwise answers with JSON."""


def formatted(
    result: Result,
    format: ResultFormat,
    stem: str,
    pause: Pause = no_pause,
    request: PathRequest | None = None,
) -> Response:
    if format == "json":
        return in_format(result.model_dump_json().encode(), format, stem)
    return in_format(as_file(result, format, pause, request), format, stem)


def in_format(content: bytes, format: ResultFormat, stem: str) -> Response:
    headers = {} if format == "json" else saved_as(stem, format)
    return Response(content, headers=headers, media_type=media_type(format))


class ByteOrderMark:
    """Middleware that gives every CSV answer the option `bom`, so that no route need know of it."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        query = scope.get("query_string", b"")
        options = query.split(b"&")
        ours = [option for option in options if option.partition(b"=")[0] == b"bom"]
        if not ours:
            await self._app(scope, receive, send)
            return
        try:
            wanted = _BOOLEAN.validate_python(unquote_plus(ours[-1][4:].decode("latin-1")))
        except ValidationError:
            problem = Problem(422, "invalid_field", "The option `bom` must be true or false.")
            await problem.response()(scope, receive, send)
            return
        # Routes whose options are a model's fields refuse any other.
        scope["query_string"] = b"&".join(option for option in options if option not in ours)
        first = True

        async def answer(message: Message) -> None:
            nonlocal wanted, first
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                if not headers.get("Content-Type", "").startswith(media_type("csv")):
                    wanted, scope["query_string"] = False, query  # It is then named as ignored.
                if wanted:
                    del headers["Content-Length"]
            elif wanted:
                message["body"] = await asyncio.to_thread(for_excel, message["body"], first=first)
                first = False
            await send(message)

        await self._app(scope, receive, answer)
