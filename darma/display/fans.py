"""Fan charts: each part's recent shares, and then its mean and intervals."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Protocol

from darma.display.plots import COLOURS, INK, Line, small_charts

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Spread(Protocol):
    date: dt.date
    mean: dict[str, float]
    quantiles: dict[str, dict[str, float]]


@dataclass(frozen=True)
class Backdrop:
    """What a result that was made in this process knows beyond its fields. It is never compared."""

    dates: Sequence[dt.date] = field(default=(), compare=False)
    shares: Mapping[str, Sequence[float]] = field(default_factory=dict, compare=False)
    components: Mapping[str, Mapping[str, Sequence[float]]] = field(
        default_factory=dict, compare=False
    )
    """By name and then by part, with a value for each step."""


def fans(
    title: str, parts: Sequence[str], outlooks: Mapping[str, Sequence[Spread]], past: Backdrop
) -> "Figure":
    """Bands that overlap are muddy, so only the last outlook has any."""

    def line(part: str, number: int, label: str) -> Line:
        steps, is_last = outlooks[label], number == len(outlooks) - 1
        start = list(past.shares.get(part, ()))[-1:]  # It opens from the last share seen.
        edges = [[*start, *(step.quantiles[p][part] for step in steps)] for p in steps[0].quantiles]
        return Line(
            label,
            [*past.dates[-1:], *(step.date for step in steps)],
            [*start, *(step.mean[part] for step in steps)],
            COLOURS[number % len(COLOURS)],
            list(zip(edges[: len(edges) // 2 * is_last], edges[::-1], strict=False)),
            "-" if is_last else "--",
        )

    panels = {
        part: [
            *([Line("actual", past.dates, past.shares[part], INK)] if past.dates else []),
            *(line(part, number, label) for number, label in enumerate(outlooks)),
        ]
        for part in parts
    }
    probabilities = list(map(float, next(iter(outlooks.values()))[0].quantiles))
    levels = ", ".join(f"{100 * (2 * p - 1):.4g}%" for p in probabilities if p > 0.5)
    whose = f" of {list(outlooks)[-1]!r}" * (len(outlooks) > 1)
    return small_charts(f"{title}. Intervals{whose}: {levels}", panels, percent=True)
