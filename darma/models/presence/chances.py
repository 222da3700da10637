"""A logistic regression for each part that comes and goes."""

import datetime as dt
from collections.abc import Mapping, Sequence

import numpy as np
from scipy import special

from darma.arrays import Flags, Floats
from darma.models.records import Record
from darma.models.seasonal.calendar_effects import holidays

AFTER_ABSENCE = "absent in the row before"
_GONE = -12.0  # What a run of zeros far longer than any before adds to the log odds.
_LEAST_CHANCE = 1e-4


class Intermittent(Record):
    part: int
    intercept: float
    effects: dict[str, tuple[float, ...]]
    """On the log odds of being present, by the name of a group of `features`."""
    patience: int
    """A longer run of zeros means that it is gone."""


class Presence(Record):
    intermittent: tuple[Intermittent, ...] = ()
    rounded: tuple[int, ...] = ()
    """The parts that are reported as zero when they fall below the resolution."""
    flags: dict[str, float] = {}  # noqa: RUF012
    """Each covariate that has two values, and the point between them."""
    days_off: tuple[dt.date, ...] = ()

    @property
    def parts(self) -> list[int]:
        return [each.part for each in self.intermittent]

    def as_missing(self, amounts: Floats) -> Floats:
        """An absent part says nothing of its size, just as an empty cell does not."""
        if not self.intermittent:
            return amounts
        absent = (amounts == 0) & np.isin(np.arange(amounts.shape[-1]), self.parts)
        return np.where(absent, np.nan, amounts)

    def features(
        self, dates: Sequence[dt.date], covariates: Mapping[str, Floats | float]
    ) -> dict[str, Floats]:
        """Groups of columns, each as (rows, columns)."""
        closed = set(self.days_off)
        found = {
            "weekday": np.eye(7)[[date.weekday() for date in dates]],
            "month": np.eye(12)[[date.month - 1 for date in dates]],
            "holiday": np.array([[date in closed] if closed else holidays(date) for date in dates]),
        }
        for name, middle in self.flags.items():
            found[f"flag {name}"] = np.reshape(covariates[name] > middle, (-1, 1)) - 0.5
        return found

    def chances(self, date: dt.date, covariates: Mapping[str, float], zeros: Floats) -> Floats:
        """That each part is present. `zeros` is each part's run of them, as (parts, paths)."""
        features, chances = self.features([date], covariates), np.ones(zeros.shape)
        for each in self.intermittent:
            run = zeros[each.part]
            log_odds = each.intercept + _GONE * (run > each.patience)
            for name, effects in each.effects.items():
                own = run[:, None] > 0 if name == AFTER_ABSENCE else features[name]
                log_odds = log_odds + own @ effects
            chances[each.part] = special.expit(log_odds).clip(_LEAST_CHANCE, 1 - _LEAST_CHANCE)
        return chances


def runs_after(zeros: Floats, absent: Flags, known: Flags) -> Floats:
    """Each run of zeros after one more row. An empty cell leaves it as it was."""
    return np.where(known, (zeros + 1) * absent, zeros)
