"""What is stored of a structural model. A field with a default is one that revision 2 lacks."""

import datetime as dt
from typing import Literal

from darma.history.calendar import Calendar
from darma.models.drivers import Drivers
from darma.models.presence import Presence
from darma.models.records import CovariateRecord, Record, TreeRecord
from darma.models.seasonal.gains import Tuning
from darma.models.seasonal.seasons import Seasons
from darma.models.structural.constants import Constants
from darma.models.structural.total.core import Core
from darma.schemas.spec import Event, PooledPrior


class StructuralRecord(Record):
    family: Literal["structural"] = "structural"
    version: Literal[1] = 1
    constants: Constants = Constants()
    calendar: Calendar
    tree: TreeRecord
    resolution: float
    seasons: Seasons
    mean_covariates: tuple[CovariateRecord, ...]
    precision_covariates: tuple[CovariateRecord, ...]
    events: tuple[Event, ...]
    drift: bool
    momentum: bool
    cross_effects: bool
    dynamic_precision: bool
    heavy_tails: bool
    scaled_innovation: bool
    single_dirichlet: bool
    step: tuple[float, ...]
    beta_sd: tuple[tuple[float, ...], ...]
    gamma_mean: tuple[float, ...]
    usual_balance: tuple[float, ...]
    least_dispersion: tuple[float, ...]
    reference: tuple[float, ...] = ()
    last_share: tuple[float, ...] = ()
    drivers: Drivers | None = None
    presence: Presence = Presence()
    jumps: tuple[dt.date, ...] = ()
    fixed_parts: int = 0
    pooled: PooledPrior | None
    season_center: tuple[float, ...]
    tuning: Tuning | None
    mode: tuple[float, ...] | None
    pilot_converged: bool = True
    core: Core | None = None
    core_model: "StructuralRecord | None" = None
