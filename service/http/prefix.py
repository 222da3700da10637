"""The path under which a proxy offers the service, as callers of the current request see it."""

from contextvars import ContextVar

current_prefix: ContextVar[str] = ContextVar("prefix", default="")


def public_path(path: str) -> str:
    return current_prefix.get() + path
