"""The paper's model for one history."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, Self

import numpy as np

from darma.arrays import Floats
from darma.distributions.dirichlet import SHARE_FLOOR
from darma.engine.sampling import Target
from darma.errors import Notice
from darma.history import History
from darma.models.base import SampledModel
from darma.models.filter import observe_rows
from darma.models.paper import design as paper
from darma.models.paper.filter import PaperFilter
from darma.models.paper.target import paper_target
from darma.models.parameters import times, unpack
from darma.models.records import Record
from darma.schemas.spec import ModelSpec, Priors


class _Record(Record):
    family: Literal["paper"] = "paper"
    version: Literal[1] = 1
    parts: int
    reference: int
    ar_order: int
    ma_order: int
    centered: bool
    mean_covariates: tuple[str, ...]
    precision_covariates: tuple[str, ...]
    volatility: tuple[float, float] | None
    priors: Priors


@dataclass(frozen=True)
class PaperModel(paper.PaperDesign, SampledModel):
    @classmethod
    def learn(cls, history: History, spec: ModelSpec) -> Self:
        """`spec` has its defaults filled in."""
        reference = history.parts.index(spec.reference)
        w = paper.log_ratios(history, reference)
        return cls(
            parts=len(history.parts),
            reference=reference,
            ar_order=spec.ar_order or 0,
            ma_order=spec.ma_order or 0,
            centered=spec.innovation == "centered",
            mean_covariates=spec.mean_covariates or (),
            precision_covariates=spec.precision_covariates or (),
            volatility=paper.volatility_scaling(w) if spec.volatility_regressor else None,
            priors=spec.priors or Priors(),
        )

    @classmethod
    def load(cls, record: Mapping[str, Any]) -> Self:
        return cls(**_Record.model_validate(record).fields())

    def record(self) -> dict[str, Any]:
        return _Record.of(self)

    @property
    def can_run_away(self) -> bool:
        return self.centered and self.ma_order > 0

    def target(self, history: History, *, reparameterize: bool) -> Target:
        return paper_target(self, history, straighten=reparameterize)

    def start(self, theta: Floats, history: History) -> PaperFilter:
        """The filter before the first row. The paper's first volatilities look ahead."""
        first = paper.moves(paper.log_ratios(history.head(paper.VOLATILITY_WINDOW), self.reference))
        blocks = unpack(theta, self.shapes())
        return PaperFilter(
            self, blocks["A"], blocks["B"], blocks["beta"], blocks["gamma"], tuple(first[:, None])
        )

    def resume(self, theta: Floats, history: History, state: Mapping[str, Floats]) -> PaperFilter:
        """The filter after the last row."""
        start = self.start(theta, history)
        w = paper.log_ratios(history, self.reference)
        x, _ = self.regressors(history)
        lags = range(1, self.ar_order + 1)
        return replace(
            start,
            rows=len(history),
            moves=tuple(paper.moves(w)[-paper.VOLATILITY_WINDOW :, None]),
            last=w[:, -1:],
            deviations=tuple(w[:, -p, None] - times(start.beta, x[-p, :, None]) for p in lags),
            innovations=tuple(state["epsilon"].reshape(self.ma_order, len(w), start.size)),
        )

    def refilter(self, theta: Floats, history: History) -> PaperFilter:
        return observe_rows(self.start(theta, history), history)

    def notices(self, history: History) -> list[Notice]:
        notices = []
        floored = history.shares < SHARE_FLOOR
        if floored.any():
            row, part = np.argwhere(floored)[0]
            message = (
                f"{floored.sum()} share(s) were raised to the paper's floor of {SHARE_FLOOR:g}, "
                f"first {history.parts[part]!r} on {history.dates[row]}. Each acts as a large "
                "outlier; the preset `standard` models zeros properly."
            )
            notices.append(Notice(code="floor_binds", message=message))
        if skipped := len(history.calendar.complete(history.dates)) - len(history):
            message = (
                f"{skipped} date(s) are missing. The paper's model takes the rows as consecutive; "
                "the preset `standard` allows for gaps."
            )
            notices.append(Notice(code="missing_dates", message=message))
        return notices
