"""A fitted model as a filter: it predicts a row, and then takes it in.

Arrays put the draws last. Filters are immutable: each step returns a new one.
"""

import datetime as dt
from collections.abc import Iterator, Mapping
from typing import Protocol, Self, TypeVar, runtime_checkable

from darma.arrays import Floats, Ints
from darma.distributions.base import Noise, Predictive
from darma.history import History

Covariates = Mapping[str, float]


class Filter(Protocol):
    """A model's parameters and its state after some row, for each posterior draw."""

    @property
    def size(self) -> int:
        """The number of draws."""

    def state(self) -> dict[str, Floats]:
        """What must be stored, beside the parameters and the history, to go on from here."""

    def take(self, draws: Ints) -> Self:
        """The filter of the given draws, which may repeat."""

    def radii(self) -> tuple[Floats, Floats]:
        """Per draw, the spectral radius of the AR and of the MA part. Above 1 is explosive."""

    def predict(self, date: dt.date, covariates: Covariates) -> Predictive:
        """The next row's distribution. Dates skipped on the way count as missing rows."""

    def observe(self, predictive: Predictive, amounts: Floats) -> Self:
        """Go on past a real row. `predictive` is what `predict` gave for it."""

    def log_likelihood(self, predictive: Predictive, amounts: Floats) -> Floats:
        """What the row would add to a refit's likelihood, per draw: its log density, or zero
        for a row that the model passes over, such as a marked outlier."""

    def advance(self, predictive: Predictive, log_shares: Floats) -> Self:
        """Go on past one simulated row per draw, as `Predictive.draw` returns them."""

    def advance_mean(self, predictive: Predictive, simulated: Predictive, paths: Self) -> Self:
        """Go on past the expected row: the paper's forecast recursion.

        Start from the same draws as a simulation. At each step pass its predictive, and its
        filter after the step. They give what is not linear, and so has no closed form beyond one
        step: the digamma bias and the capped slope. The noise itself is left out.
        Log ratios of `log_mean`, averaged over draws, are then the mean path.
        """


@runtime_checkable
class Unforeseeing(Protocol):
    """A filter whose paths take shocks that no row shows."""

    def unforeseen(self, noise: Noise) -> Self:
        """With those of the simulated row that it has just gone past."""


_Filter = TypeVar("_Filter", bound=Filter)


def replay_rows(
    state: _Filter, history: History, start: int = 0
) -> Iterator[tuple[Predictive, _Filter]]:
    """For each row from `start` on: its predictive, and the filter after it."""
    for row in range(start, len(history)):
        predictive = state.predict(history.dates[row], history.covariates_at(row))
        state = state.observe(predictive, history.amounts[row])
        yield predictive, state


def observe_rows(state: _Filter, history: History, start: int = 0) -> _Filter:
    """The filter after the history's rows from `start` on."""
    for _, after in replay_rows(state, history, start):
        state = after
    return state
