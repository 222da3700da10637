"""What a simulation will take, estimated from its request before any of it is done.

The constants err on the high side for the default model, which is the dearest.
`python -m benchmarks.simulation_budget` holds them against a running service.
"""

import ctypes
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil

from darma.fitting import Fit
from darma.paths.future import dates_ahead
from darma.paths.rollout import chunk_size
from darma.schemas.simulation_request import PathOptions, Scenario
from darma.simulation.futures import particle_count
from darma.simulation.tallies import period_of

BATCH = 12_000

# Work is counted in cells: one part at one step of one path.
_CELLS_PER_CALL = 1500  # What a step costs however few its paths.
_LIMITS_PER_CELL = 10
_SEARCH_ROLLOUTS = 25  # Of all particles, for the least likely conditions that can be met.
_REPLAY_DRAWS = 100

# Memory is counted in bytes.
_STATE_PER_CELL, _PER_LIMIT_AND_PATH = 550, 50
_EFFECTS_PER_CELL = 300
_STREAM_PER_CELL, _STREAM_AT_LEAST = 60, 100 * 2**20
_NORMALS_PER_PART, _PER_NORMAL, _SEARCH_COPIES = 3, 4, 5
_MOST_FOR_FIT = 150 * 2**20
_GROUP = 200 * 2**20  # Scenarios run side by side up to this, and else in turn.
# For each byte of an answer's JSON: the objects, and at the end their copies and the text too.
_BUILDING, _WRITING = 4, 8
_PER_DETAIL = 2500  # More, for a limit's step, whose objects are small and many.

_NUMBER, _QUANTILE, _STEP = 25, 32, 100  # Their lengths in JSON, names aside.


@dataclass(frozen=True)
class Cost:
    cells: float
    """The time, as that of simulating so many."""
    memory: float
    answer: float = 0
    """The length of a summary's JSON."""


def cost_of_paths(fit: Fit, options: PathOptions, scenarios: Sequence[Scenario]) -> Cost:
    """Of streaming one scenario's paths, or with none the baseline's."""
    parts = len(fit.history.parts)
    chunk = min(options.paths, chunk_size(parts)) * options.horizon * parts
    held = _STREAM_AT_LEAST + _STREAM_PER_CELL * chunk + _parameters(fit, options.paths)
    search = max((_particle_bytes(fit, options, each) for each in scenarios), default=0)
    cells = options.paths * options.horizon * parts
    cells += sum(_preparation(fit, options, each) for each in scenarios)
    return Cost(cells, _fit_bytes(fit) + max(held + search, _SEARCH_COPIES * search))


def cost_of_summary(fit: Fit, options: PathOptions, scenarios: Sequence[Scenario]) -> Cost:
    """Of the baseline and the scenarios, summed up."""
    parts, groups = len(fit.history.parts), grouped(fit, options, scenarios)
    outlooks = 1 + len(scenarios)
    # The baseline runs again with each group, and each outlook for the paths that breach a limit.
    rollouts = len(groups) + len(scenarios) + outlooks * bool(options.limits)
    cells: float = rollouts * options.horizon * max(options.paths * parts, _CELLS_PER_CALL)
    cells += outlooks * options.horizon * options.paths * len(options.limits) / _LIMITS_PER_CELL
    cells += sum(_preparation(fit, options, each) for each in scenarios)
    particles = [_particle_bytes(fit, options, each) for each in scenarios]
    outlook = _outlook_bytes(fit, options)
    working = max(
        sum(particles[number] for number in group)
        + max((1 + len(group)) * outlook, (_SEARCH_COPIES - 1) * max(particles, default=0))
        for group in groups
    )
    answer = _answer_bytes(fit, options, scenarios)
    objects = _PER_DETAIL * outlooks * len(options.limits) * _steps(fit, options)[1]
    return Cost(
        cells,
        _fit_bytes(fit) + objects + max(working + _BUILDING * answer, _WRITING * answer),
        answer,
    )


def cost_of_effects(fit: Fit, horizon: int, levels: int) -> Cost:
    """Each covariate takes two expected paths from every draw, and has three measures."""
    steps, parts = horizon * len(fit.spec.mean_covariates or ()), fit.history.parts
    cells = 2 * steps * max(fit.filter.size * len(parts), _CELLS_PER_CALL)
    row = sum(map(_spelled, parts)) + _NUMBER * len(parts) + 2 * _QUANTILE
    answer = steps * 3 * (2 + 2 * levels) * row
    working = _EFFECTS_PER_CELL * fit.filter.size * len(parts)
    return Cost(
        cells, _fit_bytes(fit) + max(working + _BUILDING * answer, _WRITING * answer), answer
    )


def grouped(fit: Fit, options: PathOptions, scenarios: Sequence[Scenario]) -> list[list[int]]:
    """The numbers of the scenarios that run together, beside the baseline. It changes no figure."""
    outlook = _outlook_bytes(fit, options)
    groups: list[list[int]] = [[]]
    held = outlook
    for number, scenario in enumerate(scenarios):
        own = outlook + _particle_bytes(fit, options, scenario)
        if groups[-1] and held + own > _GROUP:
            groups.append([])
            held = outlook
        groups[-1].append(number)
        held += own
    return groups


def release_freed_memory() -> None:
    """glibc keeps what a thread has freed, where neither Python's objects nor another thread can
    use it. One piece of work's memory would then add to that of the next."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


def _fit_bytes(fit: Fit) -> int:
    """Its draws and its filter. No request can reduce them, so only so much counts."""
    return min(2 * _parameters(fit, fit.filter.size), _MOST_FOR_FIT)


def _parameters(fit: Fit, paths: int) -> int:
    """Paths on the same draw share a copy."""
    return 8 * len(fit.draws.names) * min(paths, fit.filter.size)


def _outlook_bytes(fit: Fit, options: PathOptions) -> int:
    batch = min(options.paths, options.batch_paths or BATCH)
    per_path = _STATE_PER_CELL * len(fit.history.parts) + _PER_LIMIT_AND_PATH * len(options.limits)
    # With limits there is a second pass, which has its own copy of the parameters.
    return batch * per_path + _parameters(fit, options.paths) * (1 + bool(options.limits))


def _conditioned_steps(options: PathOptions, scenario: Scenario) -> int:
    """A date counts as the whole horizon, since a newer history would move its step."""
    steps = (each.step or options.horizon for each in scenario.conditions)
    return min(max(steps, default=0), options.horizon)


def _search(fit: Fit, options: PathOptions, scenario: Scenario) -> int:
    """The cells in one rollout of all the particles."""
    cells = _conditioned_steps(options, scenario) * len(fit.history.parts)
    return cells and cells * particle_count(options.paths, _NORMALS_PER_PART * cells)


def _particle_bytes(fit: Fit, options: PathOptions, scenario: Scenario) -> int:
    return _PER_NORMAL * _NORMALS_PER_PART * _search(fit, options, scenario)


def _preparation(fit: Fit, options: PathOptions, scenario: Scenario) -> int:
    """The cells of the search for conditioned paths, and of filtering the history for a replay."""
    row = _CELLS_PER_CALL + _REPLAY_DRAWS * len(fit.history.parts)
    replay = len(fit.history) * row if scenario.replay else 0
    return _SEARCH_ROLLOUTS * _search(fit, options, scenario) + replay


def _steps(fit: Fit, options: PathOptions) -> tuple[int, int]:
    """How many are reported, and at how many of them a limit has its details."""
    steps = options.horizon
    if every := options.report_every:
        dates = dates_ahead(fit.history, fit.spec, options.horizon)
        steps = len({period_of(date, every) for date in dates})
    return steps, ceil(steps / (options.detail_every or 1))


def _answer_bytes(fit: Fit, options: PathOptions, scenarios: Sequence[Scenario]) -> float:
    (steps, detailed), outlooks = _steps(fit, options), 1 + len(scenarios)
    has_total = options.amounts or options.totals or any(each.totals for each in scenarios)
    names = {part: _spelled(part) for part in fit.history.parts}
    row = (sum(names.values()) + _NUMBER * len(names)) * (2 if has_total else 1)
    quantiles = 1 + 2 * len(options.levels)
    spreads = (outlooks + len(scenarios)) * steps * (3 + quantiles) * (row + 2 * _QUANTILE)
    details = detailed * (2 * _STEP + quantiles * _QUANTILE + row)
    terms = (name for each in options.limits for name in (*each.numerator, *each.denominator))
    limits = len(options.limits) * (details + steps * _NUMBER + 3 * _STEP)
    return spreads + outlooks * (limits + sum(3 * names.get(name, 0) + _NUMBER for name in terms))


def _spelled(name: str) -> int:
    """Stored JSON spells a character outside ASCII with six."""
    return len(name) * (1 if name.isascii() else 6)
