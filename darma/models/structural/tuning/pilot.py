"""The pilot run: the joint mode of the parameters and the seasons' variances."""

from dataclasses import replace
from itertools import compress
from typing import NamedTuple, TypeVar

import numpy as np

from darma.arrays import Flags, Floats
from darma.engine.program import Output, open_program
from darma.engine.whitening import Whitening
from darma.history import History
from darma.models.seasonal.gains import Tuning
from darma.models.structural.design import StructuralDesign
from darma.models.structural.filter import LIKELY_JUMP
from darma.models.structural.layout import GAINS
from darma.models.structural.tuning.program_data import PROGRAM, prior_of, stan_data
from darma.progress import Progress

Design = TypeVar("Design", bound=StructuralDesign)

_OF_SINGLE_DAYS = {"period ends", "holidays", "own holidays"}
_SHARP_START = 9.0  # Above the prior mean of a log variance.


class Pilot(NamedTuple):
    v: Floats
    output: Output

    def values(self, name: str) -> tuple[float, ...]:
        return tuple(self.output.variable(name).ravel().tolist())

    @property
    def log_density(self) -> float:
        return self.values("lp__")[0]


def run_pilot(design: StructuralDesign, history: History, progress: Progress) -> Pilot:
    start = prior_of(design)[0]
    if not design.season_center:
        start[design.layout["season"]] += design.constants.season_start
    found = _climbed(design, history, start, progress)
    # A large effect of single days can pass for so many jumps, which is a lower mode of its own.
    if (suspects := _seasons_on_jumps(design, history, found)).any():
        start = found.v.copy()
        start[design.layout["season"]].reshape(len(suspects), -1)[suspects] = _SHARP_START
        again = _climbed(design, history, start, progress)
        return max(found, again, key=lambda each: each.log_density)
    return found


def _seasons_on_jumps(design: StructuralDesign, history: History, pilot: Pilot) -> Flags:
    """By season: whether one of its effects of single days fell on several jumps."""
    seasons, jumped = design.seasons, np.array(pilot.values("jump_chance")) > LIKELY_JUMP
    dates = list(compress(design.calendar.complete(history.dates), jumped))
    hits = np.count_nonzero(seasons.at(dates), axis=1) if dates else np.zeros(len(seasons.terms))
    met = {term.season for term in compress(seasons.terms, hits > 1)}
    return np.array([name in met & _OF_SINGLE_DAYS for name in seasons.names], dtype=bool)


def _climbed(
    design: StructuralDesign, history: History, center: Floats, progress: Progress
) -> Pilot:
    layout, nodes, rows = design.layout, len(design.tree.children), len(history)
    # Roughly the posterior's widths, which spares L-BFGS most of its steps.
    by_part, shared = (min(1, 8 / np.sqrt(count)) for count in (rows, rows * nodes))
    scale = np.ones(len(center))
    scale[: design.size] = 0.4
    for name, width in zip(GAINS, (0.6, 1.2, 1.2), strict=True):
        scale[layout[name]] = by_part * width
    scale[layout["shared"]] = np.sqrt(shared) * 0.8
    scale[layout.entries(("common", "reversion", "own a"))] = 0.7
    scale = np.minimum(scale, prior_of(design)[1])
    data = {**stan_data(design, history), **Whitening(center, scale).data()}
    with open_program(PROGRAM, progress) as program:
        found = program.optimum(data, rough=True)
    return Pilot(center + scale * found.variable("u").ravel(), found)


def at_mode(design: Design, pilot: Pilot, history: History) -> Design:
    """With the tuning that the pilot run found, and the precisions' priors centered on its mode."""
    v, layout, constants = pilot.v.copy(), design.layout, design.constants
    means = np.array([constants.seasons[name].mean for name in design.seasons.names])
    variance = np.exp(means[:, None] + v[layout["season"]].reshape(-1, len(design.step)))
    (drift,) = constants.drift_mean + constants.drift_sd * v[layout["season_drift"]]
    tuning = Tuning(
        level_gain=pilot.values("out_level_gain"),
        b=pilot.values("out_b"),
        slope_gain=pilot.values("out_slope_gain"),
        a=pilot.values("out_a"),
        momentum=pilot.values("out_momentum")[0],
        reversion=pilot.values("out_reversion")[0],
        season_drift=np.exp(drift),
        season_variance=tuple(map(tuple, variance.tolist())),
    )
    v[layout["gamma"]] = 0
    jumped = np.array(pilot.values("jump_chance")) > LIKELY_JUMP
    return replace(
        design,
        tuning=tuning,
        mode=tuple(v[: design.size].tolist()),
        gamma_mean=pilot.values("out_gamma"),
        jumps=tuple(compress(design.calendar.complete(history.dates), jumped)),
        pilot_converged=pilot.output.converged,
    )
