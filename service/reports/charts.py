"""The geometry of a report's charts. They are plain SVG, which prints sharply with no script."""

import datetime as dt
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from heapq import nlargest
from typing import NamedTuple

import numpy as np

from darma.arrays import Floats
from darma.backtesting import BacktestResult
from darma.backtesting.pieces import RANDOM_WALK
from darma.history import History
from darma.schemas.effects import CovariateEffects
from darma.schemas.simulation_results import Outlook
from darma.wording import as_typed

WIDTH, HEIGHT = 640, 170
# The web page's colours: Okabe and Ito's.
_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#f0e442")
_DATE_WIDTH = 95
_GREY = "#9aa5b1"
_BOUND, _BASELINE = ("#8f2410", "12 2"), (_GREY, "3 3")
_DASHES = ("none", "7 4", "2 3", "10 3 2 3")
_MOST_STACKED_ROWS, _MOST_CHARTED_PARTS, _MOST_FANS = 1000, 6, 4
_LARGEST = 1e100  # A limit may lie so far out that its axis would overflow.

_Points = Mapping[dt.date, float | None]
_Band = Mapping[dt.date, tuple[float, float]]


class Mark(NamedTuple):
    label: str
    path: str
    colour: str
    dash: str = "none"
    band: str = ""
    """The outline of its interval."""


@dataclass(frozen=True)
class Chart:
    marks: list[Mark]
    x_ticks: list[tuple[float, str]]
    y_ticks: list[tuple[float, str]]
    filled: bool = False

    @property
    def margin(self) -> int:
        """Room on the left for the longest label, in the type of a narrow screen."""
        return max(52, 10 + 9 * max(len(label) for _, label in self.y_ticks))


def stacked_shares(history: History) -> Chart:
    """The largest parts by name, and the rest as one."""
    rows = np.unique(np.linspace(0, len(history) - 1, _MOST_STACKED_ROWS).round().astype(int))
    dates, shares = [history.dates[row] for row in rows], np.nan_to_num(history.shares[rows])
    ranked = np.argsort(-shares.sum(axis=0), kind="stable")
    named, rest = sorted(ranked[: len(_COLOURS)]), ranked[len(_COLOURS) :]
    layers = [(history.parts[j], shares[:, j], _COLOURS[i]) for i, j in enumerate(named)]
    if len(rest):
        label = f"{len(rest)} smaller parts" if len(rest) > 1 else history.parts[rest[0]]
        layers.append((label, shares[:, rest].sum(axis=1), _GREY))
    x, marks = _time_scale(dates), []
    top: Floats = np.zeros(len(dates))
    for label, values, colour in layers:
        top = top + values
        edge = [(x(date), HEIGHT * (1 - share)) for date, share in zip(dates, top, strict=True)]
        marks.append(Mark(label, _path([(0, HEIGHT), *edge, (WIDTH, HEIGHT)]), colour))
    y_ticks = [(HEIGHT * (1 - percent / 100), f"{percent}%") for percent in range(0, 101, 25)]
    return Chart(marks, _date_ticks(dates), y_ticks, filled=True)


def cumulative_elpd(result: BacktestResult) -> Chart | None:
    """Each model's running gain over the random walk."""
    gains = {
        each.model: dict(zip(each.dates, each.cumulative, strict=True))
        for each in result.comparisons
        if each.against == RANDOM_WALK and each.step == 1
    }
    return _lines(gains)


def error_by_origin(result: BacktestResult) -> Chart | None:
    """RMSE in percentage points. The seasonal naive forecast's would flatten the others."""
    errors = {
        label: {origin.date: origin.rmse and 100 * origin.rmse for origin in scores.origins}
        for label, scores in result.models.items()
        if not scores.baseline or label == RANDOM_WALK
    }
    return _lines(errors)


def most_moved(outlooks: Sequence[tuple[str, Outlook]]) -> list[str]:
    """The few parts whose means range the furthest over steps and scenarios, in their own order."""
    means = [step.mean for _, outlook in outlooks for step in outlook.steps]
    ranges = {part: float(np.ptp([mean[part] for mean in means])) for part in means[0]}
    most = nlargest(_MOST_CHARTED_PARTS, ranges, key=ranges.__getitem__)
    return [part for part in ranges if part in most]


def mean_paths(outlooks: Sequence[tuple[str, Outlook]], part: str) -> Chart | None:
    """A part's mean share in percent, by scenario."""
    means = {
        label: {step.date: 100 * step.mean[part] for step in outlook.steps}
        for label, outlook in outlooks
    }
    return _lines(means, from_zero=False)


def limit_fan(
    outlooks: Sequence[tuple[str, Outlook]], number: int, origin: dt.date
) -> Chart | None:
    """A limit's median and widest interval by scenario, from its value now, beside its bounds."""
    first = outlooks[0][1].crossings[number]
    limit, scale = first.limit, 1 if first.limit.unit == "amount" else 100
    lines: dict[str, _Points] = {}
    bands: dict[str, _Band] = {}
    for label, outlook in outlooks:
        fans = {} if first.now is None else {origin: {"0.5": first.now}}
        fans |= {
            s.date: s.quantiles for s in outlook.crossings[number].steps if "0.5" in s.quantiles
        }
        lines[label] = {date: scale * fan["0.5"] for date, fan in fans.items()}
        if len(outlooks) <= _MOST_FANS:
            bands[label] = {
                date: (scale * min(fan.values()), scale * max(fan.values()))
                for date, fan in fans.items()
            }
    if not (dates := sorted(lines[outlooks[0][0]])):
        return None
    bounds = {
        f"the limit's {side}": dict.fromkeys((dates[0], dates[-1]), scale * end)
        for side, end in (("floor", limit.below), ("ceiling", limit.above))
        if end is not None and abs(end) < _LARGEST
    }
    styles = dict.fromkeys(bounds, _BOUND)
    return _lines(lines | bounds, from_zero=False, bands=bands, styles=styles)


def effect_paths(effects: CovariateEffects) -> Chart | None:
    """The mean change in each of the shares that move the most, in percentage points."""
    last = effects.steps[-1].shares.mean
    most = nlargest(_MOST_CHARTED_PARTS, last, key=lambda part: abs(last[part]))
    means = {
        part: {step.date: 100 * step.shares.mean[part] for step in effects.steps}
        for part in last
        if part in most
    }
    return _lines(means, styles={})


def round_ticks(least: float, most: float) -> list[float]:
    """A few multiples of 1, 2 or 5 times a power of ten that span the range."""
    rough = (most - least or 1) / 5
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(factor * power for factor in (1, 2, 5, 10) if factor * power >= rough)
    first = math.floor(least / step)
    return [n * step for n in range(first, max(math.ceil(most / step), first + 1) + 1)]


def _lines(
    series: Mapping[str, _Points],
    *,
    from_zero: bool = True,
    bands: Mapping[str, _Band] = {},
    styles: Mapping[str, tuple[str, str]] = {RANDOM_WALK: _BASELINE},
) -> Chart | None:
    known = {
        label: {date: value for date, value in points.items() if value is not None}
        for label, points in series.items()
    }
    dates = sorted({date for points in known.values() for date in points})
    if len(dates) < 2:
        return None
    values = [
        *[0.0] * from_zero,
        *(value for points in known.values() for value in points.values()),
        *(end for band in bands.values() for ends in band.values() for end in ends),
    ]
    x, ticks = _time_scale(dates), round_ticks(min(values), max(values))

    def y(value: float) -> float:
        return HEIGHT * (ticks[-1] - value) / (ticks[-1] - ticks[0])

    def outline(band: _Band) -> str:
        lower, upper = (
            [(x(date), y(ends[side])) for date, ends in band.items()] for side in (0, 1)
        )
        return _path(lower + upper[::-1]) if band else ""

    marks = [
        Mark(
            label,
            _path([(x(date), y(value)) for date, value in points.items()]),
            *styles.get(label, (_COLOURS[i % 6], _DASHES[i % 4])),
            outline(bands.get(label, {})),
        )
        for i, (label, points) in enumerate(known.items())
        if points
    ]
    return Chart(marks, _date_ticks(dates), [(y(tick), as_typed(tick)) for tick in ticks])


def _time_scale(dates: Sequence[dt.date]) -> Callable[[dt.date], float]:
    days = max((dates[-1] - dates[0]).days, 1)
    return lambda date: WIDTH * (date - dates[0]).days / days


def _date_ticks(dates: Sequence[dt.date]) -> list[tuple[float, str]]:
    x, shown = _time_scale(dates), {dates[round(n * (len(dates) - 1) / 4)] for n in range(5)}
    # An unfinished period can end just after the one before it.
    apart = {date for date in shown if x(dates[-1]) - x(date) > _DATE_WIDTH} | {dates[-1]}
    return [(x(date), date.isoformat()) for date in sorted(apart)]


def _path(points: Sequence[tuple[float, float]]) -> str:
    return "M" + " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
