"""The structural model for one history."""

import datetime as dt
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from statistics import fmean
from typing import Any, Self

import numpy as np
from scipy import special

from darma.arrays import Flags, Floats
from darma.engine.sampling import Target
from darma.engine.whitening import Whitening
from darma.errors import InputError, Notice
from darma.history import History
from darma.models.base import SampledModel, Submodel
from darma.models.description import Learned, nodes_table, scales_table
from darma.models.events import event_notices
from darma.models.filter import Covariates, Filter, observe_rows
from darma.models.fourier import DAYS_IN_YEAR
from darma.models.gap_notices import gap_notices, real_zero_notices
from darma.models.parameters import parameter_names
from darma.models.structural import starting
from darma.models.structural.components import components_of
from darma.models.structural.design import StructuralDesign
from darma.models.structural.filter import StructuralFilter
from darma.models.structural.record import StructuralRecord
from darma.models.structural.total.core import Core
from darma.models.structural.total.paths import CoreTotal
from darma.models.structural.tuning.driver_priors import with_driver_priors
from darma.models.structural.tuning.jumps import jump_notices
from darma.models.structural.tuning.pilot import at_mode, run_pilot
from darma.models.structural.tuning.program_data import PROGRAM, stan_data
from darma.models.total import Total, learn_total
from darma.models.total.learning import checked_totals
from darma.progress import Progress
from darma.schemas.results import Pooling
from darma.schemas.spec import PooledPrior

# A unit goes alone if its rows are this much likelier, in logs, without the panel's prior.
_UNLIKE_THE_REST = 4.0
_YEARS_TO_LEARN = 2
_DRAWS_FOR_A_MEAN = 50
TOTAL = "total_"  # Before the names of the total's parameters and states.
LearnCore = Callable[["StructuralModel", History, Floats], tuple[Core, "StructuralModel"]]


@dataclass(frozen=True)
class StructuralModel(StructuralDesign, SampledModel):
    core: Core | None = None
    core_model: "StructuralModel | None" = None
    """Of the total, from revision 3, where the history has amounts."""
    learn_core: "LearnCore | None" = field(default=None, compare=False)
    """Until the pilot run, whose effects of the drivers it needs: what learns those two."""

    @classmethod
    def load(cls, record: Mapping[str, Any] | StructuralRecord) -> Self:
        fields = StructuralRecord.model_validate(record).fields()
        if fields["core_model"]:
            fields["core_model"] = cls.load(fields["core_model"])
        return cls(**fields)

    def record(self) -> dict[str, Any]:
        return StructuralRecord.of(self)

    @property
    def can_run_away(self) -> bool:
        return not self.scaled_innovation

    def shapes(self) -> dict[str, tuple[int, ...]]:
        of_total = self.core_model.shapes() if self.core_model else {}
        return self.own_shapes() | {TOTAL + name: shape for name, shape in of_total.items()}

    def sampled(self) -> Flags:
        return np.hstack(
            [self.own_sampled(), *([self.core_model.sampled()] if self.core_model else [])]
        )

    def labels(self, parts: Sequence[str]) -> tuple[str, ...]:
        own = self.own_labels(parts)
        return own + parameter_names(self.shapes())[len(own) :]

    def submodels(self, history: History) -> list[Submodel]:
        if not self.core_model:
            return super().submodels(history)
        shares = Submodel("", replace(self, core=None, core_model=None), history)
        return [shares, Submodel(TOTAL, self.core_model, self.core_rows(history))]

    def core_rows(self, history: History) -> History:
        assert self.core
        whole = history.completed(self.calendar)
        return self.core.history(whole, self.covariates(whole.covariates, len(whole))[0])

    def stan_data(self, history: History) -> dict[str, object]:
        return stan_data(self, history)

    def tuned(self, history: History, progress: Progress) -> Self:
        model = with_driver_priors(self, history, progress)
        found = run_pilot(model, history, progress)
        if self.pooled and self.pooled.units:
            alone = replace(model, pooled=PooledPrior(tree=self.pooled.tree), season_center=())
            own = run_pilot(alone, history, progress)
            if own.log_density > found.log_density + _UNLIKE_THE_REST:
                model, found = alone, own
        model = at_mode(model, found, history)
        if self.learn_core is None:
            return model
        effects = np.reshape(found.values("out_beta"), (len(self.step), -1), order="F")
        core, core_model = self.learn_core(model, history, effects[:, len(self.seasons.terms) :])
        model = replace(model, core=core, learn_core=None)
        return replace(model, core_model=core_model.tuned(model.core_rows(history), progress))

    def target(self, history: History, *, reparameterize: bool) -> Target:
        guess = Whitening(np.array(self.mode or np.zeros(self.size)), np.full(self.size, 0.05))
        return Target(
            PROGRAM,
            self.stan_data(history),
            guess,
            self.state_names,
            prefix="out_",
            starts_at_mode=True,
            is_frugal=self.constants.has_jumps,
        )

    def start(self, theta: Floats) -> StructuralFilter:
        """The filter before the first row."""
        own, of_total = self._split(theta)
        total = self.core_model.start(of_total) if self.core_model else None
        return replace(starting.before_first_row(self, own), total=total)

    def resume(
        self, theta: Floats, history: History, state: Mapping[str, Floats]
    ) -> StructuralFilter:
        (own, of_total), total = self._split(theta), None
        if self.core_model:
            states = {name: state[TOTAL + name] for name in self.state_names}
            total = self.core_model.resume(of_total, self.core_rows(history), states)
        return replace(starting.after_last_row(self, own, history, state), total=total)

    def refilter(self, theta: Floats, history: History) -> StructuralFilter:
        return observe_rows(self.start(theta), history)

    def total(self, state: Filter, history: History) -> Total:
        assert isinstance(state, StructuralFilter)
        if not self.constants.has_jumps:
            return learn_total(history)
        checked_totals(history, least_rows=1)
        if not (self.core and self.core_model and state.total):
            raise InputError(
                "no_amounts", "The fit's own rows had no amounts. Fit again, or give `totals`."
            )
        own, rows = state.total, self.core_rows(history)
        done = rows.dates.index(own.past.date) + 1 if own.past.date else 0
        some = np.arange(0, own.size, max(own.size // _DRAWS_FOR_A_MEAN, 1))
        return CoreTotal(
            self.core, observe_rows(own, rows, done), rows, lambda: starting.rewound(own.take(some))
        )

    def components(
        self, state: Filter, future: Sequence[tuple[dt.date, Covariates]]
    ) -> dict[str, Floats]:
        assert isinstance(state, StructuralFilter)
        return components_of(state, future)

    def pooling(self, state: Filter) -> Pooling | None:
        """In a normal model the prior's weight is the share of its variance that is left."""
        assert isinstance(state, StructuralFilter)
        if self.pooled is None:
            return None
        if not self.pooled.units:
            return Pooling(units=0, borrowed=0, dynamics=0, seasons=None)
        gain = special.logit((state.level_gain + state.b) / self.constants.gain_bound)
        prior = np.hypot(*self.constants.spread("gain")) ** 2
        left = [gain.var(axis=1) / prior / np.square(self.pooled.scale[self.layout["gain"]])]
        if self.season_center:
            before = self.seasonal_kalman().variance
            left.append(state.seasonal_kalman.variance.sum(axis=1) / before.sum(axis=1))
        weights = [float(np.minimum(each, 1).mean()) for each in left]
        seasons = weights[1] if self.season_center else None
        return Pooling(
            units=self.pooled.units, borrowed=fmean(weights), dynamics=weights[0], seasons=seasons
        )

    def notices(self, history: History) -> list[Notice]:
        parts = self.presence.parts
        notices = [
            *gap_notices(history, self.resolution, real_zeros=parts),
            *real_zero_notices(history, [*parts, *self.presence.rounded]),
            *event_notices(history, self.events),
        ]
        days = (history.dates[-1] - history.dates[0]).days + self.seasons.days_per_row
        if self.seasons.year and (years := days / DAYS_IN_YEAR) < _YEARS_TO_LEARN - 0.05:
            message = (
                f"The history covers {years:.1f} years, and a yearly season takes about "
                f"{_YEARS_TO_LEARN} to learn. The intervals allow for one that is still unknown."
            )
            notices.append(Notice(code="season_unlearned", message=message))
        if not all(each.pilot_converged for each in (self, self.core_model) if each):
            message = (
                "The search that sets the seasons' variances stopped short of its goal, so the "
                "seasons may be too faint or too strong. Backtest the fit, or set `model.seasons`."
            )
            notices.append(Notice(code="pilot_unconverged", message=message))
        return notices

    def state_notices(self, state: Filter, history: History) -> list[Notice]:
        assert isinstance(state, StructuralFilter)
        return jump_notices(state.past.jumps, history, self.seasons.horizon)

    def clear_effects(self, name: str) -> tuple[Sequence[bool], bool] | None:
        drivers = [each.drivers for each in (self, self.core_model) if each and each.drivers]
        found = [d.is_clear for each in drivers for d in each.each if d.name == name]
        return (found[0], found[1:] != [] and found[1][0]) if found and all(found) else None

    def splits(self, parts: Sequence[str]) -> list[list[list[str]]]:
        return self.tree.named(parts)

    def learned(self, parts: Sequence[str]) -> Learned:
        assert self.tuning
        scales = {"Typical step": self.step}
        if self.reference:
            scales["Steadiness"] = self.reference
        if self.core:
            scales["Weight in the core"] = self.core.weights
        for name, variances in zip(self.seasons.names, self.tuning.season_variance, strict=True):
            scales[f"Variance of {name}"] = variances
        columns = {name: [f"{value:#.3g}" for value in values] for name, values in scales.items()}
        return Learned(
            f"Seasonal terms: {', '.join(self.seasons.names) or 'none'}. Their variances are the "
            "mode of a pilot run, in units of the part's one-step variance. A typical step is a "
            f"part's root mean square change in log share. H is {self.seasons.horizon} rows.",
            [scales_table(parts, columns), nodes_table(parts, self.tree, self.gamma_mean)],
        )

    def _split(self, theta: Floats) -> list[Floats]:
        """The shares' parameters, and the total's."""
        return np.split(theta, [sum(map(math.prod, self.own_shapes().values()))])
