"""The last look at a forecast, whatever its model: one that cannot be right is not served."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from darma.errors import InputError, Notice
from darma.schemas.results import Amounts, Groups, Step
from darma.schemas.simulation_results import Distribution, StepSummary

# Within these a fault is rounding, and is mended.
_ROUNDING = 1e-9
_SUM_TOLERANCE = 1e-6


def check_steps(steps: Sequence[Step] | Sequence[StepSummary], suspects: Sequence[Notice]) -> None:
    """Refuse steps unless they are finite, ordered, within [0, 1], and their means sum to one.

    `suspects` are the warnings that may say why.
    """
    for step in steps:
        if fault := _fault(step):
            raise _refusal(f"The forecast for {step.date} has {fault}", suspects)


@contextmanager
def blaming(suspects: Sequence[Notice]) -> Iterator[None]:
    """With a wild covariate, arithmetic that breaks down is the input's fault, and no bug."""
    try:
        with np.errstate(all="ignore"):  # What overflows is found in the result.
            yield
    except (ArithmeticError, ValueError) as error:
        if isinstance(error, InputError) or not suspects:
            raise
        raise _refusal("The forecast's numbers overflow", suspects) from error


def _fault(step: Step | StepSummary) -> str | None:
    if fault := _settle(step):
        return fault
    if abs(sum(step.mean.values()) - 1) > _SUM_TOLERANCE:
        return "means that do not sum to one"
    if step.total and not np.isfinite([step.total.mean, *step.total.quantiles.values()]).all():
        return "a total that is not finite"
    if step.amounts and (fault := _amounts_fault(step.amounts)):
        return fault
    if not isinstance(step, Step):
        return None
    others = [*step.dirichlet.concentration.values(), *(step.log_ratio_mean or {}).values()]
    if not all(map(math.isfinite, [step.dirichlet.precision, *others])):
        return "numbers that are not finite"
    return _settle(step.groups) if step.groups else None


def _amounts_fault(amounts: Amounts | Distribution) -> str | None:
    rows = [amounts.mean, *(amounts.quantiles[key] for key in sorted(amounts.quantiles, key=float))]
    table = np.array([list(row.values()) for row in rows])
    if not np.isfinite(table).all():
        return "amounts that are not finite"
    if (table < 0).any():
        return "amounts below 0"
    if (np.diff(table[1:], axis=0) < -_ROUNDING * table[2:]).any():
        return "quantiles of amounts that cross"
    return None


def _settle(shares: Step | StepSummary | Groups) -> str | None:
    """Name the fault of these means and quantiles, or else take out their rounding in place."""
    rows = [shares.mean, *(shares.quantiles[key] for key in sorted(shares.quantiles, key=float))]
    table = np.array([[row[name] for name in shares.mean] for row in rows])
    if not np.isfinite(table).all():
        return "numbers that are not finite"
    settled = table.clip(0, 1)
    if np.abs(settled - table).max() > _ROUNDING:
        return "shares below 0 or above 1"
    settled[1:] = np.maximum.accumulate(settled[1:])
    if np.abs(settled - table).max() > _ROUNDING:
        return "quantiles that cross"
    for row, values in zip(rows, settled.tolist(), strict=True):
        row.update(zip(shares.mean, values, strict=True))
    return None


def _refusal(fault: str, suspects: Sequence[Notice]) -> InputError:
    advice = " ".join(notice.message for notice in suspects) or (
        "Check the newest rows and the fit's diagnostics, or choose another model."
    )
    return InputError("unsound_forecast", f"{fault}, so it is not served. {advice}")
