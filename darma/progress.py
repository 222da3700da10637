"""How long work tells of its progress. Whatever the callback raises stops the work."""

from collections.abc import Callable

Progress = Callable[[float], None]
"""Takes the fraction done, from 0 to 1."""


def no_progress(fraction: float) -> None:
    """For callers that neither show progress nor cancel."""


def portion(progress: Progress | None, start: float, end: float) -> Progress:
    """The callback for a step that takes the whole work from `start` to `end`."""
    if progress is None:
        return no_progress
    return lambda fraction: progress(min(start + fraction * (end - start), end))


Pause = Callable[[], None]
"""Called between the fits of long work, where a worker may do something more urgent first."""


def no_pause() -> None:
    """For callers that have nothing else to do."""
