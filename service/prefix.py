"""The path under which a proxy offers the service, as callers of the current request see it."""

from contextvars import ContextVar

# No `//` and no `..`: a prefix comes back in `Location`, and must not lead to another host.
PREFIX_PATTERN = r"^(/[A-Za-z0-9_~-][A-Za-z0-9._~-]*)*/?$"

current_prefix: ContextVar[str] = ContextVar("prefix", default="")


def public_path(path: str) -> str:
    return current_prefix.get() + path
