"""Bounds on bodies: how large one may be, and how many large ones are held at once."""

import asyncio
import time
from collections.abc import Iterator
from contextlib import contextmanager

from starlette.types import Message, Receive

from service.backend.settings import Settings
from service.http.problems import Problem

LARGE_BYTES = 2**20
# A sender that stalls or drips must not keep its place from others.
GRACE_SECONDS = 30.0
_LEAST_BYTES_PER_SECOND = 32 * 2**10


def busy() -> Problem:
    detail = "The service is reading as many large bodies as it may. Try again shortly."
    return Problem(503, "too_many_large_bodies", detail, {"Retry-After": "5"})


class BodyLimits:
    """For one event loop. A large body keeps its place until the answer, as it does its memory."""

    def __init__(self, settings: Settings) -> None:
        self._max_bytes = settings.max_body_bytes
        self._places = settings.max_large_bodies
        self._holders: set[object] = set()

    @contextmanager
    def limited(self, receive: Receive, declared: int) -> Iterator[Receive]:
        """A chunked body declares no length, so each is counted as it arrives."""
        if declared > self._max_bytes:
            raise self._too_large()
        received, whole, start = 0, False, time.monotonic()

        def admit(size: int) -> None:
            if size > self._max_bytes:
                raise self._too_large()
            if size > LARGE_BYTES and counting not in self._holders:
                if len(self._holders) >= self._places:
                    raise busy()
                self._holders.add(counting)

        async def counting() -> Message:
            nonlocal received, whole
            if whole:
                return await receive()  # All that can still come is the caller's leaving.
            admit(declared)
            if counting in self._holders:
                allowed = GRACE_SECONDS + received / _LEAST_BYTES_PER_SECOND
                message = await _within(receive, start + allowed - time.monotonic())
            else:
                message = await receive()
            received += len(message.get("body", b""))
            whole = not message.get("more_body")
            admit(received)
            return message

        try:
            yield counting
        finally:
            self._holders.discard(counting)

    def _too_large(self) -> Problem:
        return Problem(
            413,
            "body_too_large",
            f"The body is larger than the limit of {self._max_bytes:,} bytes. "
            "Send fewer rows or columns, or gzip the file.",
        )


async def _within(receive: Receive, seconds: float) -> Message:
    try:
        async with asyncio.timeout(seconds):
            return await receive()
    except TimeoutError:
        detail = "The body arrives too slowly. Send it again, or gzip the file."
        raise Problem(408, "body_too_slow", detail, {"Connection": "close"}) from None
