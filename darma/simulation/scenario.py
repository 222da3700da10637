"""A scenario, checked and laid over the steps ahead."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from darma.arrays import Floats
from darma.errors import InputError
from darma.paths.future import FutureStep
from darma.schemas.simulation_request import Scenario
from darma.simulation.quantities import part_position

_SUM_TOLERANCE = 1e-6


def with_scenario(
    future: Sequence[FutureStep], scenario: Scenario, parts: Sequence[str], current: Floats
) -> list[FutureStep]:
    """Add shocks, holds and volatility. `current` is each part's expected share at step 1."""
    horizon = len(future)
    volatility = scenario.volatility
    multiples = volatility if isinstance(volatility, list) else [volatility] * horizon
    _check_reach("`scenario.volatility`", len(multiples), horizon)
    held: list[dict[int, float]] = [{} for _ in future]
    factors: list[dict[int, float]] = [{} for _ in future]
    amounts: list[dict[int, float]] = [{} for _ in future]
    for name, shares in scenario.holds.items():
        part = part_position("scenario.holds", name, parts, current > 0)
        _check_reach(f"The hold on {name!r}", len(shares), horizon)
        for step, share in enumerate(shares):
            if share is not None:
                held[step][part] = share
    for shock in scenario.shocks:
        part = part_position("scenario.shocks", shock.part, parts, current > 0)
        _check_reach(f"The shock to {shock.part!r}", shock.step, horizon)
        if any(part in moves[shock.step - 1] for moves in (held, factors, amounts)):
            raise InputError(
                "conflicting_scenario",
                f"At step {shock.step}, {shock.part!r} is shocked, and also held or shocked "
                "again. Keep one.",
            )
        (amounts if shock.unit == "amount" else factors)[shock.step - 1][part] = 1 + shock.change
    multiples = [*multiples, *[1.0] * (horizon - len(multiples))]
    steps = [
        replace(
            step,
            volatility=multiples[index],
            held=held[index],
            factors=factors[index],
            amount_factors=amounts[index],
        )
        for index, step in enumerate(future)
    ]
    for number, each in enumerate(steps, start=1):
        _check_sum(number, each, current)
    return steps


def _check_reach(what: str, step: int, horizon: int) -> None:
    if step > horizon:
        raise InputError(
            "beyond_horizon",
            f"{what} reaches step {step}, but `horizon` is {horizon}. Raise the horizon.",
        )


def _check_sum(number: int, step: FutureStep, current: Floats) -> None:
    living = set(np.flatnonzero(current).tolist())
    fixed = sum(step.held.values())
    fixed += sum(current[part] * factor for part, factor in step.factors.items())
    if living == set(step.held):
        if abs(fixed - 1) <= _SUM_TOLERANCE:
            return
        problem = f"every part is held, and the shares sum to {fixed:.7g}. Make them sum to 1"
    elif living == {*step.held, *step.factors}:
        problem = "every part is held or shocked. Leave one free to take up the change"
    elif fixed >= 1:
        problem = (
            f"the held and shocked parts take {fixed:.4g} of the whole, which leaves nothing for "
            "the others. Lower them"
        )
    else:
        return
    raise InputError(
        "impossible_scenario", f"The scenario cannot sum to one: at step {number}, {problem}."
    )
