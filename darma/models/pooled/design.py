"""The pooled models' structure, and how a history becomes their rows and regressors."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from darma.arrays import Floats
from darma.calendar import Calendar
from darma.history import History
from darma.models.gaps import Gaps, Rows
from darma.models.parameters import parameter_names
from darma.models.pooled.seasons import Wave
from darma.models.tree import Tree
from darma.spec import Event

_BY_PART = ("a", "b", "drift", "beta", "C")  # Their first index is a part.
_LARGEST_STEP = 3  # In typical steps.


@dataclass(frozen=True)
class Covariate:
    name: str
    center: float
    scale: float


@dataclass(frozen=True)
class Reading:
    """Rows as the model takes them, marked events included."""

    rows: Rows
    shift: Floats
    """What marked level shifts add to the level, up to and with each row, as (parts, rows)."""
    gaps: Gaps
    """After the last row."""


@dataclass(frozen=True)
class PooledDesign:
    calendar: Calendar
    tree: Tree
    resolution: float
    level: tuple[float, ...]
    waves: tuple[Wave, ...]
    mean_covariates: tuple[Covariate, ...]
    precision_covariates: tuple[Covariate, ...]
    events: tuple[Event, ...]

    drift: bool
    cross_effects: bool
    momentum: bool
    dynamic_precision: bool
    heavy_tails: bool
    scaled_innovation: bool

    step: tuple[float, ...]
    """Each part's typical change from row to row, on the log scale."""
    beta_sd: tuple[tuple[float, ...], ...]
    gamma_mean: tuple[float, ...]
    least_dispersion: tuple[float, ...]

    def shapes(self) -> dict[str, tuple[int, ...]]:
        """The parameters, in the order in which draws hold them."""
        parts = len(self.level)
        return {
            "a": (parts,),
            "b": (parts,),
            "drift": (parts * self.drift,),
            "beta": (parts, len(self.waves) + len(self.mean_covariates)),
            "C": (parts * self.cross_effects, parts - 1),
            "gamma": (len(self.tree.children),),
            "delta": (len(self.precision_covariates),),
            **({"momentum": ()} if self.momentum else {}),
            **({"rho": (), "kappa": ()} if self.dynamic_precision else {}),
            **({"sigma": ()} if self.heavy_tails else {}),
        }

    def labels(self, parts: Sequence[str]) -> tuple[str, ...]:
        """The parameters' names, each with its part if it has one: `drift[3] of 'loans'`."""
        shapes = self.shapes()
        owners = (
            f" of {parts[index[0]]!r}" if name in _BY_PART else ""
            for name, shape in shapes.items()
            for index in np.ndindex(shape)
        )
        return tuple(map(str.__add__, parameter_names(shapes), owners))

    @property
    def largest_step(self) -> Floats:
        """The most that one row can tell a part's slope."""
        return np.array([_LARGEST_STEP * step for step in self.step])

    def regressor_names(self) -> list[str]:
        return [*map(str, self.waves), *(covariate.name for covariate in self.mean_covariates)]

    def regressors(
        self, dates: Sequence[dt.date], covariates: Mapping[str, Floats | float]
    ) -> tuple[Floats, Floats]:
        """x and z, as (regressors, dates)."""
        x, z = (
            [np.atleast_1d((covariates[c.name] - c.center) / c.scale) for c in chosen]
            for chosen in (self.mean_covariates, self.precision_covariates)
        )
        x = [wave.at(dates, self.calendar) for wave in self.waves] + x
        return np.reshape(x, (-1, len(dates))), np.reshape(z, (-1, len(dates)))

    def read(self, history: History) -> Reading:
        gaps = Gaps.before_first_row(len(history.parts), self.resolution)
        return read_rows(gaps, history.dates, history.amounts, self.events)


def read_rows(
    gaps: Gaps, dates: Sequence[dt.date], amounts: Floats, events: Sequence[Event]
) -> Reading:
    """An outlier counts as a missing row. A level shift is conditioned on, like the first row."""
    kinds = {event.date: event.kind for event in events}
    outlier, shifted = (
        np.array([kinds.get(date) == kind for date in dates]) for kind in ("outlier", "level_shift")
    )
    rows, after = gaps.read(np.where(outlier[:, None], np.nan, amounts))
    shift = np.cumsum(np.nan_to_num(rows.change) * shifted, axis=1)
    return Reading(rows.unscored(shifted), shift, after)
