"""What one more unit of a covariate does, step by step."""

import datetime as dt
from collections.abc import Iterator
from itertools import product
from typing import TYPE_CHECKING, Literal, get_args

from pydantic import BaseModel, Field

from darma.display.plots import COLOURS, GREY, Line, small_charts
from darma.display.text import Brief, Displayed
from darma.errors import InputError, Notice
from darma.schemas.results import ByPart, Total

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from darma.spreadsheets import Cell

Measure = Literal["share", "amount", "relative"]
EFFECT_LEVELS = (0.5, 0.9)
TOTAL_LABEL = "(total)"


class PartEffects(BaseModel):
    mean: ByPart
    quantiles: dict[str, ByPart]


class EffectStep(BaseModel):
    """Differences from the path without the change. All but `shares` need amounts."""

    step: int
    date: dt.date
    shares: PartEffects = Field(description="0.01 is one percentage point.")
    amounts: PartEffects | None = Field(default=None, description="In the history's units.")
    total: Total | None = None
    relative_amounts: PartEffects | None = Field(default=None, description="0.01 is 1% more.")
    relative_total: Total | None = None

    def of(self, measure: Measure) -> dict[str, Total]:
        """By part, and then the total. Empty if the fit has no amounts."""
        parts, total = {
            "share": (self.shares, None),
            "amount": (self.amounts, self.total),
            "relative": (self.relative_amounts, self.relative_total),
        }[measure]
        found = {
            part: Total(mean=mean, quantiles={p: at[part] for p, at in parts.quantiles.items()})
            for part, mean in (parts.mean.items() if parts else ())
            if parts
        }
        return found | ({TOTAL_LABEL: total} if total else {})


class CovariateEffects(BaseModel):
    baseline: float = Field(description="The value that the change is added to, at every step.")
    steps: list[EffectStep]
    unclear_parts: list[str] = Field(
        description="Those on whose share the history cannot tell a lasting effect from none."
    )
    total_is_unclear: bool


class Effects(Displayed, BaseModel):
    fit_id: str
    origin: dt.date
    parts: list[str]
    change: float = Field(description="What is added to one covariate at a time, from step 1 on.")
    covariates: dict[str, CovariateEffects]
    warnings: list[Notice]

    def plot(self, measure: Measure | None = None) -> "Figure":
        """A panel for each covariate and part. By default of amounts, if the fit has them."""
        measure, panels = self._checked(measure), {}
        for name, own in self.covariates.items():
            dates, by_step = [s.date for s in own.steps], [s.of(measure) for s in own.steps]
            for part in by_step[0]:
                edges = [
                    [s[part].quantiles[p] for s in by_step] for p in by_step[0][part].quantiles
                ]
                bands = list(zip(edges[: len(edges) // 2], edges[::-1], strict=False))
                panels[f"{name} on {part}"] = [
                    Line("effect", dates, [s[part].mean for s in by_step], COLOURS[0], bands),
                    Line("none", dates, [0] * len(dates), GREY, style="--"),
                ]
        what = {"share": "shares", "amount": "amounts", "relative": "amounts"}[measure]
        title = f"What a change of {self.change:+g} does to the {what}"
        return small_charts(title, panels, percent=measure != "amount")

    def to_frame(self, measure: Measure | None = None) -> "pd.DataFrame":
        """One row per covariate, part and step; the mean and each quantile as columns."""
        import pandas as pd

        measure = self._checked(measure)
        return pd.DataFrame(
            {"covariate": name, "part": part, "step": step.step, "mean": at.mean, **at.quantiles}
            for name, own in self.covariates.items()
            for step in own.steps
            for part, at in step.of(measure).items()
        ).set_index(["covariate", "part", "step"])

    def rows(self) -> Iterator[list["Cell"]]:
        """A table of every measure, after its headings. The total has no part."""
        first = next(iter(self.covariates.values())).steps[0]
        yield ["covariate", "step", "date", "part", "measure", "mean", *first.shares.quantiles]
        for name, own in self.covariates.items():
            for step, measure in product(own.steps, get_args(Measure)):
                for part, at in step.of(measure).items():
                    place = [name, step.step, step.date, part if part in self.parts else None]
                    yield [*place, measure, at.mean, *at.quantiles.values()]

    def _checked(self, measure: Measure | None) -> Measure:
        has_amounts = any(own.steps[0].total for own in self.covariates.values())
        if measure not in (None, "share", *("amount", "relative") * has_amounts):
            choices = "'share', 'amount' or 'relative'" if has_amounts else "'share'"
            raise InputError("bad_measure", f"For this fit, `measure` can be {choices}.")
        return measure or ("amount" if has_amounts else "share")

    def _brief(self) -> Brief:
        measure, rows = self._checked(None), []
        for name, own in self.covariates.items():
            for part, at in own.steps[-1].of(measure).items():
                ends = list(at.quantiles.values())
                rows.append([name, part, at.mean, ends[0], ends[-1]])
        title = f"Effects of {self.change:+g} on each {measure} by {own.steps[-1].date}"
        return Brief(title, [["covariate", "part", "mean", "low", "high"], *rows])
