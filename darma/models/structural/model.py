"""The structural model for one history."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import fmean
from typing import Any, Literal, Self

import numpy as np
from scipy import special

from darma.arrays import Floats
from darma.distributions.gaps import Gaps
from darma.distributions.splits import inverse_moments, node_sum, tail_mixture
from darma.engine.program import Output, open_program
from darma.engine.sampling import Target
from darma.engine.whitening import Whitening
from darma.errors import Notice
from darma.history import History
from darma.history.calendar import Calendar
from darma.models.base import SampledModel
from darma.models.description import Learned, nodes_table, scales_table
from darma.models.events import event_notices
from darma.models.filter import Covariates, Filter, observe_rows
from darma.models.fourier import DAYS_IN_YEAR
from darma.models.gap_notices import gap_notices
from darma.models.parameters import unpack
from darma.models.records import CovariateRecord, Record, TreeRecord
from darma.models.seasonal.coefficients import SeasonalCoefficients
from darma.models.seasonal.gains import SeasonalKalman, Tuning
from darma.models.seasonal.seasons import Seasons
from darma.models.structural.components import components_of
from darma.models.structural.constants import Constants
from darma.models.structural.design import StructuralDesign
from darma.models.structural.filter import StructuralFilter, softened
from darma.models.structural.layout import GAINS
from darma.models.structural.program_data import prior_of, stan_data
from darma.progress import Progress
from darma.schemas.results import Pooling
from darma.schemas.spec import Event, PooledPrior

_PROGRAM = "structural_fused"
# A unit goes alone if its rows are this much likelier, in logs, without the panel's prior.
_UNLIKE_THE_REST = 4.0
_STATE = ("level", "transient", "fast", "slow")
_YEARS_TO_LEARN = 2


class _Record(Record):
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
    pooled: PooledPrior | None
    season_center: tuple[float, ...]
    tuning: Tuning | None
    mode: tuple[float, ...] | None


@dataclass(frozen=True)
class StructuralModel(StructuralDesign, SampledModel):
    @classmethod
    def load(cls, record: Mapping[str, Any]) -> Self:
        return cls(**_Record.model_validate(record).fields())

    def record(self) -> dict[str, Any]:
        return _Record.of(self)

    @property
    def can_run_away(self) -> bool:
        return not self.scaled_innovation

    def stan_data(self, history: History) -> dict[str, object]:
        return stan_data(self, history)

    def pilot(self, history: History, progress: Progress) -> Output:
        """The joint mode of the parameters and the seasons' variances. Its `u` is v."""
        layout, nodes, rows = self.layout, len(self.tree.children), len(history)
        center, narrowing = prior_of(self)
        # Roughly the posterior's widths, which spares L-BFGS most of its steps.
        by_part, shared = (min(1, 8 / np.sqrt(count)) for count in (rows, rows * nodes))
        scale = np.ones(len(center))
        scale[: self.size] = 0.4
        for name, width in zip(GAINS, (0.6, 1.2, 1.2), strict=True):
            scale[layout[name]] = by_part * width
        scale[layout["shared"]] = np.sqrt(shared) * 0.8
        scale = np.minimum(scale, narrowing)
        data = {**self.stan_data(history), **Whitening(center, scale).data()}
        with open_program(_PROGRAM, progress) as program:
            found = program.optimum(data, rough=True)
        values, columns = found.values.copy(), [name.startswith("u[") for name in found.names]
        values[:, :, columns] = center + scale * values[:, :, columns]
        return Output(found.names, values)

    def tuned(self, history: History, progress: Progress) -> Self:
        model, found = self, self.pilot(history, progress)
        if self.pooled and self.pooled.units:
            alone = replace(self, pooled=None, season_center=())
            own = alone.pilot(history, progress)
            if own.variable("lp__").item() > found.variable("lp__").item() + _UNLIKE_THE_REST:
                model = replace(alone, pooled=PooledPrior(tree=self.pooled.tree))
                found = own
        return model.at_mode(found)

    def at_mode(self, found: Output) -> Self:
        def values(name: str) -> tuple[float, ...]:
            return tuple(found.variable(name).ravel().tolist())

        v, layout, constants = np.array(values("u")), self.layout, self.constants
        means = np.array([constants.seasons[name].mean for name in self.seasons.names])
        variance = np.exp(means[:, None] + v[layout["season"]].reshape(-1, len(self.step)))
        (drift,) = constants.drift_mean + constants.drift_sd * v[layout["season_drift"]]
        tuning = Tuning(
            level_gain=values("out_level_gain"),
            b=values("out_b"),
            slope_gain=values("out_slope_gain"),
            a=values("out_a")[0],
            momentum=values("out_momentum")[0],
            season_drift=np.exp(drift),
            season_variance=tuple(map(tuple, variance.tolist())),
        )
        v[layout["gamma"]] = 0
        mode = tuple(v[: self.size].tolist())
        return replace(self, tuning=tuning, mode=mode, gamma_mean=values("out_gamma"))

    def components(
        self, state: Filter, future: Sequence[tuple[dt.date, Covariates]]
    ) -> dict[str, Floats]:
        assert isinstance(state, StructuralFilter)
        return components_of(state, future)

    def pooling(self, state: Filter) -> Pooling | None:
        """In a normal model the prior's weight is the share of its variance that is left."""
        assert isinstance(state, StructuralFilter) and self.tuning
        if self.pooled is None:
            return None
        if not self.pooled.units:
            return Pooling(units=0, borrowed=0, dynamics=0, seasons=None)
        gain = special.logit((state.level_gain + state.b) / self.constants.gain_bound)
        prior = np.hypot(*self.constants.spread("gain")) ** 2
        left = [gain.var(axis=1) / prior / np.square(self.pooled.scale[self.layout["gain"]])]
        if self.season_center:
            before = SeasonalKalman.start(self.tuning, self.seasons).variance
            left.append(state.seasonal_kalman.variance.sum(axis=1) / before.sum(axis=1))
        weights = [float(np.minimum(each, 1).mean()) for each in left]
        seasons = weights[1] if self.season_center else None
        return Pooling(
            units=self.pooled.units, borrowed=fmean(weights), dynamics=weights[0], seasons=seasons
        )

    def target(self, history: History, *, reparameterize: bool) -> Target:
        guess = Whitening(np.array(self.mode or np.zeros(self.size)), np.full(self.size, 0.05))
        return Target(
            _PROGRAM, self.stan_data(history), guess, _STATE, prefix="out_", starts_at_mode=True
        )

    def start(self, theta: Floats) -> StructuralFilter:
        """The filter before the first row."""
        assert self.tuning
        blocks, none = unpack(theta, self.shapes()), np.zeros(1)
        parts, draws = blocks["b"].shape
        waves, cross = len(self.seasons.terms), None
        if self.cross_effects:
            cross = np.zeros((parts, parts, draws))
            cross[~np.eye(parts, dtype=bool)] = blocks["C"].reshape(-1, draws)
        (points, weights), bound = self.chi_square, self.constants.score_bound
        mixture = tail_mixture(blocks.get("sigma"))
        return StructuralFilter(
            design=self,
            a=blocks["a"][0],
            b=blocks["b"],
            level_gain=blocks["level_gain"],
            slope_gain=blocks["slope_gain"] if self.has_slope else np.zeros((parts, 1)),
            momentum=blocks.get("momentum", none),
            beta=blocks["beta"][:, waves:],
            C=cross,
            gamma=blocks["gamma"],
            delta=blocks["delta"],
            power=blocks.get("power", none),
            rho=blocks.get("rho", none),
            kappa=blocks.get("kappa", none),
            kappa_slow=blocks.get("kappa_slow", none),
            factors=np.array([factor for _, factor in mixture]),
            moments=inverse_moments(mixture),
            expected_score=np.sum(
                [w * weights @ softened(points[:, None] / f, bound) for w, f in mixture], axis=0
            ),
            date=None,
            gaps=Gaps.before_first_row(parts, self.resolution),
            seasonal_kalman=SeasonalKalman.start(self.tuning, self.seasons),
            level=np.zeros((parts, draws)),
            transient=np.zeros((parts, draws)),
            slope=np.zeros((parts, draws)),
            waves=SeasonalCoefficients(np.repeat(self.wave_start[:, :, None], draws, axis=2)),
            fast=np.zeros_like(blocks["gamma"]),
            slow=np.zeros_like(blocks["gamma"]),
            count=np.zeros((len(self.tree.children), 1)),
        )

    def resume(
        self, theta: Floats, history: History, state: Mapping[str, Floats]
    ) -> StructuralFilter:
        history = history.completed(self.calendar)
        start, marked, blocks = self.start(theta), self.read(history), unpack(theta, self.shapes())
        scored, stage = marked.rows.observed | marked.rows.censored, start.seasonal_kalman
        restarted = marked.rows.known & ~scored
        for row in zip(self.seasons.at(history.dates).T, scored.T, restarted.T, strict=True):
            _, stage = stage.step(*row)
        splits = node_sum(self.tree.gather(scored.astype(float)) > 0) > 1
        seen = node_sum(self.tree.gather(marked.rows.observed.astype(float))) > 0
        return replace(
            start,
            date=history.dates[-1],
            gaps=marked.gaps,
            seasonal_kalman=stage,
            level=state["level"],
            transient=state["transient"],
            slope=blocks["drift"] if self.drift else start.slope,
            waves=SeasonalCoefficients(blocks["beta"][:, : len(self.seasons.terms)]),
            fast=state["fast"],
            slow=state["slow"],
            count=np.sum(splits & seen, axis=2, dtype=float),
        )

    def refilter(self, theta: Floats, history: History) -> StructuralFilter:
        return observe_rows(self.start(theta), history)

    def notices(self, history: History) -> list[Notice]:
        notices = gap_notices(history, self.resolution) + event_notices(history, self.events)
        years = (
            (history.dates[-1] - history.dates[0]).days + self.seasons.days_per_row
        ) / DAYS_IN_YEAR
        if self.seasons.year and years < _YEARS_TO_LEARN - 0.05:
            message = (
                f"The history covers {years:.1f} years, and a yearly season takes about "
                f"{_YEARS_TO_LEARN} to learn. The intervals allow for one that is still unknown."
            )
            notices.append(Notice(code="season_unlearned", message=message))
        return notices

    def splits(self, parts: Sequence[str]) -> list[list[list[str]]]:
        return self.tree.named(parts)

    def learned(self, parts: Sequence[str]) -> Learned:
        assert self.tuning
        scales = {"Typical step": self.step}
        for name, variances in zip(self.seasons.names, self.tuning.season_variance, strict=True):
            scales[f"Variance of {name}"] = variances
        columns = {name: [f"{value:#.3g}" for value in values] for name, values in scales.items()}
        return Learned(
            f"Seasonal terms: {', '.join(self.seasons.names) or 'none'}. Their variances are the "
            "mode of a pilot run, in units of the part's one-step variance. A typical step is a "
            f"part's root mean square change in log share. H is {self.seasons.horizon} rows.",
            [scales_table(parts, columns), nodes_table(parts, self.tree, self.gamma_mean)],
        )
