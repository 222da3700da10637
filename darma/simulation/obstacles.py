"""What in a scenario keeps its paths from a condition, found by leaving each thing out."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from darma.arrays import Floats
from darma.errors import InputError, quote
from darma.paths.future import FutureStep
from darma.schemas.simulation_request import Condition, Scenario
from darma.simulation.conditioning import measured_ends, middle_and_spread
from darma.simulation.quantities import StepBound

Pilot = Callable[[Sequence[FutureStep]], Floats]
"""From steps to each condition's `measured` quantity on a few free paths."""

_LEFT_OUT: dict[str, dict[str, object]] = {
    "shocks": {"factors": {}, "amount_factors": {}, "overlay": None},
    "holds": {"held": {}},
    "replay": {"replayed": None},
    "volatility": {"volatility": 1.0},
}
_MOST_SHOCKS_NAMED = 3
_NEAR = 3.0  # Deviations, within which a condition needs no explaining.


class Obstacle(NamedTuple):
    condition: int
    """The number of the one that lies furthest from the free paths."""
    deviations: float
    causes: list[str]
    """The scenario's fields without which it would lie less than half as far."""


def obstacle(
    pilot: Pilot, steps: Sequence[FutureStep], conditions: Sequence[StepBound], scenario: Scenario
) -> Obstacle:
    low, high = np.transpose([measured_ends(bound) for _, bound in conditions])

    def deviations(*left_out: str) -> Floats:
        blank = {name: value for field in left_out for name, value in _LEFT_OUT[field].items()}
        middle, spread = middle_and_spread(pilot([replace(step, **blank) for step in steps]))  # type: ignore[arg-type]
        return np.asarray(np.maximum(low - middle[:, 0], middle[:, 0] - high) / spread[:, 0])

    found = deviations()
    number = int(found.argmax())
    given = [field for field in _LEFT_OUT if getattr(scenario, field) not in ([], {}, None, 1)]
    if found[number] > _NEAR and given:
        for causes in [*([field] for field in given), *[given] * (len(given) > 1)]:
            if deviations(*causes)[number] < found[number] / 2:
                return Obstacle(number, found[number], causes)
    return Obstacle(number, found[number], [])


def refusal(
    found: Obstacle, conditions: Sequence[StepBound], scenario: Scenario, probability: float
) -> InputError:
    condition, step = scenario.conditions[found.condition], conditions[found.condition][0] + 1
    named = f"the condition on {quote(condition.label)} at step {step}"
    chance = f"a chance below {probability:.0e}" if probability < 1 else "no chance"
    if found.causes:
        causes = " and ".join(_in_words(each, scenario, condition, step) for each in found.causes)
        detail = (
            f"The scenario contradicts itself: with {causes}, {named} has {chance}. A condition is "
            "of the paths that the rest of the scenario gives. Change one, or leave it out."
        )
    else:
        detail = (
            f"The model gives the conditions {chance}, too small to say how they would come about. "
            f"Furthest out is {named}. Loosen them, or impose the move with `holds` or `shocks`."
        )
    return InputError("implausible_conditions", detail)


def _in_words(field: str, scenario: Scenario, condition: Condition, step: int) -> str:
    if field != "shocks":
        return f"its `{field}`"
    earlier = [each for each in scenario.shocks if each.step <= step]
    parts = {*condition.numerator, *condition.denominator}
    shocks = [each for each in earlier if each.part in parts] or earlier
    named = [
        f"the shock of {100 * each.change:+g}% to {quote(each.part)} at step {each.step}"
        for each in shocks[:_MOST_SHOCKS_NAMED]
    ]
    more = len(shocks) - len(named)
    return " and ".join([*named, *[f"{more} more"] * (more > 0)])
