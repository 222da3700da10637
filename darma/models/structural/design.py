"""The structural model's shape, and the constants that it takes from the training rows."""

import datetime as dt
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
from darma.models.drivers import Drivers
from darma.models.events import MarkedRows, read_rows
from darma.models.parameters import labelled_by_part
from darma.models.presence import Presence
from darma.models.seasonal.gains import SeasonalKalman, Tuning
from darma.models.seasonal.seasons import Seasons
from darma.models.structural.constants import Constants, Tails
from darma.models.structural.layout import Layout, layout_of
from darma.schemas.spec import Event, PooledPrior

FREE = 2
_QUADRATURE_POINTS = 16
_STATES, _MORE_STATES = ("level", "transient", "fast", "slow"), ("excess", "growth", "doubt")
_HELD = {"a", "momentum", "reversion"}  # At the pilot's mode, from revision 3.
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

    reference: tuple[float, ...] = ()
    """By part, how steady it is. Innovations are measured from their mean under these weights."""
    last_share: tuple[float, ...] = ()
    drivers: Drivers | None = None
    """None where each covariate acts at once, and is its own regressor."""
    presence: Presence = Presence()  # noqa: RUF009
    jumps: tuple[dt.date, ...] = ()
    """The training rows that the pilot run took for jumps."""
    fixed_parts: int = 0
    """How many parts, at the end, have no parameters and never move."""

    pooled: PooledPrior | None = None
    season_center: tuple[float, ...] = ()
    """Where a panel puts the seasons' log variances, from their usual mean. By season and part."""

    tuning: Tuning | None = None
    """None until the pilot run. So is `mode`, where that run ended."""
    mode: tuple[float, ...] | None = None
    pilot_converged: bool = True

    @property
    def has_slope(self) -> bool:
        return self.drift and self.momentum

    @property
    def state_names(self) -> tuple[str, ...]:
        """Those that are stored beside the draws."""
        return _STATES + _MORE_STATES * self.constants.has_jumps

    @property
    def excess_kept(self) -> float:
        return float(np.exp(-1 / (self.constants.anchor_horizons * self.seasons.horizon)))

    @property
    def shape_floor(self) -> float:
        """In one Dirichlet, a floor under the rarest part's shape would bind all the others."""
        return 0.0 if self.single_dirichlet else self.constants.shape_floor

    @property
    def tails(self) -> Tails:
        tails = self.constants.tails
        if self.heavy_tails or not self.constants.has_jumps:
            return tails
        # All but the jump are then one component, whose chances say nothing of the precision.
        return tails._replace(score=(0, 0, 0, tails.score[-1]), slope=(1, 1, 1, 0))

    @property
    def driver_names(self) -> list[str]:
        return list(self.drivers.names if self.drivers else (c.name for c in self.mean_covariates))

    @cached_property
    def layout(self) -> Layout:
        """Until there is a tuning, that of a pilot run."""
        return layout_of(
            len(self.step),
            len(self.tree.children),
            has_jumps=self.constants.has_jumps,
            regressors=len(self.driver_names),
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

    def own_shapes(self) -> dict[str, tuple[int, ...]]:
        parts = len(self.step) - self.fixed_parts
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
            **({"common": (), "reversion": ()} if self.constants.has_jumps else {}),
        }

    def own_sampled(self) -> Flags:
        """Not the states, nor what is held, nor copies of one `a`, nor effects that are none."""
        flags = {name: np.ones(shape, dtype=bool) for name, shape in self.own_shapes().items()}
        flags["a"][1:], terms = False, len(self.seasons.terms)
        flags["drift"][:] = flags["beta"][:, :terms] = False
        flags["beta"][:, terms:] = _moves_shares(self.signs)[: len(flags["beta"])]
        if self.momentum:
            flags["momentum"][...] = self.has_slope
        for name in flags.keys() & _HELD if self.constants.has_jumps else ():
            flags[name][...] = False
        return np.concatenate(list(flags.values()), axis=None)

    def own_labels(self, parts: Sequence[str]) -> tuple[str, ...]:
        return labelled_by_part(
            self.own_shapes(), parts, _BY_PART + ("a",) * self.constants.has_jumps
        )

    def regressor_names(self) -> list[str]:
        return [each.name for each in self.seasons.terms] + self.driver_names

    @cached_property
    def signs(self) -> Floats:
        """As (parts, regressors), with FREE where none is given."""
        if self.drivers is None:
            return np.full((len(self.step), len(self.mean_covariates)), FREE)
        given = [
            [FREE if sign is None else sign for sign in each.signs] for each in self.drivers.each
        ]
        return np.reshape(given, (-1, len(self.step)))[list(self.drivers.source)].T

    @property
    def effect_sd(self) -> Floats:
        """`beta_sd`, narrowed for signs that the other parts are too small to make room for."""
        spread = np.array(self.beta_sd)
        moved = spread * np.reshape(self.last_share or 0, (-1, 1))
        for sign in (1, -1):
            needed = np.sum(moved * (self.signs == sign), axis=0)
            room = np.sum(moved * np.isin(self.signs, (-sign, FREE)), axis=0)
            spread *= np.where((self.signs == sign) & (needed > room), room / (needed + 1e-300), 1)
        return spread

    def covariates(
        self, values: Mapping[str, Floats | float], rows: int, before: Floats | None = None
    ) -> tuple[Floats, Floats]:
        """x and z, as (regressors, rows). `before` is x in the row before, if there is one."""
        x, z = (
            np.reshape([(values[c.name] - c.center) / c.scale for c in chosen], (-1, rows))
            for chosen in (self.mean_covariates, self.precision_covariates)
        )
        return self.drivers.regressors(x, before) if self.drivers and len(x) else x, z

    def extra_variance(self, x: Floats, before: Floats | None = None) -> Floats:
        """By row."""
        if not (self.drivers and len(x)):
            return np.zeros(x.shape[1])
        first = x[:, :1] if before is None else before[:, None]
        return self.drivers.extra_variance(np.diff(x, prepend=first))

    def read(self, history: History) -> MarkedRows:
        gaps = Gaps.before_first_row(len(history.parts), self.resolution)
        return read_rows(
            gaps, history.dates, self.presence.as_missing(history.amounts), self.events
        )

    def seasonal_kalman(self, history: History | None = None) -> SeasonalKalman:
        """Before the first row, or after a history that has a row for every date."""
        assert self.tuning
        kalman = SeasonalKalman.start(self.tuning, self.seasons, self.excess_kept)
        if history is None:
            return kalman
        rows, x = self.read(history).rows, self.covariates(history.covariates, len(history))[0]
        scored = (rows.observed | rows.censored).T
        waves, extra = self.seasons.at(history.dates).T, self.extra_variance(x)
        for row in zip(waves, scored, rows.known.T & ~scored, extra, strict=True):
            _, kalman = kalman.step(*row)
        return kalman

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


def _moves_shares(signs: Floats) -> Flags:
    """A sign of zero leaves no effect, and so does being the only part that could have one."""
    possible = signs != 0
    return np.asarray(possible & (possible.sum(axis=0) > 1))
