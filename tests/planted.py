"""Simulated histories in which a covariate has known, lagged effects on each part's amount."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

CALENDARS = {"QE": 1, "ME": 3, "W": 13}
"""Rows in a quarter."""


@dataclass(frozen=True)
class Planted:
    frame: pd.DataFrame
    """The parts, and the covariate `rate`."""
    level: np.ndarray
    """Each part's lasting log amount in the last row, without the rate's effect."""
    effects: np.ndarray
    """Of one unit on each log amount, once all of it has arrived."""
    kept: float
    """How much of what has yet to arrive is still to come after one more row."""

    def truth(self, step):
        """What one more unit from step 1 on does, as `Effects.to_frame` gives each measure."""
        rate, parts = self.frame["rate"], list(self.frame.columns[:-1])
        behind = rate.ewm(alpha=1 - self.kept, adjust=False).mean().iloc[-1] - rate.iloc[-1]
        before = np.exp(self.level + self.effects * (rate.iloc[-1] + behind * self.kept**step))
        after = before * np.exp(self.effects * (1 - self.kept**step))
        old, new = (pd.Series([*each, each.sum()], [*parts, "(total)"]) for each in (before, after))
        shares = pd.Series(after / after.sum() - before / before.sum(), parts)
        return {"share": shares, "amount": new - old, "relative": new / old - 1}


def planted(rng, effects, *, calendar="ME", rows=120, lag=1.5, step=0.004):
    """Log amounts are random walks that move partly together, with passing noise.

    `lag` is the effects' mean lag, and `step` the walks' deviation, both for a quarter. The rate
    moves in cycles of some years, by about 0.5 in a quarter.
    """
    per_quarter, parts = CALENDARS[calendar], len(effects)
    pace, rate, move = per_quarter**-0.5, np.zeros(rows), 0.0
    for row in range(1, rows):
        move = 0.5 ** (1 / per_quarter) * move + 0.35 * pace**3 * rng.standard_normal()
        rate[row] = 0.96 ** (1 / per_quarter) * rate[row - 1] + move + 0.3 * pace * rng.normal()
    rate, kept = pd.Series(4 + rate), float(np.exp(-1 / (lag * per_quarter)))
    arrived = rate.ewm(alpha=1 - kept, adjust=False).mean()
    sizes = pace * step * np.exp(rng.normal(0, 0.3, parts))
    shocks = 0.8 * rng.standard_normal((rows, parts)) + 0.6 * rng.standard_normal((rows, 1))
    walks = rng.normal(6, 0.6, parts) + np.cumsum(sizes * shocks, axis=0)
    logs = walks + np.outer(arrived, effects) + 0.3 * sizes * rng.standard_normal((rows, parts))
    frame = pd.DataFrame(np.exp(logs), columns=[f"p{j}" for j in range(parts)]).assign(rate=rate)
    frame.index = pd.date_range(end="2024-12-31", periods=rows, freq=calendar, name="date")
    return Planted(frame, walks[-1], np.asarray(effects, dtype=float), kept)
