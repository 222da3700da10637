"""A request that brings a history: as JSON, or as files with the options in the query."""

import codecs
import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from threading import BoundedSemaphore
from typing import Annotated, Any, Generic, TypeVar

from fastapi import Depends, Request
from pydantic import BaseModel
from python_multipart.exceptions import FormParserError
from starlette.formparsers import MultiPartException, MultiPartParser

from darma.errors import InputError
from darma.history import History
from darma.reading import Reading, ReadLimits, ReadOptions, Upload, read
from darma.reading.formats.records import refuse_repeated_keys
from darma.reading.limits import check_json_depth
from darma.reading.sources import history_from_json
from darma.schemas.validation import validated
from service.backend.settings import Settings
from service.http.dependencies import AppBackend
from service.http.large_bodies import busy
from service.http.query_options import options_from_query, without_defaults

Options = TypeVar("Options", bound=BaseModel)

# gzip and zip, workbooks included. However small they come, they may be large once unpacked.
_PACKED = (b"\x1f\x8b", b"PK\x03\x04")
_TURN_SECONDS = 10
# A file may well have columns of these names, so they alone do not make it a request.
_ALSO_COLUMNS = {"approval", "ready", "reason"}


@dataclass(frozen=True)
class Submission(Generic[Options]):
    options: Options
    given_history: History | None
    reading: Reading | None  # None unless the history came as files

    @property
    def history(self) -> History:
        if self.given_history is None:
            raise InputError(
                "missing_field", 'history: Field required. Send {"history": ...}, or a file.'
            )
        return self.given_history


@dataclass(frozen=True)
class RawBody:
    uploads: list[Upload]
    query: list[tuple[str, str]]
    limits: ReadLimits
    unpacking: BoundedSemaphore

    def parse(
        self, model: type[Options], remembered: ReadOptions | None = None
    ) -> Submission[Options]:
        """Read the history, and the route's other fields into `model`. Call it off the loop.

        Reading options in the query are laid over the `remembered` ones.
        """
        document = self.json_request(model)
        query = self.query if document is None else without_defaults(self.query, model)
        fields, reading_fields = options_from_query(query, model)
        if document is None:
            options = validated(model, fields)
            given = validated(ReadOptions, reading_fields)
            if remembered:
                given = remembered.model_copy(update=given.model_dump(exclude_unset=True))
            with self.turn_to_unpack():
                reading = read(self.uploads, given, self.limits)
            return Submission(options, reading.history, reading)
        if reading_fields:
            raise InputError(
                "option_needs_file",
                f"The option `{next(iter(reading_fields))}` says how to read a file, and the body "
                "is not one. Leave it out.",
            )
        history = document.pop("history", None)
        options = validated(model, _merged(document, fields))
        built = None if history is None else history_from_json(history, self.limits)
        return Submission(options, built, None)

    @contextmanager
    def turn_to_unpack(self) -> Iterator[None]:
        packed = any(upload.content.startswith(_PACKED) for upload in self.uploads)
        if packed and not self.unpacking.acquire(timeout=_TURN_SECONDS):
            raise busy()
        try:
            yield
        finally:
            if packed:
                self.unpacking.release()

    def json_request(self, model: type[BaseModel]) -> dict[str, Any] | None:
        """The body as a request in JSON, or None if it is a file, which may be JSON too."""
        if len(self.uploads) != 1:
            return None if self.uploads else {}
        content = self.uploads[0].content
        encoding = json.detect_encoding(content[:4])
        start = codecs.getincrementaldecoder(encoding)("replace").decode(content[:4096])
        if not start.lstrip().startswith("{"):
            return None
        check_json_depth(content, self.limits)
        try:
            document: dict[str, Any] = json.loads(content, object_pairs_hook=refuse_repeated_keys)
        except InputError:
            raise
        except ValueError as error:
            if '"history"' not in start:
                return None
            raise InputError("invalid_json", f"The body is not valid JSON: {error}.") from error
        fields = {"history", *model.model_fields}
        is_request = document.keys() <= fields or bool(document.keys() & (fields - _ALSO_COLUMNS))
        return document if is_request else None


def read_limits(settings: Settings) -> ReadLimits:
    return ReadLimits(
        max_bytes=settings.max_body_bytes,
        max_rows=settings.max_rows,
        max_parts=settings.max_parts,
        max_unpacked_bytes=settings.max_unpacked_bytes,
        max_json_depth=settings.max_json_depth,
    )


async def _raw_body(request: Request, backend: AppBackend) -> RawBody:
    content = await request.body()
    query = request.query_params.multi_items()
    uploads = [Upload("body", content)] if content else []
    if request.headers.get("content-type", "").lower().startswith("multipart/form-data"):
        uploads = []
        try:
            form = await MultiPartParser(request.headers, request.stream()).parse()
        except (MultiPartException, FormParserError) as error:
            detail = f"The multipart body cannot be read: {error}"
            raise InputError("invalid_multipart", detail) from error
        for name, value in form.multi_items():
            if isinstance(value, str):
                query.append((name, value))
            else:
                uploads.append(Upload(value.filename or name, await value.read()))
        await form.close()
    return RawBody(uploads, query, read_limits(backend.settings), request.app.state.unpacking)


HistoryBody = Annotated[RawBody, Depends(_raw_body)]


def _merged(body: dict[str, Any], query: dict[str, Any]) -> dict[str, Any]:
    merged = dict(body)
    for name, value in query.items():
        if isinstance(value, dict) and isinstance(body.get(name), dict):
            merged[name] = _merged(body[name], value)
        elif name in body:
            raise InputError(
                "repeated_field", f"`{name}` stands in both the body and the query. Keep one."
            )
        else:
            merged[name] = value
    return merged
