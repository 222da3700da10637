"""A scenario, checked and laid over the steps ahead."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import chain
from typing import get_args

import numpy as np

from darma.arrays import Floats
from darma.errors import InputError
from darma.paths.future import FutureStep
from darma.paths.interventions import ByPosition, Overlay
from darma.schemas.simulation_request import Persistence, Scenario, Shock, Unit
from darma.schemas.spec import ModelSpec
from darma.simulation.quantities import part_position

_SUM_TOLERANCE = 1e-6
_LASTING_FROM_REVISION = 3
_LARGEST_FACTOR = 1e50  # Far from where amounts would overflow.


def default_persistence(spec: ModelSpec) -> Persistence:
    return "lasting" if (spec.revision or 1) >= _LASTING_FROM_REVISION else "model"


def with_scenario(
    future: Sequence[FutureStep],
    scenario: Scenario,
    parts: Sequence[str],
    expected: Sequence[Floats],
    persistence: Persistence,
) -> list[FutureStep]:
    """Add shocks, holds and volatility.

    `expected` has the shares from step 1; its last stand for the later steps. `persistence` is for
    shocks that name none.
    """
    horizon, alive = len(future), expected[0] > 0
    volatility = scenario.volatility
    multiples = volatility if isinstance(volatility, list) else [volatility] * horizon
    _check_reach("`scenario.volatility`", len(multiples), horizon)
    multiples = [*multiples, *[1.0] * (horizon - len(multiples))]
    holds: list[dict[int, float]] = [{} for _ in future]
    shocks: list[dict[int, Shock]] = [{} for _ in future]
    for name, shares in scenario.holds.items():
        part = part_position("scenario.holds", name, parts, alive)
        _check_reach(f"The hold on {name!r}", len(shares), horizon)
        for index, share in enumerate(shares):
            if share is not None:
                holds[index][part] = share
    for shock in scenario.shocks:
        part = part_position("scenario.shocks", shock.part, parts, alive)
        _check_reach(f"The shock to {shock.part!r}", shock.step, horizon)
        if part in holds[shock.step - 1] or part in shocks[shock.step - 1]:
            raise InputError(
                "conflicting_scenario",
                f"At step {shock.step}, {shock.part!r} is shocked, and also held or shocked "
                "again. Keep one.",
            )
        settled = shock.model_copy(update={"persistence": shock.persistence or persistence})
        shocks[shock.step - 1][part] = settled
    living, steps = set(np.flatnonzero(alive).tolist()), []
    lasting: dict[Unit, ByPosition] = {"share": {}, "amount": {}}
    for number, (step, held, own) in enumerate(zip(future, holds, shocks, strict=True), start=1):
        current = expected[min(number, len(expected)) - 1]
        _check_sum(number, held, _factors(own, "share", *get_args(Persistence)), current)
        lasting = {
            unit: _product(lasting[unit], _factors(own, unit, "lasting")) for unit in lasting
        }
        unseen = {unit: _product(lasting[unit], _factors(own, unit, "once")) for unit in lasting}
        _check_size(number, unseen, parts)
        factors = _factors(own, "share", "model")
        steps.append(
            replace(
                step,
                volatility=multiples[number - 1],
                held=held,
                factors=factors,
                amount_factors=_factors(own, "amount", "model"),
                overlay=_overlay(unseen["share"], unseen["amount"], held, factors, living),
            )
        )
    return steps


def _factors(shocks: Mapping[int, Shock], unit: Unit, *kinds: Persistence) -> ByPosition:
    return {
        part: 1 + shock.change
        for part, shock in shocks.items()
        if shock.unit == unit and shock.persistence in kinds
    }


def _product(earlier: ByPosition, later: ByPosition) -> ByPosition:
    """In the order of each part's latest shock."""
    untouched = {part: factor for part, factor in earlier.items() if part not in later}
    return untouched | {part: earlier.get(part, 1) * factor for part, factor in later.items()}


def _overlay(
    shares: ByPosition, amounts: ByPosition, held: ByPosition, seen: ByPosition, living: set[int]
) -> Overlay | None:
    """`seen` has the step's own shocks to shares that the model takes in. They keep their size."""
    if not (shares or amounts):
        return None
    after = {part: share for part, share in held.items() if part in shares or part in amounts}
    if living <= held.keys():
        after = dict(held)
    kept = {part: share for part, share in held.items() if part not in after}
    fixed = dict(_product(shares, dict.fromkeys(seen, 1.0))) if shares else {}
    if fixed and living <= {
        *kept,
        *fixed,
    }:  # Some part must make room: the one shocked longest ago.
        del fixed[next(iter(fixed))]
    return Overlay(fixed, amounts, kept, after)


def _check_size(number: int, unseen: Mapping[Unit, ByPosition], parts: Sequence[str]) -> None:
    for part, factor in chain.from_iterable(each.items() for each in unseen.values()):
        if not 1 / _LARGEST_FACTOR < factor < _LARGEST_FACTOR:
            raise InputError(
                "impossible_scenario",
                f"By step {number}, the lasting shocks multiply {parts[part]!r} by {factor:.0e}. "
                "Each adds to those before it: give a change once, at the step where it happens.",
            )


def _check_reach(what: str, step: int, horizon: int) -> None:
    if step > horizon:
        raise InputError(
            "beyond_horizon",
            f"{what} reaches step {step}, but `horizon` is {horizon}. Raise the horizon.",
        )


def _check_sum(number: int, held: ByPosition, factors: ByPosition, current: Floats) -> None:
    living = set(np.flatnonzero(current).tolist())
    fixed = sum(held.values())
    fixed += sum(current[part] * factor for part, factor in factors.items())
    if living == set(held):
        if abs(fixed - 1) <= _SUM_TOLERANCE:
            return
        problem = f"every part is held, and the shares sum to {fixed:.7g}. Make them sum to 1"
    elif living == {*held, *factors}:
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
