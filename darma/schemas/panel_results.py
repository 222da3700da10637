"""What is said of a panel as a whole."""

import datetime as dt
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import cycle
from typing import TYPE_CHECKING

from pydantic import BaseModel, Field, computed_field

from darma.display.plots import COLOURS, Line, small_charts
from darma.display.text import Brief, Displayed
from darma.errors import Notice, listing
from darma.schemas.results import Amounts, Forecast

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_MOST_NAMED = 10


class SumStep(Amounts):
    """The units' amounts, added up."""

    date: dt.date


class PanelSum(BaseModel):
    """The units' amounts, added up for the same dates."""

    units: int = Field(description="How many are in it.")
    steps: list[SumStep]
    late: dict[str, int] = Field(
        default={}, description="The units in it that lack the newest rows, and how many each does."
    )
    left_out: dict[str, Notice] = Field(default={}, description="The units not in it, and why.")

    @computed_field  # type: ignore[prop-decorator]
    @property
    def warnings(self) -> list[Notice]:
        messages: dict[str, tuple[Mapping[str, object], str]] = {
            "units_left_out": (self.left_out, "The sum lacks {}; `left_out` says why."),
            "units_late": (self.late, "The sum takes {} from older rows, forecast further ahead."),
        }
        return [
            Notice(code=code, message=message.format(listing(units, _MOST_NAMED)))
            for code, (units, message) in messages.items()
            if units
        ]


class Surprise(BaseModel):
    """The part of a unit's newest row that lay furthest out in its forecast."""

    unit: str
    date: dt.date
    part: str
    tail_probability: float = Field(description="Of a share that far out, on either side.")


class UnitScore(BaseModel):
    """A unit's forecast from one origin, against the row that came."""

    unit: str
    origin: dt.date
    step: int
    loss: float = Field(description="The pinball loss, as a mean over quantiles and parts.")
    coverage: float = Field(description="The share of the parts inside their 95% intervals.")
    failure: str | None = Field(
        description="Why the unit had no forecast. Its last row is then scored as one."
    )


@dataclass(frozen=True, eq=False, repr=False)
class PanelForecast(Displayed, Mapping[str, Forecast]):
    """Forecasts by unit."""

    forecasts: dict[str, Forecast]
    failures: dict[str, Notice] = field(default_factory=dict)
    """The units that have no forecast, and why."""
    sum: PanelSum | None = None
    surprises: list[Surprise] = field(default_factory=list)
    """The least likely first."""

    @property
    def warnings(self) -> list[Notice]:
        """Those of the sum. Each forecast has its own."""
        return self.sum.warnings if self.sum else []

    def __getitem__(self, unit: str | float) -> Forecast:
        """A unit's name is text, though the table may have had a number for it."""
        if isinstance(unit, float) and unit.is_integer():
            unit = int(unit)
        return self.forecasts[str(unit)]

    def __iter__(self) -> Iterator[str]:
        return iter(self.forecasts)

    def __len__(self) -> int:
        return len(self.forecasts)

    def plot(self) -> "Figure":
        """A panel for each part, with each unit's mean. A unit's own `plot` has its intervals."""
        panels: dict[str, list[Line]] = {}
        for (unit, each), colour in zip(self.items(), cycle(COLOURS)):
            past, dates = each._backdrop, [step.date for step in each.steps]
            for part in each.parts:
                seen = past.shares.get(part, ())
                means = [*seen[-1:], *(step.mean[part] for step in each.steps)]
                lines = panels.setdefault(part, [])
                lines.append(Line(unit, [*past.dates[-1:], *dates], means, colour, style="--"))
                if past.dates:
                    lines.append(Line(unit, past.dates, seen, colour))
        origin = max(each.origin for each in self.values())
        return small_charts(
            f"{len(self)} units: actual to {origin}, and then the mean, dashed",
            panels,
            percent=True,
        )

    def _brief(self) -> Brief:
        rows = [
            [unit, each.origin, each.diagnostics.status, each.pooling and each.pooling.borrowed]
            for unit, each in self.items()
        ]
        title = f"Forecasts of {len(self)} units, and {len(self.failures)} `failures`"
        title = ". ".join([title, *(notice.message.rstrip(".") for notice in self.warnings)])
        return Brief(title, [["unit", "origin", "status", "borrowed"], *rows])

    def to_frame(self) -> "pd.DataFrame":
        """One row per unit, date and part."""
        import pandas as pd  # Slow to import, and the service never needs it here.

        return pd.concat({unit: each.to_frame() for unit, each in self.items()}, names=["unit"])
