"""Joint future paths. Each follows one posterior draw, and feeds its own rows back to the model."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from darma.arrays import Flags, Floats
from darma.distributions.base import Noise, Predictive
from darma.distributions.noise import CommonNoise
from darma.distributions.special import log_softmax
from darma.errors import Notice
from darma.models.filter import Filter, Unforeseeing
from darma.models.total import TotalFilter
from darma.paths.bounds import nudged
from darma.paths.future import FutureStep
from darma.paths.interventions import intervene, shock_amounts

# Enough to hide NumPy's cost per call, and few enough to stay in the processor's cache.
_CELLS_PER_CHUNK = 12_000
# A path has run away once some part's expected share has fallen by this factor.
_COLLAPSE = 1e8


@dataclass(frozen=True)
class Row:
    """One step of some paths."""

    predictive: Predictive
    """The model's own, which knows nothing of the step's `overlay`."""
    after: Filter
    log_shares: Floats
    """As they were drawn, which keeps the digits of a tiny share."""
    shares: Floats
    """As (parts, paths). A path whose numbers have overflowed stays at its last shares."""
    explosive: Flags
    """The paths that have run away, at this step or before."""
    capped: Flags
    """The paths on which a shock has had to be cut back, at this step or before."""
    totals: Floats | None


def simulate(
    state: Filter, future: Sequence[FutureStep], noise: Noise, total: TotalFilter | None = None
) -> Iterator[Row]:
    """One path for each of the filter's draws. `total` leaves the shares as they would be."""
    explosive = capped = np.zeros(state.size, dtype=bool)
    grown = np.ones(state.size)  # What shocks to amounts have made of a given total.
    for index, step in enumerate(future):
        with np.errstate(all="ignore"):  # Overflow marks a path as explosive, just below.
            predictive = state.predict(step.date, step.covariates)
            if index == 0:
                floor = collapse_floor(predictive)
                last = _or_typical(predictive.mean)
            if step.volatility != 1:  # The model expects it, or its own precision would fall too.
                predictive = predictive.widened(step.volatility)
            log_shares = predictive.draw(noise)
            if step.replayed:
                replayed = predictive.log_mean + step.replayed.shares[:, None]
                log_shares = log_softmax(np.where(np.isneginf(log_shares), -np.inf, replayed))
            totals = None if step.total is None else step.total * grown
            if total:
                expected = total.predict(step.date, step.covariates, step.volatility, predictive)
                x = expected.draw(noise)
                if step.replayed:
                    x = expected.center + step.replayed.total
                totals = np.exp(x + expected.explained(np.exp(log_shares)))
            if step.amount_factors:
                log_shares, factor = shock_amounts(log_shares, step.amount_factors)
                grown, totals = grown * factor, None if totals is None else totals * factor
            shown, fed, cut = _under_scenario(step, log_shares, totals, total_is_free=bool(total))
            log_shares, shares, totals = shown
            fed_shares, capped = fed.shares, capped | cut
            sound = predictive.log_mean >= floor
            if not (sound.all() and np.isfinite(shares.sum())):
                broken = ~(np.abs(shares.sum(axis=0) - 1) < 1e-6)
                shares, fed_shares = (np.where(broken, last, each) for each in (shares, fed_shares))
                explosive = explosive | broken | ~sound.all(axis=0)
            last = shares
            state = state.advance(predictive, fed.log_shares)
            if isinstance(state, Unforeseeing):
                state = state.unforeseen(noise)
            if total and totals is not None and fed.totals is not None:
                explained = expected.explained(fed_shares)
                totals, fed_totals = (
                    np.where(np.isfinite(each), each, np.exp(x + explained))
                    for each in (totals, fed.totals)
                )
                total = total.advance(expected, np.log(fed_totals) - explained, noise)
        yield Row(predictive, state, log_shares, shares, explosive, capped, totals)


class _Values(NamedTuple):
    log_shares: Floats
    shares: Floats
    totals: Floats | None


def _under_scenario(
    step: FutureStep, log_shares: Floats, totals: Floats | None, *, total_is_free: bool
) -> tuple[_Values, _Values, Flags]:
    """The row that is reported, the row that the model takes in, and where a shock was cut back.

    The two rows differ by the step's overlay.
    """
    overlay = step.overlay
    log_shares, capped = intervene(log_shares, overlay.kept if overlay else step.held, step.factors)
    shown = fed = _Values(log_shares, np.exp(log_shares), totals)
    if overlay:
        log_shares, totals, cut = overlay.applied(log_shares, totals)
        shown, capped = _Values(log_shares, np.exp(log_shares), totals), capped | cut
    if step.bounds:
        shares, totals = nudged(step.bounds, shown.shares, totals, total_is_free=total_is_free)
        shown = _Values(np.where(shares > 0, np.log(shares), log_shares), shares, totals)
    if not overlay:
        return shown, shown, capped
    if overlay.held or step.bounds:  # The model learns of what these moved, but not of the shocks.
        log_shares, totals = overlay.removed(shown.log_shares, shown.totals)
        fed = _Values(log_shares, np.exp(log_shares), totals)
    return shown, fed, capped


def collapse_floor(first: Predictive) -> Floats:
    """The log mean below which a path that began with this predictive has run away."""
    return np.asarray(first.log_mean - np.log(_COLLAPSE))


def chunk_size(parts: int) -> int:
    return max(_CELLS_PER_CHUNK // parts, 64)


def simulate_chunks(
    state: Filter,
    future: Sequence[FutureStep],
    *,
    parts: int,
    paths: int,
    seed: int,
    total: TotalFilter | None = None,
) -> Iterator[Iterator[Row]]:
    """Any number of paths, a chunk at a time. The draws are shuffled, then used in turn."""
    size = chunk_size(parts)
    blocks = -(-state.size // size)
    order = np.resize(np.random.default_rng(seed).permutation(state.size), (blocks, size))
    # Chunks on the same draws share one filter, so that parameters are never held per path.
    filters: dict[tuple[int, int], Filter] = {}
    for chunk, start in enumerate(range(0, paths, size)):
        block, count = chunk % blocks, min(size, paths - start)
        if (block, count) not in filters:
            filters[block, count] = state.take(order[block, :count])
        own_total = total.take(order[block, :count]) if total else None
        yield simulate(filters[block, count], future, CommonNoise(seed, chunk), own_total)


def explosion_warnings(state: Filter, explosive: int, paths: int) -> list[Notice]:
    if not explosive:
        return []
    radii = np.maximum(*state.radii())
    return [
        Notice(
            code="explosive_paths",
            message=f"{explosive} of {paths} paths ran away: a part collapsed, or the numbers "
            f"overflowed. They count in every figure on shares, but not in a mean log ratio. "
            f"{np.mean(radii > 1):.1%} of the fit's draws have an AR or MA radius above 1.",
        )
    ]


def _or_typical(means: Floats) -> Floats:
    """A draw that blew up while filtering has no mean, and starts from that of the others."""
    finite = np.isfinite(means).all(axis=0)
    return np.where(finite, means, means[:, finite].mean(axis=1, keepdims=True))
