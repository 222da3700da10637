"""Where modules declare the jobs they handle and what they do on the scheduler's tick."""

from collections.abc import Callable
from typing import NamedTuple

from service.backend.connections import Backend
from workers.attempt import Attempt

Handler = Callable[[Attempt], None]
Chore = Callable[[Backend], None]


class Periodic(NamedTuple):
    chore: Chore
    seconds: float | None


HANDLERS: dict[str, Handler] = {}
CHORES: dict[str, Periodic] = {}


def handles(kind: str) -> Callable[[Handler], Handler]:
    """Run jobs of this kind. A handler ends by entering `attempt.finishing()`, or by raising."""

    def register(handler: Handler) -> Handler:
        HANDLERS[kind] = handler
        return handler

    return register


def periodic(seconds: float | None = None) -> Callable[[Chore], Chore]:
    """Run in the scheduler this often, or on every tick. Two schedulers may run it at once."""

    def register(chore: Chore) -> Chore:
        CHORES[f"{chore.__module__}.{chore.__name__}"] = Periodic(chore, seconds)
        return chore

    return register
