"""Slow work in the API's own process: a few pieces at a time, and only while they are wanted."""

import asyncio
import time
import traceback
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import suppress
from typing import TypeVar
from weakref import WeakValueDictionary

from anyio import CancelScope, CapacityLimiter, from_thread, to_thread
from starlette.requests import ClientDisconnect, Request

from darma.simulation.cost import release_freed_memory
from service.backend.caller import current_caller

_Result = TypeVar("_Result")
# More at once would only share the same cores, and take threads and memory from other routes.
# One team has fewer, so that a slot is always left for another.
_SLOTS, _SLOTS_PER_TEAM = 3, 2
_LONG_SECONDS = 0.5  # Shorter work leaves little memory behind.
_slots = CapacityLimiter(_SLOTS)
_by_team: WeakValueDictionary[tuple[str | None, ...], asyncio.Semaphore] = WeakValueDictionary()


async def in_turn(work: Callable[[], _Result], request: Request | None = None) -> _Result:
    """Run it in a thread, once there is a slot.

    If `request`'s caller leaves, it gives up its place in the line, or ends at `stop_if_left`.
    """
    with CancelScope() as wanted:
        watching = asyncio.create_task(_cancel_on_leaving(request, wanted)) if request else None
        try:
            async with _team_slots():
                return await to_thread.run_sync(_leaving_nothing, work, limiter=_slots)
        finally:
            if watching:
                watching.cancel()
    raise ClientDisconnect


def stop_if_left(_fraction: float = 0.0) -> None:
    """For work that runs `in_turn`, to call often. It serves as a `Pause` and as a `Progress`."""
    with suppress(RuntimeError):  # Outside the API's threads there is no caller to leave.
        from_thread.check_cancelled()


async def taking_turns(chunks: Iterator[bytes]) -> AsyncIterator[bytes]:
    """A slow reader holds no thread between chunks. A streamed answer sees its caller leave."""
    while (chunk := await in_turn(lambda: next(chunks, None))) is not None:
        yield chunk


def _leaving_nothing(work: Callable[[], _Result]) -> _Result:
    """An exception holds its frames' arrays, and may itself last until a full collection."""
    start = time.thread_time()
    try:
        return work()
    except BaseException as error:
        traceback.clear_frames(error.__traceback__)
        raise
    finally:
        if time.thread_time() - start > _LONG_SECONDS:
            release_freed_memory()


def _team_slots() -> asyncio.Semaphore:
    """A key that belongs to no team counts as a team of its own."""
    caller = current_caller.get()
    team = (caller.team, None if caller.team else caller.key_id) if caller else ()
    return _by_team.setdefault(team, asyncio.Semaphore(_SLOTS_PER_TEAM))


async def _cancel_on_leaving(request: Request, wanted: CancelScope) -> None:
    while (await request.receive())["type"] != "http.disconnect":
        continue
    wanted.cancel()
