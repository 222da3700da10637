"""Scores of amounts, totals and limits' quantities, which are forecast only by simulated paths."""

import numpy as np
import scoringrules

from darma.arrays import Floats
from darma.schemas.backtest_results import QuantityScore

_LARGEST = 1e150  # A path that ran away counts, and its loss can still be summed.


def score_sample(
    sample: Floats, actual: float, position: float, zero_up_to: float = 0.0
) -> QuantityScore | None:
    """None without an actual value, or paths that have one, as a ratio over zero has not.

    The PIT is the actual value's rank among the paths, with ties broken by the uniform `position`.
    A reported zero ties with every path up to `zero_up_to`.
    """
    sample = sample[np.isfinite(sample)].clip(-_LARGEST, _LARGEST)
    if len(sample) < 2 or not np.isfinite(actual):
        return None
    below, up_to = int(np.sum(sample < actual)), int(np.sum(sample <= (actual or zero_up_to)))
    return QuantityScore(
        actual=actual,
        median=np.median(sample),
        loss=scoringrules.crps_ensemble(actual, sample, estimator="pwm"),
        pit=(below + position * (up_to - below + 1)) / (len(sample) + 1),
    )
