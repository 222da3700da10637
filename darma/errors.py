"""What darma tells a caller when something is wrong, or worth knowing."""

from collections.abc import Iterable

from pydantic import BaseModel, ConfigDict


class InputError(ValueError):
    """The caller's data or options cannot be used. `detail` names the place and the fix."""

    def __init__(self, code: str, detail: str) -> None:
        super().__init__(code, detail)
        self.code = code
        self.detail = detail

    def __str__(self) -> str:
        return self.detail


class LimitError(InputError):
    """The input is larger than the configured limit."""


class SamplerError(RuntimeError):
    """The sampler could not be built or run."""


class Notice(BaseModel):
    """A warning: a stable code for programs and a sentence for people."""

    model_config = ConfigDict(frozen=True)

    code: str
    message: str


def quote(text: str) -> str:
    """A user's text, short enough for a message."""
    return repr(text if len(text) <= 120 else text[:117] + "...")


def listing(names: Iterable[str], most: int = 45) -> str:
    """Users' names for a message: the first few, and how many more there are."""
    names = list(names)
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(quote, names[:most])) + more
