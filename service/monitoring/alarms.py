"""Warnings that a series' scores give cause for."""

from collections.abc import Sequence

import numpy as np
from scipy.special import bdtrc

from darma.errors import Notice
from darma.scoring.quantile_scores import most_surprising
from service.series.schemas import Score

# How often a sound forecast may raise each warning by chance, over all its parts together.
FALSE_ALARM = 0.001
RUN_ROWS = 13
_MISS = 0.05


def surprises(scores: Sequence[Score]) -> list[Notice]:
    """A warning for the least likely part of each row that the forecast all but ruled out."""
    notices = []
    for score in scores:
        part, chance = most_surprising(score.pit) or ("", 1.0)
        if part and chance * len(score.pit) < FALSE_ALARM:
            side = "below" if score.pit[part] < 0.5 else "above"
            message = (
                f"On {score.date}, the share of {part!r} came in far {side} its forecast. "
                "Check the row, or mark it as an event."
            )
            notices.append(Notice(code="surprising_row", message=message))
    return notices


def runs_of_misses(newest_first: Sequence[Score]) -> list[Notice]:
    """A warning for each part that has lately left its 95% interval too often for chance."""
    notices = []
    parts = list(newest_first[0].pit) if newest_first else []
    for part in parts:
        pits = np.array([score.pit[part] for score in newest_first if part in score.pit])
        misses = np.cumsum(np.minimum(pits, 1 - pits) < _MISS / 2)
        chances = bdtrc(misses - 1, np.arange(1, len(pits) + 1), _MISS)
        last = int(chances.argmin())
        if chances[last] * len(parts) < FALSE_ALARM:
            message = (
                f"{part!r} fell outside its 95% interval in {misses[last]} of the last "
                f"{last + 1} rows. Refit, or backtest another model."
            )
            notices.append(Notice(code="run_of_misses", message=message))
    return notices
