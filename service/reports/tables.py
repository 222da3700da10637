"""The figures in a report that no result holds as it is."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from darma.errors import InputError
from darma.fitting import Fit
from darma.history import History
from darma.models.base import SampledModel
from darma.schemas.backtest_results import ModelScores, TailMisses
from darma.schemas.results import Forecast, ParameterSummary
from darma.scoring.totals import HEADLINE_LEVEL, at_step, share_misses

_PIT_BINS = 10
_MOST_PARAMETERS, _MOST_LISTED = 120, 40


class PartData(NamedTuple):
    """One part's shares. They are NaN if it was never observed."""

    part: str
    last: float
    least: float
    mean: float
    most: float
    zeros: int
    missing: int


class PartCalibration(NamedTuple):
    part: str
    rows: int
    low: float
    high: float
    fault: str | None
    """None if the 95% interval's coverage lies from `low` to `high`, as chance allows."""


class Posterior(NamedTuple):
    shown: list[tuple[str, ParameterSummary]]
    """With a label that names the part."""
    derived: Counter[str]
    """How many of each name were left out since they follow from the others."""
    well_mixed: int
    """How many more were left out for want of room."""


def posterior(fit: Fit, summaries: Sequence[ParameterSummary]) -> Posterior:
    """The parameters that the sampler drew. If they are many, those that mixed worst."""
    model, everything = fit.model, np.ones(len(summaries), dtype=bool)
    is_drawn = model.sampled() if isinstance(model, SampledModel) else everything
    drawn, labels = np.flatnonzero(is_drawn).tolist(), model.labels(fit.history.parts)
    # One that never moved has no R-hat, and is the worst of all.
    worst = sorted(drawn, key=lambda i: -(summaries[i].rhat or math.inf))[:_MOST_PARAMETERS]
    return Posterior(
        [(labels[i], summaries[i]) for i in sorted(worst)],
        Counter(summaries[i].name.partition("[")[0] for i, kept in enumerate(is_drawn) if not kept),
        len(drawn) - len(worst),
    )


def option_text(value: object, nested: bool = False) -> str:
    """A model's option, which may hold lists and mappings to any depth."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Mapping):
        text = "; ".join(f"{name}: {option_text(each, True)}" for name, each in value.items())
    elif isinstance(value, list | tuple):
        text = ", ".join(option_text(each, True) for each in value[:_MOST_LISTED])
        text += f" and {len(value) - _MOST_LISTED:,} more" * (len(value) > _MOST_LISTED)
    else:
        return str(value)
    return f"({text})" if nested and text else text or "none"


def of_part(quantiles: Mapping[str, Mapping[str, float]], part: str) -> list[float]:
    return [by_part[part] for by_part in quantiles.values()]


def describe_parts(history: History) -> list[PartData]:
    described = []
    for part, shares in zip(history.parts, history.shares.T, strict=True):
        known = shares[np.isfinite(shares)]
        least, mean, most = (known.min(), known.mean(), known.max()) if len(known) else [np.nan] * 3
        zeros, missing = int((known == 0).sum()), len(shares) - len(known)
        described.append(PartData(part, shares[-1], least, mean, most, zeros, missing))
    return described


def calibration_by_part(scores: ModelScores, parts: Sequence[str]) -> list[PartCalibration]:
    scored, judged = at_step(scores.origins, 1), []
    for part in parts:
        if rows := sum(part in score.pit for score in scored):
            fault = width_fault(scores.coverage_by_part[part], rows, HEADLINE_LEVEL)
            judged.append(PartCalibration(part, rows, *plausible_coverage(rows), fault))
    return judged


def misses_at(scores: ModelScores, step: int) -> TailMisses | None:
    """From the origins, since the totals that 0.2.0 stored lack them."""
    return share_misses(at_step(scores.origins, step))


def width_fault(coverage: float, rows: int, level: float) -> str | None:
    low, high = plausible_coverage(rows, level)
    return "too narrow" if coverage < low - 1e-9 else "too wide" if coverage > high + 1e-9 else None


def plausible_coverage(rows: int, level: float = HEADLINE_LEVEL) -> tuple[float, float]:
    """The central 95% of the coverage that a calibrated interval shows over independent rows."""
    below = special.bdtr(np.arange(rows + 1), rows, level)
    low, high = np.searchsorted(below, [0.025, 0.975]) / rows
    return float(low), float(high)


def pit_histogram(scores: ModelScores) -> list[float]:
    """Heights, pooled over parts. A calibrated model's are all 1."""
    pits = [pit for score in at_step(scores.origins, 1) for pit in score.pit.values()]
    counts, _ = np.histogram(np.clip(pits, 0, 1), bins=_PIT_BINS, range=(0, 1))
    return [float(count) * _PIT_BINS / max(len(pits), 1) for count in counts]


def components(forecast: Forecast) -> list[tuple[str, float, list[float]]]:
    """At step 1, where the slope is already in the level. Empty for a model that has none."""
    try:
        terms = forecast.components().droplevel("date")
    except InputError:
        return []
    others = terms[["transient", "season", "covariates"]].to_numpy().tolist()
    return list(zip(forecast.parts, np.exp(terms["level"]), others, strict=True))
