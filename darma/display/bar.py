"""A progress bar for work that turns out to be long."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_AFTER_SECONDS, _WIDTH = 1.0, 30


@contextmanager
def bar_unless(
    progress: Callable[[float], None] | None,
) -> Iterator[Callable[[float], None] | None]:
    """The caller's own callback or else, where someone is watching, a bar on standard error."""
    if progress or not ("ipykernel" in sys.modules or (sys.stderr and sys.stderr.isatty())):
        yield progress
        return
    began, shown = time.monotonic(), -1

    def draw(fraction: float) -> None:
        nonlocal shown
        if int(100 * fraction) > shown and time.monotonic() - began > _AFTER_SECONDS:
            shown = int(100 * fraction)
            done = "█" * int(_WIDTH * fraction)
            print(f"\r{done:·<{_WIDTH}} {shown:3}%", end="", file=sys.stderr, flush=True)

    try:
        yield draw
    finally:
        if shown >= 0:
            print("\r" + " " * (_WIDTH + 5), end="\r", file=sys.stderr, flush=True)
