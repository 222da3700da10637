"""Naming the recent rows that the model took for jumps."""

import datetime as dt
from collections.abc import Sequence

import numpy as np

from darma.arrays import Floats
from darma.distributions.gaps import resolution_of
from darma.errors import Notice, quote
from darma.history import History

_HORIZONS_BACK = 2
_MOST_NAMED = 3
_VERDICTS = {
    "jump_stayed": "It stayed, and was taken as a step and not as a trend.",
    "jump_passed": "It passed, and was taken as a freak row and not as a season.",
    "jump_unsettled": "Only the next row can tell whether that stays. Most of it is carried "
    "forward, within wide intervals. If the row is unfinished or wrong, correct it, or mark it as "
    "an `outlier` in `model.events`.",
}


def jump_notices(
    jumps: Sequence[dt.date], history: History, horizon: int, *, total: bool = False
) -> list[Notice]:
    """With `total`, the history's first part is the total."""
    recent = range(max(len(history) - _HORIZONS_BACK * horizon, 1), len(history))
    rows = [row for row in recent if history.dates[row] in jumps]
    # The row that undoes a freak one is no second jump.
    rows = [row for row in rows if row - 1 not in rows][-_MOST_NAMED:]
    if not rows:
        return []
    logs = _logs(history, total)
    usual = np.nanmean(np.abs(np.diff(logs, axis=0)), axis=0) + 1e-12
    found = []
    for row in rows:
        move = np.nan_to_num(logs[row] - logs[row - 1])
        part = 0 if total else int(np.nan_to_num(np.abs(move) / usual).argmax())
        what = "the total" if total else f"the share of {quote(history.parts[part])}"
        later = logs[row + 1 : row + 4, part] - logs[row - 1, part]
        later, code = later[np.isfinite(later)], "jump_unsettled"
        if len(later):
            stayed = np.median(later) * move[part] > move[part] ** 2 / 2
            code = "jump_stayed" if stayed else "jump_passed"
        message = f"On {history.dates[row]}, {what} moved far more than usual. {_VERDICTS[code]}"
        found.append(Notice(code=code, message=message))
    return found


def _logs(history: History, total: bool) -> Floats:
    """Parts are measured from the median part, so that one's jump does not show in the others."""
    if total:
        return np.log(history.amounts)
    logs = np.log(history.amounts + resolution_of(history.amounts) / 2 + 1e-300)
    moves = np.nan_to_num(np.diff(logs, axis=0, prepend=logs[:1]))
    return np.asarray(logs - np.median(moves, axis=1, keepdims=True).cumsum(axis=0))
