"""Small charts side by side, drawn by matplotlib."""

import io
import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from darma.display.fonts import fall_back_on_other_fonts

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# The web page's colours: Okabe and Ito's.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
INK, GREY = "#1c2733", "#7b8794"
_PANEL_INCHES, _LONGEST_TITLE, _MOST_IN_LEGEND = (4.4, 2.6), 42, 12


class Line(NamedTuple):
    label: str
    x: Sequence[Any]
    y: Sequence[float]
    colour: str = COLOURS[0]
    bands: Sequence[tuple[Sequence[float], Sequence[float]]] = ()
    """The lower and the upper edge of each."""
    style: str = "-"


def small_charts(title: str, panels: Mapping[str, Sequence[Line]], *, percent: bool) -> "Figure":
    """The figure belongs to no window, so a notebook shows it once, and a server can save it."""
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise ImportError(
            "plot() needs matplotlib, which darma's extra `figures` brings: "
            'pip install ".[figures]" in a checkout, or pip install matplotlib.'
        ) from None

    class Shown(Figure):
        def _repr_png_(self) -> bytes:
            self.savefig(buffer := io.BytesIO(), format="png")
            return buffer.getvalue()

    drawn = {name: lines for name, lines in panels.items() if any(any(line.y) for line in lines)}
    if 0 < len(drawn) < len(panels):
        title, panels = (
            f"{title}. Zero throughout, and not drawn: {len(panels) - len(drawn)}",
            drawn,
        )
    columns = 2 if len(panels) == 4 else min(len(panels), 3 if len(panels) < 13 else 4)
    rows = math.ceil(len(panels) / columns)
    size = (_PANEL_INCHES[0] * columns, _PANEL_INCHES[1] * rows + 0.8)
    figure = Shown(figsize=size, layout="constrained")
    legend: dict[str, Any] = {}
    for number, (name, lines) in enumerate(panels.items(), start=1):
        axes = figure.add_subplot(rows, columns, number)
        legend |= {line.label: _draw(axes, line) for line in lines}
        short = name if len(name) <= _LONGEST_TITLE else name[: _LONGEST_TITLE - 1] + "…"
        axes.set_title(short, loc="left", fontsize=10, parse_math=False)
        _tidy(axes, lines[0].x[0], percent=percent)
    figure.suptitle(title, x=0.005, ha="left", fontsize=11, parse_math=False)
    if len(legend) <= _MOST_IN_LEGEND:
        key = figure.legend(
            handles=list(legend.values()),
            labels=list(legend),
            loc="outside lower center",
            ncols=2 * columns,
            frameon=False,
        )
        for text in key.get_texts():
            text.set_parse_math(False)
    fall_back_on_other_fonts(figure)
    return figure


def _draw(axes: "Axes", line: Line) -> Any:
    for lower, upper in line.bands:
        axes.fill_between(line.x, lower, upper, color=line.colour, alpha=0.16, linewidth=0)
        if len(line.x) == 1:
            axes.vlines(line.x, lower, upper, color=line.colour, alpha=0.3, linewidth=6)
    marker = "o" if len(line.x) == 1 else ""
    return axes.plot(line.x, line.y, line.style, color=line.colour, linewidth=1.4, marker=marker)[0]


def _tidy(axes: "Axes", x: object, *, percent: bool) -> None:
    from matplotlib import dates, ticker

    axes.spines[["top", "right", "left"]].set_visible(False)
    axes.grid(axis="y", color="#e3e7ec")
    axes.set_axisbelow(True)
    axes.tick_params(labelsize=8, left=False)
    if percent:
        axes.yaxis.set_major_formatter(ticker.FuncFormatter(lambda y, _: f"{100 * y:.5g}%"))
    if isinstance(x, int):
        axes.xaxis.set_major_locator(ticker.MaxNLocator(integer=True, min_n_ticks=1))
    else:
        locator = dates.AutoDateLocator(minticks=3, maxticks=7)  # type: ignore[no-untyped-call]
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, show_offset=False))  # type: ignore[no-untyped-call]
