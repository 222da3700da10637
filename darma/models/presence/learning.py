"""Which zeros are real, and what they go by."""

import datetime as dt
from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np
from scipy import special

from darma.arrays import Flags, Floats
from darma.distributions.gaps import resolution_of
from darma.history import History
from darma.models.presence.chances import AFTER_ABSENCE, Intermittent, Presence

# Beside values of more than this many times the resolution, a zero is no rounding.
_FEW_COUNTS = 4
# Fewer zeros than this, or one run of them, may be cells that somebody failed to fill.
_LEAST_ZEROS, _LEAST_RUNS, _LEAST_SHARE_OF_ROWS = 3, 2, 0.015
_INTERCEPT_SD = 3.0
_EFFECT_SDS = (1.5, 8.0)  # A tendency, and a rule.
_LEAST_EVIDENCE = 2.0  # In logs, for one more group of features.
_NEWTON_STEPS = 25


class _Zeros(NamedTuple):
    """One part's, from its first value on, in the rows that have a value for it."""

    rows: Flags
    absent: Flags
    runs: list[int]
    """The lengths of those that have ended."""
    last_run: int
    is_rounding: bool

    @property
    def patience(self) -> int:
        return 2 * max(self.runs, default=0) + 2


def parts_with_real_zeros(history: History, *, all_of_them: bool) -> tuple[str, ...]:
    """Those whose zeros recur or, with `all_of_them`, that have any."""
    found = []
    for part, zeros in zip(history.parts, _zeros_of(history), strict=True):
        count, runs = zeros.absent.sum(), len(zeros.runs) + bool(zeros.last_run)
        recur = count >= max(_LEAST_ZEROS, _LEAST_SHARE_OF_ROWS * len(zeros.absent))
        recur &= runs >= _LEAST_RUNS and zeros.last_run <= zeros.patience
        if count and (all_of_them or recur or zeros.is_rounding):
            found.append(part)
    return tuple(found)


def learn_presence(
    history: History, parts: Sequence[str], flags: Sequence[str], days_off: tuple[dt.date, ...]
) -> Presence:
    """`parts` have real zeros, and `flags` are the covariates that may explain them."""
    zeros = {at: own for at, own in enumerate(_zeros_of(history)) if history.parts[at] in parts}
    rounded = tuple(at for at, own in zeros.items() if own.is_rounding)
    if len(rounded) == len(zeros):
        return Presence(rounded=rounded)
    values = {name: np.unique(history.covariates[name]) for name in flags}
    middles = {name: float(own.mean()) for name, own in values.items() if len(own) == 2}
    presence = Presence(rounded=rounded, flags=middles, days_off=days_off)
    features = presence.features(history.dates, history.covariates)
    intermittent = tuple(
        _regression(at, own, features) for at, own in zeros.items() if at not in rounded
    )
    return presence.model_copy(update={"intermittent": intermittent})


def _zeros_of(history: History) -> list[_Zeros]:
    few, found = _FEW_COUNTS * resolution_of(history.amounts), []
    for values in history.amounts.T:
        rows = np.maximum.accumulate(values > 0) & ~np.isnan(values)
        absent = values[rows] == 0
        runs = [len(list(run)) for zero, run in groupby(absent) if zero]
        last_run = runs.pop() if absent[-1:].any() else 0
        beside = values[rows][~absent & (np.roll(absent, 1) | np.roll(absent, -1))]
        is_rounding = bool(len(beside) and np.median(beside) <= few)
        found.append(_Zeros(rows, absent, runs, last_run, is_rounding))
    return found


def _regression(part: int, zeros: _Zeros, features: Mapping[str, Floats]) -> Intermittent:
    """Groups of features join one at a time, for as long as they raise the evidence."""
    groups = {name: columns[zeros.rows] for name, columns in features.items()}
    groups[AFTER_ABSENCE] = np.append(False, zeros.absent)[:-1, None].astype(float)

    def fitted(spreads: Mapping[str, float]) -> tuple[float, Floats]:
        columns = [np.ones((len(zeros.absent), 1)), *(groups[name] for name in spreads)]
        widths = [each.shape[1] for each in columns]
        prior = np.repeat([_INTERCEPT_SD, *spreads.values()], widths)
        return _laplace(np.hstack(columns), ~zeros.absent, prior)

    chosen: dict[str, float] = {}
    evidence, coefficients = fitted(chosen)
    while trials := [chosen | {n: sd} for n in groups if n not in chosen for sd in _EFFECT_SDS]:
        found = [fitted(trial) for trial in trials]
        best = int(np.argmax([each[0] for each in found]))
        if found[best][0] < evidence + _LEAST_EVIDENCE:
            break
        chosen, (evidence, coefficients) = trials[best], found[best]
    ends = np.cumsum([1, *(groups[name].shape[1] for name in chosen)])
    blocks = (tuple(block.tolist()) for block in np.split(coefficients, ends)[1:-1])
    effects = dict(zip(chosen, blocks, strict=True))
    return Intermittent(
        part=part, intercept=coefficients[0], effects=effects, patience=zeros.patience
    )


def _laplace(columns: Floats, present: Flags, prior_sd: Floats) -> tuple[float, Floats]:
    """The log evidence and the posterior mode, by Newton's method."""
    scaled, u = columns * prior_sd, np.zeros(len(prior_sd))
    for _ in range(_NEWTON_STEPS):
        chance = special.expit(scaled @ u)
        curvature = (scaled.T * chance * (1 - chance)) @ scaled + np.eye(len(u))
        u += (step := np.linalg.solve(curvature, scaled.T @ (present - chance) - u))
        if np.abs(step).max() < 1e-6:
            break
    fit = special.log_expit(np.where(present, 1, -1) * (scaled @ u)).sum() - u @ u / 2
    return float(fit - np.linalg.slogdet(curvature)[1] / 2), u * prior_sd
