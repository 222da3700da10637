"""Conditions and limits, checked against the parts and turned into bounds."""

from bisect import bisect_right
from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np

from darma.arrays import Flags, Floats
from darma.errors import InputError
from darma.history import History
from darma.models.total.learning import checked_totals
from darma.paths.bounds import Bound
from darma.paths.future import FutureStep
from darma.schemas.simulation_request import Condition, Limit, Quantity

StepBound = tuple[int, Bound]
"""With the index of its step."""
_LEAST_SHARE = 1e-9


def part_position(place: str, name: str, parts: Sequence[str], alive: Flags | None = None) -> int:
    if name not in parts:
        raise InputError(
            "unknown_part",
            f"`{place}` names {name!r}, which is no part. "
            f"The parts are {', '.join(map(repr, parts))}.",
        )
    if alive is not None and not alive[parts.index(name)]:
        raise InputError(
            "absent_part",
            f"`{place}` names {name!r}, which no longer exists at the history's end. Leave it out.",
        )
    return parts.index(name)


def bound_of(
    place: str,
    quantity: Quantity,
    ends: tuple[float | None, float | None],
    parts: Sequence[str],
    *,
    has_total: bool,
    alive: Flags | None = None,
) -> Bound:
    def weights(terms: Mapping[str, float]) -> Floats:
        found = np.zeros(len(parts))
        found[[part_position(place, name, parts, alive) for name in terms]] = list(terms.values())
        return found

    top = weights(quantity.numerator)
    if quantity.unit == "amount" and not has_total:
        raise InputError(
            "missing_totals",
            f"In `{place}`, {quantity.label!r} is an amount, so `totals` is needed: one per step. "
            "Or set `amounts` to forecast them.",
        )
    whole = weights(quantity.denominator) if quantity.over else np.ones(len(parts))
    if (whole < 0).any():
        top, whole = -top, -whole
    low, high = -np.inf if ends[0] is None else ends[0], np.inf if ends[1] is None else ends[1]
    return Bound(top, None if quantity.unit == "amount" else whole, low, high)


def limit_bounds(limits: Sequence[Limit], parts: Sequence[str], *, has_total: bool) -> list[Bound]:
    return [
        bound_of("limits", each, (each.below, each.above), parts, has_total=has_total)
        for each in limits
    ]


def observed_values(bounds: Sequence[Bound], history: History) -> Floats:
    """As (bounds, rows). NaN where a row lacks a cell that is needed, or the ratio has no value."""
    if not bounds:
        return np.empty((0, len(history)))
    try:
        is_complete, holds_amounts = np.isfinite(checked_totals(history)), True
    except InputError:
        is_complete, holds_amounts = np.zeros(len(history), dtype=bool), False
    # In a complete row, an empty cell is of a part that did not exist then.
    unknown = (np.isnan(history.amounts) & ~is_complete[:, None]).T
    amounts, found = np.nan_to_num(history.amounts).T, np.empty((len(bounds), len(history)))
    for values, bound in zip(found, bounds, strict=True):
        values[:], needed = bound.top @ amounts, bound.top != 0
        if bound.bottom is not None:
            with np.errstate(all="ignore"):
                values /= bound.bottom @ amounts
            needed |= bound.bottom != 0
        elif not holds_amounts:
            values[:] = np.nan
        values[unknown[needed].any(axis=0) | np.isinf(values)] = np.nan
    return found


def condition_bounds(
    conditions: Sequence[Condition],
    future: Sequence[FutureStep],
    parts: Sequence[str],
    alive: Flags,
    *,
    has_total: bool,
    may_be_zero: Callable[[int], Flags],
) -> list[StepBound]:
    """`may_be_zero` flags parts by the index of a step. It is slow, and asked only if need be."""
    found = []
    for each in conditions:
        ends = (each.at_least, each.at_most) if each.equals is None else (each.equals,) * 2
        bound = bound_of("scenario.conditions", each, ends, parts, has_total=has_total, alive=alive)
        found.append((_index_of(each, future), bound))
    for index in sorted({index for index, _ in found}):
        own = [bound for at, bound in found if at == index]
        step = future[index]
        shocked = [
            step.overlay and step.overlay.amounts,
            *(s.amount_factors for s in future[: index + 1]),
        ]
        own += held_bounds(step, len(parts))
        can_be_met = partial(_can_be_met, own, step, alive, total_moves=any(shocked))
        if not (can_be_met(alive) or can_be_met(alive & ~may_be_zero(index))):
            pairs = zip(conditions, found, strict=True)
            labels = dict.fromkeys(repr(each.label) for each, (at, _) in pairs if at == index)
            raise InputError(
                "contradictory_conditions",
                f"At step {index + 1}, no positive shares that sum to one meet the conditions on "
                f"{', '.join(labels)}{' and the holds' * bool(step.held)}. They "
                "contradict each other, or leave a part nothing. Loosen one.",
            )
    return found


def held_bounds(step: FutureStep, parts: int) -> list[Bound]:
    each = np.eye(parts)
    return [Bound(each[part], np.ones(parts), share, share) for part, share in step.held.items()]


def _index_of(condition: Condition, future: Sequence[FutureStep]) -> int:
    dates = [step.date for step in future]
    if condition.date is None:
        assert condition.step
        if condition.step <= len(future):
            return condition.step - 1
    elif dates[0] <= condition.date:
        pace = (dates[-1] - dates[0]).days / max(len(dates) - 1, 1)
        if (condition.date - dates[-1]).days < max(pace, 1):
            return bisect_right(dates, condition.date) - 1
    raise InputError(
        "beyond_horizon",
        f"The condition on {condition.label!r} is for "
        f"{condition.date or f'step {condition.step}'}, but the horizon runs from {dates[0]} to "
        f"{dates[-1]}, in {len(dates)} steps. Move the condition, or raise the horizon.",
    )


def _can_be_met(
    bounds: Sequence[Bound], step: FutureStep, alive: Flags, positive: Flags, *, total_moves: bool
) -> bool:
    """A linear program in the shares and 1 / total, which maximizes the least `positive` one."""
    from scipy.optimize import linprog  # Slow to import, and only conditions need it.

    ends = [(each, end, side) for each in bounds for end, side in ((each.low, -1), (each.high, 1))]
    ends = [(each, end, side) for each, end, side in ends if np.isfinite(end)]
    sizes = [abs(end) / np.abs(each.top).max() for each, end, _ in ends if each.bottom is None]
    unit = step.total or max(sizes, default=0) or 1
    rows = [
        side * np.append(each.top, [-end / unit, 0])
        if each.bottom is None
        else side * np.append(each.top - end * each.bottom, [0, 0])
        for each, end, side in ends
    ]
    rows = [row / (np.abs(row).max() or 1) for row in rows]  # Weights may be in any units.
    size = len(alive) + 1
    least = np.column_stack([-np.eye(size), np.ones(size)])[np.append(positive, True)]
    fixed = step.total is not None and not total_moves
    best = linprog(
        np.append(np.zeros(size), -1),
        A_ub=np.vstack([*rows, least]),
        b_ub=np.zeros(len(rows) + len(least)),
        A_eq=[np.append(alive, [0, 0])],
        b_eq=[1],
        bounds=[*((0, float(each)) for each in alive), (1, 1) if fixed else (0, None), (0, 1)],
        options={"primal_feasibility_tolerance": 1e-10},
    )
    return bool(best.success and -best.fun > _LEAST_SHARE)
