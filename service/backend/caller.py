"""Who is making the current request."""

from contextvars import ContextVar
from typing import Literal, NamedTuple, get_args

Scope = Literal["read", "write", "admin"]

# Each scope includes those before it.
SCOPES: tuple[Scope, ...] = get_args(Scope)


class Caller(NamedTuple):
    key_id: str | None  # None while the service has no keys
    scope: Scope
    action: str  # the method and path
    request_id: str
    team: str | None = None  # The prefix that its key is limited to.


current_caller: ContextVar[Caller | None] = ContextVar("caller", default=None)


def current_team() -> str | None:
    caller = current_caller.get()
    return caller.team if caller else None


def current_key() -> str | None:
    caller = current_caller.get()
    return caller.key_id if caller else None
