"""The steps ahead: their dates and covariates, and what a scenario does at each."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import special

from darma.arrays import Flags, Floats
from darma.errors import InputError
from darma.history import History
from darma.simulation.request import Scenario
from darma.spec import ModelSpec

# What the free parts keep on a path where the shocked ones would take everything.
_LEAST_ROOM = 1e-6
_SUM_TOLERANCE = 1e-6


@dataclass(frozen=True)
class FutureStep:
    """Parts are named by their position."""

    date: dt.date
    covariates: Mapping[str, float]
    volatility: float = 1.0
    held: Mapping[int, float] = field(default_factory=dict)
    factors: Mapping[int, float] = field(default_factory=dict)
    """What the shocks multiply shares by."""


def _covariates_ahead(
    history: History,
    spec: ModelSpec,
    horizon: int,
    given: Mapping[str, Sequence[float]] | None = None,
) -> list[dict[str, float]]:
    """The model's covariates at each step: those given, or else the history's own.

    `spec` has its defaults filled in.
    """
    needed = dict.fromkeys((*(spec.mean_covariates or ()), *(spec.precision_covariates or ())))
    given = given or {}
    if unknown := [name for name in given if name not in needed]:
        raise InputError(
            "unknown_covariate",
            f"`future_covariates` has {unknown[0]!r}, which the model does not use. "
            f"It uses {', '.join(map(repr, needed)) or 'none'}.",
        )
    values = {name: given.get(name, history.future_covariates.get(name, ())) for name in needed}
    for name, future in values.items():
        if len(future) < horizon:
            raise InputError(
                "missing_future_covariates",
                f"The model uses the covariate {name!r}, so `future_covariates` needs {horizon} "
                f"value(s) for it, one per step, and has {len(future)}.",
            )
    return [{name: float(values[name][step]) for name in needed} for step in range(horizon)]


def baseline_future(
    history: History,
    spec: ModelSpec,
    horizon: int,
    covariates: Mapping[str, Sequence[float]] | None = None,
) -> list[FutureStep]:
    dates = history.calendar.after(history.dates[-1], horizon)
    return list(map(FutureStep, dates, _covariates_ahead(history, spec, horizon, covariates)))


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
    for name, shares in scenario.holds.items():
        part = _living_part("scenario.holds", name, parts, current)
        _check_reach(f"The hold on {name!r}", len(shares), horizon)
        for step, share in enumerate(shares):
            if share is not None:
                held[step][part] = share
    for shock in scenario.shocks:
        part = _living_part("scenario.shocks", shock.part, parts, current)
        _check_reach(f"The shock to {shock.part!r}", shock.step, horizon)
        if part in held[shock.step - 1] or part in factors[shock.step - 1]:
            raise InputError(
                "conflicting_scenario",
                f"At step {shock.step}, {shock.part!r} is shocked, and also held or shocked "
                "again. Keep one.",
            )
        factors[shock.step - 1][part] = 1 + shock.change
    multiples = [*multiples, *[1.0] * (horizon - len(multiples))]
    steps = [
        replace(step, volatility=multiples[index], held=held[index], factors=factors[index])
        for index, step in enumerate(future)
    ]
    for number, each in enumerate(steps, start=1):
        _check_sum(number, each, current)
    return steps


def part_position(place: str, name: str, parts: Sequence[str]) -> int:
    if name not in parts:
        raise InputError(
            "unknown_part",
            f"`{place}` names {name!r}, which is no part. "
            f"The parts are {', '.join(map(repr, parts))}.",
        )
    return parts.index(name)


def intervene(step: FutureStep, log_shares: Floats) -> tuple[Floats, Flags]:
    """Impose a step's holds and shocks; the free parts keep their ratios and fill the rest.

    Also flags the paths on which the shocks had to be cut back to leave the free parts any room.
    """
    result = log_shares.copy()
    for part, share in step.held.items():
        result[part] = np.log(share)
    free = [part for part in range(len(result)) if part not in {*step.held, *step.factors}]
    room = 1 - sum(step.held.values())
    capped = np.zeros(result.shape[1], dtype=bool)
    if np.isneginf(result[free]).all():  # Every part that exists is held.
        return result - np.log(1 - room), capped
    taken = np.zeros(result.shape[1])
    if shocked := list(step.factors):
        result[shocked] += np.log(list(step.factors.values()))[:, None]
        wanted = np.exp(result[shocked]).sum(axis=0)
        taken = np.minimum(wanted, room * (1 - _LEAST_ROOM))
        capped = wanted > taken
        result[shocked] += np.log(np.where(capped, taken / wanted, 1))
    result[free] += np.log(room - taken) - special.logsumexp(result[free], axis=0)
    return result, capped


def _living_part(place: str, name: str, parts: Sequence[str], current: Floats) -> int:
    position = part_position(place, name, parts)
    if current[position] == 0:
        raise InputError(
            "absent_part",
            f"`{place}` names {name!r}, which no longer exists at the history's end. Leave it out.",
        )
    return position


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
