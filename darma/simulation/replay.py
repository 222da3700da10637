"""The surprises of a stretch of the history, to happen again."""

import datetime as dt
from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from darma.errors import InputError
from darma.fitting import Fit
from darma.history import History
from darma.models.filter import replay_rows
from darma.paths.future import FutureStep, PastSurprise
from darma.schemas.simulation_request import Replay

_DRAWS = 100  # Enough for a mean.


def with_replay(
    steps: Sequence[FutureStep],
    replay: Replay,
    fit: Fit,
    history: History,
    totals: Mapping[dt.date, float],
) -> list[FutureStep]:
    """A part that had no forecast or no value on a date has no surprise there.

    `totals` has the total's surprises.
    """
    history = history.completed(history.calendar)
    start, stop = bisect_left(history.dates, replay.start), bisect_right(history.dates, replay.end)
    if not 0 < start < stop or _is_past_the_end(replay, history):
        raise InputError(
            "replay_outside_history",
            f"`scenario.replay` runs from {replay.start} to {replay.end}. It needs rows of the "
            f"history, after its first on {history.dates[0]} and up to {history.dates[-1]}.",
        )
    if stop - start > len(steps):
        raise InputError(
            "beyond_horizon",
            f"`scenario.replay` covers {stop - start} rows, but `horizon` is {len(steps)}. "
            "Raise the horizon.",
        )
    theta = fit.draws.by_parameter[:, :: max(fit.filter.size // _DRAWS, 1)]
    before, steps = fit.model.refilter(theta, history.head(start)), list(steps)
    for index, (predictive, _) in enumerate(replay_rows(before, history.head(stop), start)):
        with np.errstate(all="ignore"):
            gap = np.log(history.shares[start + index]) - np.nanmedian(predictive.log_mean, axis=1)
        known = np.isfinite(gap)
        # With cells missing, the others' shares are all too large by one factor.
        common = np.log(np.nanmedian(predictive.mean, axis=1)[known].sum()) if known.any() else 0
        total = totals.get(history.dates[start + index], 0.0)
        surprise = PastSurprise(np.where(known, gap + common, 0), total)
        steps[index] = replace(steps[index], replayed=surprise)
    return steps


def _is_past_the_end(replay: Replay, history: History) -> bool:
    return replay.end >= history.calendar.after(history.dates[-1], 1)[0]
