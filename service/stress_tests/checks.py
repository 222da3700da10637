"""Refusing a stress test when it is sent, and not when a worker comes to it."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace

from darma.errors import InputError, quote
from darma.fitting import Fit, fit_model
from darma.history import History
from darma.models.registry import resolve
from darma.schemas.simulation_request import StressTestRequest
from darma.schemas.spec import ModelSpec
from darma.simulation.futures import baseline_of, scenario_of
from darma.simulation.quantities import part_position
from service.backend.settings import Settings
from service.series.merging import without_rows
from service.simulations.budget import within_budget

_ROWS_TRIED = 200  # Learning the total from more would only take longer.


def checked_request(
    settings: Settings, fit: Fit, history: History, request: StressTestRequest
) -> StressTestRequest:
    """As it is to be run, which may be leaner."""
    request = within_budget(settings, fit, request)
    baseline = baseline_of(fit, request, history)
    for label, scenario in request.scenarios.items():
        with _naming(f"Scenario {label!r}"):
            scenario_of(fit, baseline, scenario)
    return request


def check_standing(
    settings: Settings,
    tests: Mapping[str, StressTestRequest],
    model: ModelSpec,
    history: History | None,
    parts: Collection[str],
) -> None:
    """There may be no fit yet, so a random walk stands in. With too few rows, only names count."""
    for label, test in tests.items():
        with _naming(f"The standing test {quote(label)}"):
            for place, name in _named_parts(test):
                part_position(place, name, list(parts))
            if history and (fit := _stand_in(history, model, test)):
                checked_request(settings, fit, fit.history, test)


def _stand_in(history: History, model: ModelSpec, test: StressTestRequest) -> Fit | None:
    replays = any(scenario.replay for scenario in test.scenarios.values())
    if len(history) > _ROWS_TRIED and not replays:
        history = without_rows(history, None, history.dates[-_ROWS_TRIED - 1])
    try:
        walk = fit_model(history, ModelSpec(preset="random-walk"))
    except InputError:
        return None
    return replace(walk, spec=resolve(history, model))


def _named_parts(test: StressTestRequest) -> Iterator[tuple[str, str]]:
    for limit in test.limits:
        yield from (("limits", name) for name in limit.numerator | limit.denominator)
    for scenario in test.scenarios.values():
        yield from (("scenario.shocks", shock.part) for shock in scenario.shocks)
        yield from (("scenario.holds", name) for name in scenario.holds)
        for each in scenario.conditions:
            yield from (("scenario.conditions", name) for name in each.numerator | each.denominator)


@contextmanager
def _naming(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(error.code, f"{place}: {error.detail}") from error
