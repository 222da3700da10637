"""The structural model's shape, and the constants that it takes from the training rows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from darma.arrays import Flags, Floats
from darma.distributions.gaps import Gaps
from darma.distributions.tree import Tree
from darma.history import History
from darma.history.calendar import Calendar
from darma.models.covariates import Covariate
from darma.models.events import MarkedRows, read_rows
from darma.models.parameters import labelled_by_part
from darma.models.seasonal.gains import Tuning
from darma.models.seasonal.seasons import Seasons
from darma.models.structural.constants import Constants
from darma.models.structural.layout import Layout, layout_of
from darma.schemas.spec import Event, PooledPrior

_QUADRATURE_POINTS = 16
_BY_PART = ("b", "level_gain", "slope_gain", "drift", "beta", "C")


@dataclass(frozen=True)
class StructuralDesign:
    constants: Constants
    calendar: Calendar
    tree: Tree
    resolution: float
    seasons: Seasons
    mean_covariates: tuple[Covariate, ...]
    precision_covariates: tuple[Covariate, ...]
    events: tuple[Event, ...]

    drift: bool
    momentum: bool
    cross_effects: bool
    dynamic_precision: bool
    heavy_tails: bool
    scaled_innovation: bool
    single_dirichlet: bool

    step: tuple[float, ...]
    """Each part's typical change from row to row, on the log scale."""
    beta_sd: tuple[tuple[float, ...], ...]
    gamma_mean: tuple[float, ...]
    usual_balance: tuple[float, ...]
    least_dispersion: tuple[float, ...]

    pooled: PooledPrior | None = None
    season_center: tuple[float, ...] = ()
    """Where a panel puts the seasons' log variances, from their usual mean. By season and part."""

    tuning: Tuning | None = None
    """None until the pilot run. So is `mode`, where that run ended."""
    mode: tuple[float, ...] | None = None

    @property
    def has_slope(self) -> bool:
        return self.drift and self.momentum

    @cached_property
    def layout(self) -> Layout:
        """Until there is a tuning, that of a pilot run."""
        return layout_of(
            len(self.step),
            len(self.tree.children),
            mean_covariates=len(self.mean_covariates),
            precision_covariates=len(self.precision_covariates),
            cross_effects=self.cross_effects,
            seasons=None if self.tuning else len(self.seasons.names),
        )

    @property
    def size(self) -> int:
        """Of v, outside a pilot run."""
        return int(self.layout["season_drift"].start)

    @property
    def wave_start(self) -> Floats:
        if self.pooled and self.season_center:
            return np.array(self.pooled.wave_start)
        return np.zeros((len(self.step), len(self.seasons.terms)))

    def shapes(self) -> dict[str, tuple[int, ...]]:
        parts = len(self.step)
        return {
            "a": (parts,),
            "b": (parts,),
            "level_gain": (parts,),
            "slope_gain": (parts * self.has_slope,),
            "drift": (parts * self.drift,),
            "beta": (parts, len(self.regressor_names())),
            "C": (parts * self.cross_effects, parts - 1),
            "gamma": (len(self.tree.children),),
            "delta": (len(self.precision_covariates),),
            **({"momentum": ()} if self.momentum else {}),
            **({} if self.single_dirichlet else {"power": ()}),
            **({"rho": (), "kappa": (), "kappa_slow": ()} if self.dynamic_precision else {}),
            **({"sigma": ()} if self.heavy_tails else {}),
        }

    def sampled(self) -> Flags:
        """Not the states, nor the copies of `a`, which all parts share."""
        flags = {name: np.ones(shape, dtype=bool) for name, shape in self.shapes().items()}
        flags["a"][1:] = flags["drift"][:] = flags["beta"][:, : len(self.seasons.terms)] = False
        if self.momentum:
            flags["momentum"][...] = self.has_slope
        return np.concatenate(list(flags.values()), axis=None)

    def labels(self, parts: Sequence[str]) -> tuple[str, ...]:
        return labelled_by_part(self.shapes(), parts, _BY_PART)

    def regressor_names(self) -> list[str]:
        return [each.name for each in self.seasons.terms] + [c.name for c in self.mean_covariates]

    def covariates(self, values: Mapping[str, Floats | float], rows: int) -> tuple[Floats, Floats]:
        """x and z, as (covariates, rows)."""
        x, z = (
            np.reshape([(values[c.name] - c.center) / c.scale for c in chosen], (-1, rows))
            for chosen in (self.mean_covariates, self.precision_covariates)
        )
        return x, z

    def read(self, history: History) -> MarkedRows:
        gaps = Gaps.before_first_row(len(history.parts), self.resolution)
        return read_rows(gaps, history.dates, history.amounts, self.events)

    @cached_property
    def chi_square(self) -> tuple[Floats, Floats]:
        """Points and weights for a node's deviance, a χ² over its degrees of freedom."""
        half = (len(self.tree.children[0]) - 1) / 2
        points, weights = special.roots_genlaguerre(_QUADRATURE_POINTS, half - 1)
        return points / half, weights / weights.sum()

    @cached_property
    def node_weights(self) -> Floats:
        """As (nodes, parts): a node takes the mean of its branches' values."""
        weights = list(np.eye(len(self.step)))
        for branches in self.tree.children:
            weights.append(np.mean([weights[vertex] for vertex in branches], axis=0))
        return np.array(weights[len(self.step) :])
