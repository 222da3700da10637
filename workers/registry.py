"""Where modules declare the jobs they handle and what they do on the scheduler's tick."""

from collections.abc import Callable
from typing import NamedTuple

from service.backend.connections import Backend
from workers.attempt import Attempt

Handler = Callable[[Attempt], None]
PeriodicTask = Callable[[Backend], None]


class Periodic(NamedTuple):
    task: PeriodicTask
    seconds: float | None


HANDLERS: dict[str, Handler] = {}
PERIODIC_TASKS: dict[str, Periodic] = {}


def handles(kind: str) -> Callable[[Handler], Handler]:
    """Run jobs of this kind. A handler ends by entering `attempt.finishing()`, or by raising."""

    def register(handler: Handler) -> Handler:
        HANDLERS[kind] = handler
        return handler

    return register


def periodic(seconds: float | None = None) -> Callable[[PeriodicTask], PeriodicTask]:
    """Run in the scheduler this often, or on every tick. Two schedulers may run it at once."""

    def register(task: PeriodicTask) -> PeriodicTask:
        PERIODIC_TASKS[f"{task.__module__}.{task.__name__}"] = Periodic(task, seconds)
        return task

    return register
