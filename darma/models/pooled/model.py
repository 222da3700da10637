"""The presets `standard` and `tree`."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from darma.arrays import Floats
from darma.engine.sampling import Target
from darma.engine.whitening import Whitening
from darma.errors import Notice
from darma.history import History
from darma.models.base import observe_rows
from darma.models.gaps import Gaps, gap_notices
from darma.models.parameters import parameter_names, unpack
from darma.models.pooled.design import PooledDesign
from darma.models.pooled.filter import PooledFilter

# Prior standard deviations, in a part's typical steps.
_DRIFT_SD = 0.25
_CROSS_SD = 0.2
# Near a unit root only the prior bounds the common AR term from above.
_WIDEN_COMMON_AR = 1.8


@dataclass(frozen=True)
class PooledModel(PooledDesign):
    family: Literal["pooled"] = "pooled"

    @property
    def can_run_away(self) -> bool:
        return not self.scaled_innovation

    def stan_data(self, history: History) -> dict[str, object]:
        """What stan/pooled_data.stan declares."""
        history = history.completed(self.calendar)
        reading = self.read(history)
        rows, step, children = reading.rows, np.array(self.step), np.array(self.tree.children)
        x, z = self.regressors(history.dates, history.covariates)
        parts = len(step)
        # The effects of all other parts together are about as large as one part's would be.
        cross_sd = _CROSS_SD / np.sqrt(parts - 1) * step[:, None] / step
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
            "level": np.array(self.level) + reading.shift.T,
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
            "drift_sd": _DRIFT_SD * step,
            "beta_sd": self.beta_sd,
            "cross_sd": cross_sd[~np.eye(parts, dtype=bool)].reshape(parts, -1),
            "largest_step": self.largest_step,
            "gamma_mean": self.gamma_mean,
            "least_dispersion": self.least_dispersion,
        }

    def target(self, history: History, *, reparameterize: bool) -> Target:
        size = 2 + len(parameter_names(self.shapes()))  # With the common AR and MA terms first.
        guess, widening = Whitening(np.zeros(size), np.full(size, 0.3)), np.ones(size)
        spread = self._ar_spread(history) if reparameterize else np.empty(0)
        data = {**self.stan_data(history), "straightened": int(reparameterize), "ar_spread": spread}
        # Start at the prior's median, where exp(−2 atanh a) is exp(−4).
        guess.center[2 : 2 + len(spread)] = -np.log(np.expm1(np.minimum(np.exp(-4) / spread, 5)))
        widening[0] = _WIDEN_COMMON_AR
        return Target("pooled_fused", data, guess, widening)

    def _ar_spread(self, history: History) -> Floats:
        """Roughly the standard error of each (1 − a) / 2, as a regression would give it."""
        reading = self.read(history)
        deviation = reading.rows.log_share - reading.shift - np.array(self.level)[:, None]
        squares = np.sum(deviation**2 * reading.rows.observed, axis=1)
        error = np.array(self.step) / np.sqrt(squares + 1e-12)
        return np.asarray(np.clip(error / 2, 1e-4, 0.2))

    def read_report(self, report: Floats) -> tuple[Floats | None, dict[str, Floats]]:
        """No link gap, and the filter's state, from what follows the kernel's extremes."""
        parts = len(self.level)
        deviation, epsilon, slope, h = np.split(report, [parts, 2 * parts, 3 * parts])
        return None, {"deviation": deviation, "epsilon": epsilon, "slope": slope, "h": h}

    def start(self, theta: Floats) -> PooledFilter:
        """The filter before the first row."""
        blocks = unpack(theta, self.shapes())
        parts, draws = blocks["a"].shape
        cross = None
        if self.cross_effects:
            cross = np.zeros((parts, parts, draws))
            cross[~np.eye(parts, dtype=bool)] = blocks["C"].reshape(-1, draws)
        return PooledFilter(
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

    def resume(self, theta: Floats, history: History, state: Mapping[str, Floats]) -> PooledFilter:
        """The filter after the last row."""
        start, reading = self.start(theta), self.read(history)
        return replace(
            start,
            date=history.dates[-1],
            gaps=reading.gaps,
            level=start.level + reading.shift[:, -1:],
            deviation=state["deviation"],
            epsilon=state["epsilon"],
            slope=state["slope"],
            h=state["h"],
        )

    def refilter(self, theta: Floats, history: History) -> PooledFilter:
        return observe_rows(self.start(theta), history)

    def notices(self, history: History) -> list[Notice]:
        notices = gap_notices(history, self.resolution)
        if marked := [event for event in self.events if event.date in history.dates]:
            listed = ", ".join(f"{event.date} ({event.kind.replace('_', ' ')})" for event in marked)
            message = f"The model learned no dynamics from these marked rows: {listed}."
            notices.append(Notice(code="events_marked", message=message))
        return notices
