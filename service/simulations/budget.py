"""One budget of time and memory for every simulation. A request is made lean, or else refused."""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from darma.errors import InputError
from darma.fitting import Fit
from darma.schemas.simulation_request import (
    PathOptions,
    Scenario,
    SimulationRequest,
    StressTestRequest,
)
from darma.simulation.cost import Cost, cost_of_effects, cost_of_paths, cost_of_summary
from service.backend.settings import Settings

_Request = TypeVar("_Request", SimulationRequest, StressTestRequest)
_Asked = tuple[PathOptions, Sequence[Scenario]]
_Estimate = Callable[[Fit, PathOptions, Sequence[Scenario]], Cost]

_JOB_ALLOWANCE = 5  # A job may take this many times as long, since no connection waits for it.
_EFFECTS_SHARE = 0.2  # Of the time, since they do not stop when their caller leaves.
_BATCHES = (8000, 4000, 2000, 1000, 500)
_STRIDES = (2, 4, 8, 16, 32, 64, 260)


def check_stream(settings: Settings, fit: Fit, request: SimulationRequest) -> None:
    _check(settings, fit, request, cost_of_paths)


def check_effects(settings: Settings, fit: Fit, horizon: int, levels: int) -> None:
    def is_too_much(steps: int) -> bool:
        cost = cost_of_effects(fit, steps, levels)
        return (
            cost.cells > _EFFECTS_SHARE * settings.max_simulation_cells
            or cost.memory > settings.max_simulation_bytes
        )

    if is_too_much(horizon):
        most = bisect_left(range(1, horizon), True, key=is_too_much)
        advice = f"Reduce `horizon` to {most}" if most else "Ask for fewer `levels`"
        raise InputError(
            "too_much_work",
            f"The effects on {len(fit.history.parts)} parts over {horizon} steps are more than "
            f"one request may take. {advice}, or call `fit.effects` in the library.",
        )


def within_budget(settings: Settings, fit: Fit, request: _Request) -> _Request:
    """The request to sum up, with `detail_every` and `batch_paths` set if its memory needs it.

    A stored run must keep the request that this returns, so that it can be repeated exactly.
    """
    scenarios = _scenarios(request)

    def memory(options: PathOptions) -> float:
        return cost_of_summary(fit, options, scenarios).memory

    while (needed := memory(request)) > settings.max_simulation_bytes:
        leaner = min(_leaner(request), key=memory, default=request)
        if memory(leaner) >= needed:
            break
        request = leaner
    _check(settings, fit, request, cost_of_summary)
    return request


def _leaner(request: _Request) -> Iterator[_Request]:
    """With the next smaller batch, and with the next sparser details."""
    paths = min(request.paths, request.batch_paths or request.paths)
    for batch in [each for each in _BATCHES if each < paths][:1]:
        yield request.model_copy(update={"batch_paths": batch})
    for stride in [each for each in _STRIDES if each > (request.detail_every or 1)][:1]:
        yield request.model_copy(update={"detail_every": stride})


def _scenarios(request: _Request) -> list[Scenario]:
    if isinstance(request, StressTestRequest):
        return list(request.scenarios.values())
    return [request.scenario] if request.scenario else []


def _check(settings: Settings, fit: Fit, request: _Request, estimate: _Estimate) -> None:
    is_job, scenarios = isinstance(request, StressTestRequest), _scenarios(request)
    most_cells = settings.max_simulation_cells * (_JOB_ALLOWANCE if is_job else 1)

    def excess(options: PathOptions, scenarios: Sequence[Scenario]) -> float:
        cost = estimate(fit, options, scenarios)
        return max(cost.cells / most_cells, cost.memory / settings.max_simulation_bytes)

    if (over := excess(request, scenarios)) <= 1:
        return
    remedies = {
        words: excess(*smaller) for words, smaller in _remedies((request, scenarios), excess)
    }
    enough = [words for words, left in remedies.items() if left <= 1]
    helpful = sorted(
        (words for words in remedies if remedies[words] < 0.9 * over), key=remedies.__getitem__
    )
    advice = (
        f"Any one of these would do: {'; '.join(enough)}."
        if enough
        else f"Do several of these: {'; '.join(helpful) or 'lower `paths` and `horizon`'}."
    )
    cost = estimate(fit, request, scenarios)
    need = (
        f"the work of {cost.cells:,.0f} cells (paths × steps × parts), and the limit is "
        f"{most_cells:,}"
        if cost.cells > most_cells
        else f"about {cost.memory / 2**20:,.0f} MB of memory, and the limit is "
        f"{settings.max_simulation_bytes / 2**20:,.0f} MB"
    )
    raise InputError("too_much_work", f"This request would take {need}. {advice}")


def _remedies(
    asked: _Asked, excess: Callable[[PathOptions, Sequence[Scenario]], float]
) -> Iterator[tuple[str, _Asked]]:
    """Each smaller request, in words too. A count is the largest that fits, or else 1."""
    options, scenarios = asked

    def changed(**fields: object) -> _Asked:
        return options.model_copy(update=fields), scenarios

    def reduced(name: str, count: int, to: Callable[[int], _Asked]) -> tuple[str, _Asked]:
        fitting = bisect_left(range(1, count), True, key=lambda n: excess(*to(n)) > 1)
        return f"reduce {name}{f' to {fitting:,}' * bool(fitting)}", to(fitting or 1)

    yield reduced("`paths`", options.paths, lambda n: changed(paths=n))
    yield reduced("`horizon`", options.horizon, lambda n: changed(horizon=n))
    yield reduced("the `limits`", len(options.limits), lambda n: changed(limits=options.limits[:n]))
    yield reduced("the `levels`", len(options.levels), lambda n: changed(levels=options.levels[:n]))
    yield reduced("the `scenarios`", len(scenarios), lambda n: (options, scenarios[:n]))
    yield "set `report_every` to `quarter`", changed(report_every=options.report_every or "quarter")
    free = [each.model_copy(update={"conditions": []}) for each in scenarios]
    yield "leave out the `conditions`, or give them an earlier `step`", (options, free)
