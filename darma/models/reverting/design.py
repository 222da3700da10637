"""The mean-reverting models' structure, and how a history becomes their rows and regressors."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from darma.arrays import Floats
from darma.distributions.gaps import Gaps
from darma.distributions.tree import Tree
from darma.history import History
from darma.history.calendar import Calendar
from darma.models.covariates import Covariate
from darma.models.events import MarkedRows, read_rows
from darma.models.fourier import FourierTerm
from darma.models.parameters import labelled_by_part
from darma.schemas.spec import Event

_BY_PART = ("a", "b", "drift", "beta", "C")  # Their first index is a part.
_LARGEST_STEP = 3  # In typical steps.


@dataclass(frozen=True)
class RevertingDesign:
    calendar: Calendar
    tree: Tree
    resolution: float
    level: tuple[float, ...]
    waves: tuple[FourierTerm, ...]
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
        return labelled_by_part(self.shapes(), parts, _BY_PART)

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

    def read(self, history: History) -> MarkedRows:
        gaps = Gaps.before_first_row(len(history.parts), self.resolution)
        return read_rows(gaps, history.dates, history.amounts, self.events)
