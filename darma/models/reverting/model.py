"""The mean-reverting model for one history."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, Self

import numpy as np

from darma.arrays import Floats
from darma.distributions.gaps import Gaps
from darma.engine.sampling import Target
from darma.engine.whitening import Whitening
from darma.errors import Notice
from darma.history import History
from darma.history.calendar import Calendar
from darma.models.base import SampledModel
from darma.models.description import Learned, nodes_table, scales_table
from darma.models.events import event_notices
from darma.models.filter import observe_rows
from darma.models.gap_notices import gap_notices
from darma.models.parameters import parameter_names, unpack
from darma.models.records import CovariateRecord, FourierRecord, Record, TreeRecord
from darma.models.reverting.design import RevertingDesign
from darma.models.reverting.filter import RevertingFilter
from darma.models.reverting.priors import CONSTANTS, CROSS_SD, DRIFT_SD
from darma.schemas.spec import Event

# Near a unit root only the prior bounds the common AR term from above.
_WIDEN_COMMON_AR = 1.8


class _Record(Record):
    family: Literal["pooled"] = "pooled"
    version: Literal[1] = 1
    calendar: Calendar
    tree: TreeRecord
    resolution: float
    level: tuple[float, ...]
    waves: tuple[FourierRecord, ...]
    mean_covariates: tuple[CovariateRecord, ...]
    precision_covariates: tuple[CovariateRecord, ...]
    events: tuple[Event, ...]
    drift: bool
    cross_effects: bool
    momentum: bool
    dynamic_precision: bool
    heavy_tails: bool
    scaled_innovation: bool
    step: tuple[float, ...]
    beta_sd: tuple[tuple[float, ...], ...]
    gamma_mean: tuple[float, ...]
    least_dispersion: tuple[float, ...]


@dataclass(frozen=True)
class RevertingModel(RevertingDesign, SampledModel):
    @classmethod
    def load(cls, record: Mapping[str, Any]) -> Self:
        return cls(**_Record.model_validate(record).fields())

    def record(self) -> dict[str, Any]:
        return _Record.of(self)

    @property
    def can_run_away(self) -> bool:
        return not self.scaled_innovation

    def stan_data(self, history: History) -> dict[str, object]:
        """What stan/reverting/data.stan declares."""
        history = history.completed(self.calendar)
        marked = self.read(history)
        rows, step, children = marked.rows, np.array(self.step), np.array(self.tree.children)
        x, z = self.regressors(history.dates, history.covariates)
        parts = len(step)
        # The effects of all other parts together are about as large as one part's would be.
        cross_sd = CROSS_SD / np.sqrt(parts - 1) * step[:, None] / step
        return {
            "T": len(history),
            "J": parts,
            "N": len(children),
            "K": children.shape[1],
            "children": children + 1,
            "status": (rows.alive * 1 + rows.censored + 2 * rows.observed).T,
            "known": rows.known.T * 1,
            "y": rows.share.T,
            "log_y": rows.log_share.T,
            "limit": rows.limit[0],
            "level": np.array(self.level) + marked.shift.T,
            "R": len(x),
            "S": len(z),
            "x": x.T,
            "z": z.T,
            "has_drift": int(self.drift),
            "has_cross_effects": int(self.cross_effects),
            "has_momentum": int(self.momentum),
            "dynamic_precision": int(self.dynamic_precision),
            "heavy_tails": int(self.heavy_tails),
            "scaled_innovation": int(self.scaled_innovation),
            "drift_sd": DRIFT_SD * step,
            "beta_sd": self.beta_sd,
            "cross_sd": cross_sd[~np.eye(parts, dtype=bool)].reshape(parts, -1),
            "largest_step": self.largest_step,
            "gamma_mean": self.gamma_mean,
            "least_dispersion": self.least_dispersion,
            **CONSTANTS,
        }

    def target(self, history: History, *, reparameterize: bool) -> Target:
        size = 2 + len(parameter_names(self.shapes()))  # With the common AR and MA terms first.
        guess, widening = Whitening(np.zeros(size), np.full(size, 0.3)), np.ones(size)
        spread = self._ar_spread(history) if reparameterize else np.empty(0)
        data = {**self.stan_data(history), "straightened": int(reparameterize), "ar_spread": spread}
        # Start at the prior's median, where exp(−2 atanh a) is exp(−4).
        guess.center[2 : 2 + len(spread)] = -np.log(np.expm1(np.minimum(np.exp(-4) / spread, 5)))
        widening[0] = _WIDEN_COMMON_AR
        return Target(
            "reverting_fused", data, guess, ("deviation", "epsilon", "slope", "h"), widening
        )

    def _ar_spread(self, history: History) -> Floats:
        """Roughly the standard error of each (1 − a) / 2, as a regression would give it."""
        marked = self.read(history)
        deviation = marked.rows.log_share - marked.shift - np.array(self.level)[:, None]
        squares = np.sum(deviation**2 * marked.rows.observed, axis=1)
        error = np.array(self.step) / np.sqrt(squares + 1e-12)
        return np.asarray(np.clip(error / 2, 1e-4, 0.2))

    def start(self, theta: Floats) -> RevertingFilter:
        """The filter before the first row."""
        blocks = unpack(theta, self.shapes())
        parts, draws = blocks["a"].shape
        cross = None
        if self.cross_effects:
            cross = np.zeros((parts, parts, draws))
            cross[~np.eye(parts, dtype=bool)] = blocks["C"].reshape(-1, draws)
        return RevertingFilter(
            design=self,
            a=blocks["a"],
            b=blocks["b"],
            drift=blocks["drift"] if self.drift else np.zeros((parts, 1)),
            beta=blocks["beta"],
            C=cross,
            gamma=blocks["gamma"],
            delta=blocks["delta"],
            momentum=blocks.get("momentum", np.zeros(1)),
            rho=blocks.get("rho", np.zeros(1)),
            kappa=blocks.get("kappa", np.zeros(1)),
            sigma=blocks.get("sigma"),
            date=None,
            gaps=Gaps.before_first_row(parts, self.resolution),
            level=np.array(self.level)[:, None],
            deviation=np.zeros((parts, draws)),
            epsilon=np.zeros((parts, draws)),
            slope=np.zeros((parts, draws)),
            h=np.zeros_like(blocks["gamma"]),
        )

    def resume(
        self, theta: Floats, history: History, state: Mapping[str, Floats]
    ) -> RevertingFilter:
        """The filter after the last row."""
        start, marked = self.start(theta), self.read(history)
        return replace(
            start,
            date=history.dates[-1],
            gaps=marked.gaps,
            level=start.level + marked.shift[:, -1:],
            deviation=state["deviation"],
            epsilon=state["epsilon"],
            slope=state["slope"],
            h=state["h"],
        )

    def refilter(self, theta: Floats, history: History) -> RevertingFilter:
        return observe_rows(self.start(theta), history)

    def notices(self, history: History) -> list[Notice]:
        return gap_notices(history, self.resolution) + event_notices(history, self.events)

    def splits(self, parts: Sequence[str]) -> list[list[list[str]]]:
        return self.tree.named(parts)

    def learned(self, parts: Sequence[str]) -> Learned:
        scales = {"Typical step": [f"{step:#.3g}" for step in self.step]}
        scales["drift_sd"] = [
            f"{DRIFT_SD * step:#.3g}" if self.drift else "–" for step in self.step
        ]
        if self.beta_sd[0]:
            scales["Largest beta_sd"] = [f"{max(row):#.3g}" for row in self.beta_sd]
        return Learned(
            f"Seasonal terms: {', '.join(map(str, self.waves)) or 'none'}. A typical step is a "
            "part's root mean square change in log share, and sets the scale of its priors.",
            [scales_table(parts, scales), nodes_table(parts, self.tree, self.gamma_mean)],
        )
