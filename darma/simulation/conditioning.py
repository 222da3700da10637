"""Paths that meet conditions, by subset simulation (Au and Beck, 2001).

A path is a function of a posterior draw and of standard normals. The fifth of the paths that come
nearest to the conditions is kept, and grown back by Markov chains that may come no less near. That
repeats until the conditions are met, and the kept fractions multiply to their probability.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from typing import NamedTuple, Self

import numpy as np

from darma.arrays import Flags, Floats, Ints
from darma.distributions.resampling import resample
from darma.paths.bounds import Bound

Rollout = Callable[[Ints, np.ndarray], tuple[Floats, Floats]]
"""From draws and normals to each condition's `measured` quantity, and some shares on the way."""

_CHAIN = 5
_MOST_LEVELS, _MOST_NARROWINGS = 25, 3
_ACCEPTANCE = 0.35
# A point is first met within this many deviations, and then exactly, by moving the normals.
TOLERANCE = 0.3
_LEAST_FAMILIES = 5


@dataclass(frozen=True)
class Particles:
    """Arrays have the particles last."""

    draws: Ints
    normals: np.ndarray
    measures: Floats
    features: Floats
    lineage: Ints
    """Each one's ancestor at every level so far."""

    def take(self, chosen: Ints) -> Self:
        return type(self)(*(getattr(self, each.name)[..., chosen] for each in fields(self)))

    def where(self, flags: Flags, other: Self) -> Self:
        pairs = ((getattr(self, each.name), getattr(other, each.name)) for each in fields(self))
        return type(self)(*(np.where(flags, *pair) for pair in pairs))

    @classmethod
    def joined(cls, groups: Sequence[Self]) -> Self:
        columns = ([getattr(group, each.name) for group in groups] for each in fields(cls))
        return cls(*(np.concatenate(column, axis=-1) for column in columns))


class Conditioned(NamedTuple):
    particles: Particles
    """Equally weighted."""
    probability: float
    forced: float = 0.0
    """If they could not be narrowed down to a point: from how many deviations they were moved."""


class UnmetConditionsError(Exception):
    """The search ended short of the conditions, whose chance is below `probability`."""

    def __init__(self, probability: float) -> None:
        self.probability = probability


def measured(bound: Bound, values: Floats) -> Floats:
    """On a scale where it is nearly linear in the normals: the log, unless it can be negative."""
    with np.errstate(all="ignore"):
        return values if bound.is_signed else np.log(values)


def measured_ends(bound: Bound) -> Floats:
    """A ceiling of zero lies just above it, so that paths can be nearer to it or further away."""
    if bound.is_signed:
        return np.array([bound.low, bound.high])
    return measured(bound, np.maximum([bound.low, bound.high], [0, np.finfo(float).tiny]))


def middle_and_spread(measures: Floats) -> tuple[Floats, Floats]:
    """Each quantity's median and robust deviation, as columns."""
    found = np.zeros((3, len(measures), 1))
    for number, values in enumerate(measures):
        with np.errstate(invalid="ignore"):
            known = values[~np.isnan(values)]
            # Where zeros are common, the other paths give the scale.
            for each in (known, known[np.isfinite(known)]):
                if len(each) and np.isfinite(ends := np.quantile(each, [0.16, 0.5, 0.84])).all():
                    found[:, number, 0] = ends
                    break
    return found[1], np.maximum((found[2] - found[0]) / 2, 1e-9)


def conditioned(
    rollout: Rollout, ends: Floats, reach: Ints, *, draws: int, count: int, seed: int
) -> Conditioned:
    """Particles that meet the conditions, and their probability.

    `ends` is (2, conditions): their `measured_ends`. `reach` is how many normals each rests on.
    """
    random = np.random.default_rng([seed, 1])
    chosen = random.permutation(np.arange(count) * draws // count)
    normals = random.standard_normal((reach.max(), count), dtype=np.float32)
    met = Particles(chosen, normals, *rollout(chosen, normals), np.empty((0, count), dtype=int))

    middle, spread = middle_and_spread(met.measures)
    scores = np.nan_to_num(((met.measures - middle) / spread).clip(-5, 5))
    half = count // 2
    causal = np.arange(len(normals)) < reach[:, None]
    directions = scores[:, :half].astype(np.float32) @ normals[:, :half].T * causal
    walker = _Walker(rollout, random, draws, count, _orthonormal(directions))

    low, high = ends[:, :, None]
    is_point = low == high
    with np.errstate(invalid="ignore"):  # Above the median of all paths, those at zero included.
        is_above = np.nansum(np.sign(low - met.measures), axis=1, keepdims=True) >= 0
    if (points := is_point[:, 0]).any():
        # The other half of the free paths says how far the quantities move along the directions.
        basis = _orthonormal(directions[points])
        along = basis @ normals[:, half:]
        gain = np.linalg.lstsq(along.T, scores[points, half:].T, rcond=None)[0].T
    has_zeros = not np.isfinite(met.measures).all()
    del normals, directions  # These are most of the memory.

    def beyond(measures: Floats, slack: float) -> Floats:
        """A point counts as a range from it outwards, `slack` deviations long."""
        floor = np.where(is_point & ~is_above, low - slack * spread, low)
        ceiling = np.where(is_point & is_above, high + slack * spread, high)
        with np.errstate(invalid="ignore"):
            gaps = (np.fmax(floor - measures, measures - ceiling) - 1e-12) / spread
        return np.asarray(np.where(np.isnan(gaps), np.inf, gaps).max(axis=0))

    met, probability, left = walker.approach(met, lambda each: beyond(each, np.inf), _MOST_LEVELS)
    if left > 0:
        raise UnmetConditionsError(probability)
    if not points.any():
        return Conditioned(met, probability)
    met, _, left = walker.approach(
        met,
        lambda each: np.where(beyond(each, np.inf) > 0, np.inf, beyond(each, TOLERANCE)),
        _MOST_NARROWINGS,
    )
    miss = (low - met.measures)[points] / spread[points]
    move = basis.T @ (np.linalg.pinv(gain, rcond=0.02) @ miss).astype(np.float32)
    with np.errstate(invalid="ignore"):
        moved = (rollout(met.draws, met.normals + move)[0] - met.measures)[points] / spread[points]
        length = np.nan_to_num(np.sum(miss * moved, axis=0) / (np.sum(moved**2, axis=0) + 1e-30))
    move *= length.clip(0, 2).astype(np.float32)
    if has_zeros:  # A move may make a part vanish or appear, which no nudge can undo.
        after = rollout(met.draws, met.normals + move)[0]
        move *= (np.isfinite(after) == np.isfinite(met.measures)).all(axis=0)
    move += met.normals
    return Conditioned(replace(met, normals=move), probability, left and left + TOLERANCE)


def effective_paths(particles: Particles) -> float:
    """How many independent paths would give the features' means as precisely as these do.

    Families that descend from one ancestor show it by how their means differ. A handful cannot
    show it, and then each counts as one path.
    """
    count = len(particles.draws)
    varying = particles.features[particles.features.std(axis=1) > 1e-12]
    scores = (varying - varying.mean(axis=1, keepdims=True)) / varying.std(axis=1, keepdims=True)
    inflation = 1.0
    copies = np.unique(particles.normals[0], return_inverse=True)[1]
    for families in (*particles.lineage, copies):
        crowding = np.sum((np.bincount(families) / count) ** 2)
        if crowding >= 1 / _LEAST_FAMILIES:
            inflation = max(inflation, count * crowding)
        elif len(scores):
            sums = np.array([np.bincount(families, score) for score in scores])
            inflation = max(inflation, np.mean(np.sum(sums**2, axis=1)) / count / (1 - crowding))
    return count / inflation


@dataclass
class _Walker:
    rollout: Rollout
    random: np.random.Generator
    draws: int
    count: int
    basis: np.ndarray
    """The directions in which the normals move the conditions' quantities most."""
    stride: float = 0.6

    def approach(
        self, particles: Particles, distance: Callable[[Floats], Floats], levels: int
    ) -> tuple[Particles, float, float]:
        """Particles within some distance, at best zero; the chance of that; and the distance."""
        probability = 1.0
        for _ in range(levels):
            distances = distance(particles.measures)
            level = max(float(np.quantile(distances, 1 / _CHAIN, method="lower")), 0.0)
            if level == np.inf and (finite := np.isfinite(distances)).any():
                level = max(float(distances[finite].max()), 0.0)  # Most paths have a zero.
            kept = distances <= level
            probability *= kept.mean()
            if kept.all():
                break
            particles = self._regrown(particles, kept, distance, level)
            if not level:
                break
        return particles, float(probability), level

    def _regrown(
        self, particles: Particles, kept: Flags, distance: Callable[[Floats], Floats], level: float
    ) -> Particles:
        length = min(-(-self.count // int(kept.sum())), _CHAIN)
        seeds = resample(kept.astype(float), self.count // length)
        now = particles.take(seeds)
        chain = [now := replace(now, lineage=np.vstack([now.lineage, seeds]))]
        for _ in range(length - 1):
            proposed = self._proposal(now)
            accepted = distance(proposed.measures) <= level
            chain.append(now := proposed.where(accepted, now))
            self.stride = float(
                np.clip(self.stride * np.exp(accepted.mean() - _ACCEPTANCE), 0.05, 1)
            )
        return Particles.joined(chain)

    def _proposal(self, now: Particles) -> Particles:
        """Crank and Nicolson's: it leaves the normals standard, and is shorter along the basis."""
        fresh = self.random.standard_normal(now.normals.shape, dtype=np.float32)
        along = self.basis @ now.normals
        wide, narrow = self.stride, np.minimum(along.std(axis=1, keepdims=True), self.stride)
        normals = float(np.sqrt(1 - wide**2)) * now.normals + wide * fresh
        wanted = np.sqrt(1 - narrow**2) * along + narrow * (self.basis @ fresh)
        normals += self.basis.T @ (wanted - self.basis @ normals)
        swapped = self.random.random(len(now.draws)) < wide**2
        draws = np.where(swapped, self.random.integers(self.draws, size=len(swapped)), now.draws)
        return Particles(draws, normals, *self.rollout(draws, normals), now.lineage)


def _orthonormal(directions: np.ndarray) -> np.ndarray:
    return np.asarray(np.linalg.qr(directions.T)[0].T, dtype=np.float32)
