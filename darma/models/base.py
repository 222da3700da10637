"""The two interfaces that stand between a kind of model and the rest of darma."""

import datetime as dt
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from darma.arrays import Flags, Floats
from darma.engine.sampling import Target
from darma.errors import Notice
from darma.history import History
from darma.models.description import Description, Learned
from darma.models.filter import Covariates, Filter
from darma.models.parameters import parameter_names
from darma.models.total import Total, learn_total
from darma.progress import Progress
from darma.schemas.results import Pooling
from darma.schemas.spec import ModelSpec, PooledPrior


class Model(ABC):
    """A model's structure, with the constants that it took from its training rows.

    `theta` holds parameters as (parameters, draws), in the order of `shapes`.
    """

    @abstractmethod
    def record(self) -> dict[str, Any]:
        """What is stored, as JSON values, with the family's name under `family`."""

    @abstractmethod
    def shapes(self) -> dict[str, tuple[int, ...]]:
        """The parameters, in the order in which draws hold them."""

    @abstractmethod
    def refilter(self, theta: Floats, history: History) -> Filter:
        """The filter after the last row, run from the first."""

    def resume(self, theta: Floats, history: History, state: Mapping[str, Floats]) -> Filter:
        """The same filter, from what its `state` gave, or its Stan program."""
        return self.refilter(theta, history)

    def labels(self, parts: Sequence[str]) -> tuple[str, ...]:
        """What messages call the parameters."""
        return parameter_names(self.shapes())

    def notices(self, history: History) -> list[Notice]:
        """What the caller should know of how the rows were treated."""
        return []

    def state_notices(self, state: Filter, history: History) -> list[Notice]:
        """The same, for what only the filter that has seen those rows can tell."""
        return []

    def clear_effects(self, name: str) -> tuple[Sequence[bool], bool] | None:
        """Whether the rows alone tell a covariate's lasting effect from none, on each share and on
        the total. None if only its posterior interval can say."""
        return None

    def regressor_names(self) -> list[str]:
        return []

    def splits(self, parts: Sequence[str]) -> list[list[list[str]]]:
        """The parts under each branch of each node, if the model has a tree."""
        return []

    def components(
        self, state: Filter, future: Sequence[tuple[dt.date, Covariates]]
    ) -> dict[str, Floats]:
        """The terms of the log shares ahead, if it has such terms. Each is (steps, parts)."""
        return {}

    def total(self, state: Filter, history: History) -> Total:
        """The model of the total, after the rows of `history`, which `state` has seen."""
        return learn_total(history)

    def pooling(self, state: Filter) -> Pooling | None:
        """How much it took from a panel's other units, given its filter after the fitted rows."""
        return None

    def learned(self, parts: Sequence[str]) -> Learned | None:
        """The constants from the training rows, for the report."""
        return None


class SampledModel(Model):
    """One whose parameters are drawn by a Stan program."""

    @abstractmethod
    def target(self, history: History, *, reparameterize: bool) -> Target: ...

    def submodels(self, history: History) -> "list[Submodel]":
        """The parts of it that are independent given the rows, and are sampled one by one."""
        return [Submodel("", self, history)]

    def tuned(self, history: History, progress: Progress) -> Self:
        """With any constants that take a run of its program to find."""
        return self

    def sampled(self) -> Flags:
        """The parameters that the sampler's checks are of. The others follow from them."""
        return np.ones(len(parameter_names(self.shapes())), dtype=bool)

    @property
    def can_run_away(self) -> bool:
        """Whether it feeds back a centered innovation that is not scaled."""
        return False


class Submodel(NamedTuple):
    prefix: str
    """Before the names of its parameters and states."""
    model: SampledModel
    history: History


class EstimatedModel(Model):
    """One that needs no sampler."""

    @abstractmethod
    def estimate(self, history: History) -> Floats:
        """A value for each parameter."""


LEAST_ROWS = 8


@dataclass(frozen=True, kw_only=True)
class Pooler:
    """How the units of a panel learn from each other, in three steps."""

    longest_units: int
    structure: Callable[[Sequence[History], ModelSpec], PooledPrior]
    """What all units share, from that many of the longest histories, longest first."""
    evidence: Callable[[History, ModelSpec, Progress], dict[str, Any]]
    """What one unit's rows show, as JSON values. The spec is resolved, and holds the structure."""
    priors: Callable[
        [PooledPrior, Mapping[str, Mapping[str, Any]], Sequence[str]], Iterator[PooledPrior]
    ]
    """For each unit named: from the structure and the others' evidence. Its fit adds its own."""


@dataclass(frozen=True, kw_only=True)
class Family:
    """A kind of model. `defaults` and `least_rows` take a spec as it came, the rest resolved."""

    name: str
    """As stored records have it."""
    presets: Collection[str]
    revision: int = 1
    """Of those presets. A spec that names none gets the newest."""
    options: Collection[str] = ()
    """The fields of a `ModelSpec` that its presets take, where `OPTIONS` does not list them."""
    learn: Callable[[History, ModelSpec], Model]
    load: Callable[[Mapping[str, Any]], Model]
    """From what `Model.record` gave."""
    describe: Callable[[ModelSpec], Description]
    defaults: Callable[[History, ModelSpec], Mapping[str, object]] = lambda history, spec: {}
    check: Callable[[History, ModelSpec], None] = lambda history, spec: None
    """Raises InputError for what cannot be fitted."""
    least_rows: Callable[[ModelSpec], int] = lambda spec: LEAST_ROWS
    drivers_within_period: bool = False
    """Whether a period's value acts within that period, and not from its last day on."""
    floors_zeros: bool = False
    """Whether a zero gets a density at some floor, where other families give it a probability."""
    pooler: Callable[[ModelSpec], Pooler | None] = lambda spec: None
    candidates: Callable[[ModelSpec], Mapping[str, ModelSpec]] = lambda spec: {}
    """For a family that only chooses among others: their specs, by preset, simplest first."""
    judged_steps: Callable[[History], int] = lambda history: 1
    """How far ahead such a family compares them."""
