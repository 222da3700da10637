"""A forecast's steps: the first exact, the later ones from simulated paths."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from darma.arrays import Floats
from darma.distributions.base import Predictive
from darma.distributions.noise import CommonNoise
from darma.errors import Notice
from darma.fitting import Fit
from darma.forecasting.absurdities import (
    MEAN_WITHIN,
    Spread,
    stray_mean_warnings,
    takeover_warnings,
)
from darma.history import History
from darma.models.filter import Filter
from darma.models.total import TotalFilter
from darma.paths.future import FutureStep, baseline_future
from darma.paths.quantiles import by_probability, probabilities_of, sorted_quantiles, total_of
from darma.paths.rollout import Row, collapse_floor, explosion_warnings, simulate
from darma.schemas.results import Amounts, ByPart, Dirichlet, Groups, Step, Total, by_part
from darma.schemas.spec import Hierarchy

# The ends of a 95% interval are then good to about 0.04 standard deviations.
_LEAST_PATHS = 4000


def forecast_steps(
    fit: Fit,
    state: Filter,
    history: History,
    horizon: int,
    levels: Sequence[float],
    *,
    amounts: bool = False,
) -> tuple[list[Step], list[Notice]]:
    """The steps after `history`, which `state` has seen to its end, and any warnings."""
    future = baseline_future(history, fit.spec, horizon)
    parts, probabilities = history.parts, probabilities_of(levels)
    groups = dict(_group_members(fit.spec.hierarchy or {}))
    exact = state.predict(future[0].date, future[0].covariates)
    reference = _reference(fit.spec.reference, parts, exact)
    # Every draw gets the same number of paths. A single step needs paths only for its groups.
    repeats = (
        -(-_LEAST_PATHS // state.size)
        if horizon > 1 or groups or amounts or fit.spec.zero_parts
        else 1
    )
    paths = state.take(np.tile(np.arange(state.size), repeats))
    of_total = fit.model.total(state, history) if amounts else None
    total = of_total.with_draws(paths.size) if of_total else None
    steps: list[Step] = []
    explosive, spreads = 0, list[Spread]()
    with ThreadPoolExecutor(1) as pool:  # These cost as much as a dozen steps of paths.
        first_quantiles = pool.submit(exact.quantiles, probabilities)
        for ahead, row, log_means in _with_mean_path(paths, total, future, fit.seed):
            means, variances = _moments(row)
            of_amounts, checked = _amounts(row, parts, probabilities, MEAN_WITHIN)
            spreads.append((str(ahead.date), *checked))
            quantiles = sorted_quantiles(np.sort(row.shares), probabilities)
            steps.append(
                Step(
                    date=ahead.date,
                    mean=by_part(parts, means),
                    quantiles=by_probability(parts, probabilities, quantiles),
                    zero_probability=by_part(parts, np.isneginf(row.log_shares).mean(axis=1)),
                    dirichlet=_matched_dirichlet(parts, means, variances),
                    log_ratio_mean=_log_ratio_mean(parts, log_means, reference),
                    groups=_groups(groups, parts, means, row.shares, probabilities),
                    amounts=of_amounts[0],
                    total=of_amounts[1],
                )
            )
            explosive = int(row.explosive.sum())
    steps[0].quantiles = by_probability(parts, probabilities, first_quantiles.result())
    return steps, [
        *explosion_warnings(state, explosive, paths.size),
        *takeover_warnings(steps, history, fit.spec),
        *stray_mean_warnings(spreads, fit.spec),
        *(of_total.notices(fit.spec) if of_total else []),
    ]


def _with_mean_path(
    paths: Filter, total: TotalFilter | None, future: Sequence[FutureStep], seed: int
) -> Iterator[tuple[FutureStep, Row, Floats]]:
    """Each simulated row, and log μ from the paper's forecast recursion on the same draws.

    Paths that have run away are left out of log μ, where a single one would swamp the mean.
    """
    expected, sound = paths, np.ones(paths.size, dtype=bool)
    for step, row in zip(future, simulate(paths, future, CommonNoise(seed), total), strict=True):
        with np.errstate(all="ignore"):
            predictive = expected.predict(step.date, step.covariates)
            if expected is paths:
                floor = collapse_floor(predictive)
            expected = expected.advance_mean(predictive, row.predictive, row.after)
        sound &= ~row.explosive & (predictive.log_mean >= floor).all(axis=0)
        yield step, row, predictive.log_mean[:, sound]


def _moments(row: Row) -> tuple[Floats, Floats]:
    """The mixture's means and variances. The paths' own moments are less noisy than their rows."""
    with np.errstate(all="ignore"):
        means, variances = row.predictive.mean, row.predictive.variance()
    sound = np.isfinite(means + variances).all(axis=0)
    means, variances = np.where(sound, means, row.shares), np.where(sound, variances, 0)
    return means.mean(axis=1), variances.mean(axis=1) + means.var(axis=1)


def _amounts(
    row: Row, parts: Sequence[str], *sets: Sequence[float]
) -> Iterator[tuple[Amounts | None, Total | None]]:
    """At each set of probabilities."""
    if row.totals is None:
        yield from [(None, None)] * len(sets)
        return
    ordered = np.sort(np.vstack([row.shares * row.totals, row.totals]))
    means = ordered.mean(axis=1)
    for probabilities in sets:
        quantiles = sorted_quantiles(ordered, probabilities)
        by_parts = by_probability(parts, probabilities, quantiles[:, :-1])
        yield (
            Amounts(mean=by_part(parts, means[:-1]), quantiles=by_parts),
            total_of(means[-1], probabilities, quantiles[:, -1]),
        )


def _matched_dirichlet(parts: Sequence[str], means: Floats, variances: Floats) -> Dirichlet:
    """A Dirichlet's variances sum to Σ μ(1 − μ) / (φ + 1)."""
    tiny = float(np.finfo(float).eps) ** 2
    precision = max(float(means @ (1 - means)) / max(float(variances.sum()), tiny) - 1, tiny)
    return Dirichlet(concentration=by_part(parts, precision * means), precision=precision)


def _reference(name: str | None, parts: Sequence[str], predictive: Predictive) -> int:
    return parts.index(name) if name else int(np.nanmean(predictive.mean, axis=1).argmax())


def _log_ratio_mean(parts: Sequence[str], log_means: Floats, reference: int) -> ByPart | None:
    """A part that no longer exists has no log ratio. None if every path has run away."""
    exists = np.isfinite(log_means).sum(axis=1) > 0
    if not exists[reference]:
        return None
    ratios = (log_means - log_means[reference]).mean(axis=1)
    return {part: float(ratios[index]) for index, part in enumerate(parts) if exists[index]}


def _groups(
    groups: dict[str, list[str]],
    parts: Sequence[str],
    means: Floats,
    shares: Floats,
    probabilities: Sequence[float],
) -> Groups | None:
    if not groups:
        return None
    membership = np.array([[part in members for part in parts] for members in groups.values()])
    quantiles = sorted_quantiles(np.sort(membership @ shares), probabilities)
    return Groups(
        mean=by_part(groups, membership @ means),
        quantiles=by_probability(list(groups), probabilities, quantiles),
    )


def _group_members(hierarchy: Hierarchy) -> Iterator[tuple[str, list[str]]]:
    """Each group at any depth, outer ones first, with all the parts under it."""
    for name, children in hierarchy.items():
        inner = [
            group
            for child in children
            if not isinstance(child, str)
            for group in _group_members(child)
        ]
        own = [child for child in children if isinstance(child, str)]
        yield name, own + [part for _, members in inner for part in members]
        yield from inner
