"""Parts that seem to have changed their units. A whole row may: its shares stay the same."""

import datetime as dt
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from darma.arrays import Flags, Floats
from darma.errors import Notice, quote
from darma.history import History
from darma.schemas.spec import ModelSpec

UNITS_CODE = "units_suspect"
# Units differ by a hundred or more, and the part's own move may hide some of that.
LEAST_FACTOR = 50
# A part that often moves far must move further, though seldom as far as a thousandfold.
_TIMES_USUAL = 6
_PLAIN_FACTOR = 300
_HABIT = 20  # So many jumps are the part's way, as for a service that rests at weekends.
_ROWS_AWAY = 4
_MOST_WARNINGS = 5


class Jump(NamedTuple):
    date: dt.date
    part: str
    factor: float
    restated: bool = False
    """If so, it is the part's old rows that have changed, from this date on."""

    def __str__(self) -> str:
        times = max(self.factor, 1 / self.factor)
        size = f"{times:,.0f}" if times < 1e9 else f"{times:.1e}"
        change = f"{quote(self.part)} is {size} times {'larger' if self.factor > 1 else 'smaller'}"
        if self.restated:
            return f"From {self.date} on, {change} than it was in the same rows before"
        return f"On {self.date}, {change} than in its row before"


def scale_jumps(history: History, spec: ModelSpec) -> list[Jump]:
    """Moves from row to row far beyond a part's habit, by date. The model's events are known."""
    logs = _logs(history.amounts)
    steps = np.full_like(logs, np.nan)
    for part, column in enumerate(logs.T):
        known = np.flatnonzero(~np.isnan(column))
        steps[known[1:], part] = np.diff(column[known])
    events = {event.date for event in spec.events or ()}
    jumps, uneven = [], _uneven(steps)
    for name, column in zip(history.parts, steps.T, strict=True):
        away, left = 0.0, -math.inf
        for row in np.flatnonzero((np.abs(column) > _threshold(column)) & uneven):
            # Coming straight back from a jump is no second one.
            back = row - left <= _ROWS_AWAY and abs(away + column[row]) < math.log(LEAST_FACTOR)
            away, left = (0.0, -math.inf) if back else (column[row], float(row))
            if not back and history.dates[row] not in events:
                jumps.append(Jump(history.dates[row], name, _factor(column[row])))
    return sorted(jumps)


def restatements(before: History, after: History) -> list[Jump]:
    """Parts whose old rows were mostly rescaled, which leaves no jump from row to row."""
    place = {date: row for row, date in enumerate(before.dates)}
    new = [row for row, date in enumerate(after.dates) if date in place]
    old = [place[after.dates[row]] for row in new]
    changes = _logs(after.amounts[new]) - _logs(before.amounts[old])
    far = (np.abs(changes) > math.log(LEAST_FACTOR)) & _uneven(changes)[:, None]
    return [
        Jump(after.dates[new[rows.argmax()]], name, _factor(np.median(change[rows])), True)
        for name, rows, change in zip(after.parts, far.T, changes.T, strict=True)
        if 2 * rows.sum() > (~np.isnan(change)).sum()
    ]


def scale_warnings(
    jumps: Sequence[Jump],
    code: str = UNITS_CODE,
    advice: str = "Correct it, or mark it in `model.events`.",
) -> list[Notice]:
    """For the newest few."""
    return [
        Notice(code=code, message=f"{jump}, and may be in other units. {advice}")
        for jump in sorted(jumps)[-_MOST_WARNINGS:]
    ]


def _logs(amounts: Floats) -> Floats:
    return np.log(np.where(amounts > 0, amounts, np.nan))


def _factor(log_change: float) -> float:
    return math.exp(min(max(log_change, -700), 700))


def _uneven(changes: Floats) -> Flags:
    """The rows in which the parts did not all change by much the same factor."""
    spread = np.fmax.reduce(changes, axis=1) - np.fmin.reduce(changes, axis=1)
    return np.asarray(
        (spread > math.log(LEAST_FACTOR) / 2) | ((~np.isnan(changes)).sum(axis=1) == 1)
    )


def _threshold(steps: Floats) -> float:
    # Without the two largest, which may be the way to a wrong row and back.
    sizes = np.sort(np.abs(steps[~np.isnan(steps)]))[:-2]
    usual = float(sizes[int(0.9 * len(sizes))]) if len(sizes) else 0.0
    wild = max(math.log(_PLAIN_FACTOR), 1.5 * usual)
    threshold = max(math.log(LEAST_FACTOR), min(_TIMES_USUAL * usual, wild))
    far = sizes[sizes > threshold]
    return 1.5 * float(np.median(far)) if len(far) > _HABIT else threshold
