"""Paths as the library hands them over."""

import io
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from darma.display.text import Brief, Displayed
from darma.fitting import Fit
from darma.schemas.simulation_request import SimulationRequest
from darma.schemas.simulation_results import SimulationSummary
from darma.simulation.futures import Future
from darma.simulation.streaming import stream_future
from darma.simulation.summary import summarize

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(Displayed):
    """It holds what the paths follow from, and makes them when asked."""

    fit: Fit
    request: SimulationRequest
    _future: Future

    def to_frame(self) -> "pd.DataFrame":
        """One row per path and step: the scenario's, or the baseline's if there is none."""
        import pandas as pd  # Slow to import, and the service never needs it here.

        return pd.read_parquet(io.BytesIO(b"".join(stream_future(self._future, "parquet"))))

    def summary(self) -> SimulationSummary:
        return self._summary

    def plot(self) -> "Figure":
        return self._summary.plot()

    @cached_property
    def _summary(self) -> SimulationSummary:
        return summarize(self.fit, self.request, self._future.history)

    def _brief(self) -> Brief:
        return self._summary._brief()
