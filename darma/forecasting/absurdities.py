"""Warnings of numbers that are valid, but that nobody should act on."""

from collections.abc import Iterable, Sequence

import numpy as np

from darma.errors import Notice, quote
from darma.history import History
from darma.schemas.results import Amounts, Step, Total
from darma.schemas.simulation_results import Distribution, StepSummary
from darma.schemas.spec import ModelSpec

MEAN_WITHIN = (0.025, 0.975)
_RECENT_ROWS = 8
_RARE, _TAKEN_OVER = 0.005, 0.05  # Shares.
_SOUND_REVISION = 3

Spread = tuple[str, Amounts | Distribution | None, Total | None]
"""A date, with its amounts and its total."""


def takeover_warnings(
    steps: Sequence[Step] | Sequence[StepSummary], history: History, spec: ModelSpec
) -> list[Notice]:
    """Before revision 3, the noise in a part of a few counts could pass for a steep trend."""
    if not _is_outdated(spec):
        return []
    recent = np.nan_to_num(history.shares[-_RECENT_ROWS:]).max(axis=0)
    rare = [part for part, share in zip(history.parts, recent, strict=True) if share < _RARE]
    means = [(step.mean[part], part, step.date) for step in steps for part in rare]
    if not means or max(means)[0] < _TAKEN_OVER:
        return []
    mean, part, date = max(means)
    message = (
        f"{quote(part)} has lately held under {_RARE:.1%}, yet its mean is {mean:.0%} on {date}. "
        f"This revision can take a rare part's noise for a trend.{_advice(spec)}"
    )
    return [Notice(code="rare_part_takes_over", message=message)]


def stray_mean_warnings(spreads: Iterable[Spread], spec: ModelSpec) -> list[Notice]:
    """For the first mean amount that lies outside the narrowest interval of at least 95%."""
    for date, amounts, total in spreads:
        wide = [p for p in total.quantiles if float(p) >= MEAN_WITHIN[1]] if total else []
        if not (amounts and total and wide):
            continue
        low, high = list(total.quantiles)[len(wide) - 1], wide[0]
        figures = {"the total": (total.quantiles[low], total.mean, total.quantiles[high])} | {
            quote(part): (amounts.quantiles[low][part], mean, amounts.quantiles[high][part])
            for part, mean in amounts.mean.items()
        }
        for name, (least, mean, most) in figures.items():
            # A part that is nearly always zero has such a mean by right.
            if most > least and not least <= mean <= most:
                message = (
                    f"On {date}, the mean of {name} is {mean:.4g}, outside its own interval of "
                    f"{least:.4g} to {most:.4g}. A few extreme paths set it, so use the median."
                )
                return [Notice(code="mean_outside_interval", message=message + _advice(spec))]
    return []


def _is_outdated(spec: ModelSpec) -> bool:
    return spec.preset in ("standard", "tree") and (spec.revision or 1) < _SOUND_REVISION


def _advice(spec: ModelSpec) -> str:
    return f" Fit revision {_SOUND_REVISION} instead." * _is_outdated(spec)
