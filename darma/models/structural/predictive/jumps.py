"""One row's distribution under revision 3, and what a row then tells it.

Arrays are (nodes, branches, draws), or (nodes, 1, draws) for a whole node. Which parts are present
may differ from draw to draw, so flags are (parts, draws) or (parts, 1).
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from darma.arrays import Flags, Floats, Ints
from darma.distributions.base import Noise
from darma.distributions.gaps import Rows
from darma.distributions.splits import LEAST_SHAPE, node_sum
from darma.models.structural.predictive.plain import StructuralPredictive, Surprise
from darma.models.structural.predictive.scores import SplitScore, scored_split

_PATTERNS = 16  # Of the parts that are present, for each draw, behind a mean and a variance.


class _Nodes(NamedTuple):
    proportion: Floats
    """One for a branch that has no part present."""
    present: Flags
    precision: Floats
    """The sum of the shapes, before a component's factor and the floor."""
    floor: Floats
    doubted: Floats
    """How much of the dispersion the last row's jump accounts for."""


@dataclass(frozen=True, eq=False)
class JumpPredictive(StructuralPredictive):
    doubt: Floats
    presence: Floats | None
    """Each part's chance of being there, unless all that exist are sure to be."""
    volatility: float = 1.0

    def widened(self, volatility: float) -> Self:
        return replace(self, volatility=self.volatility * volatility)

    def variance(self) -> Floats:
        if self.presence is None:
            return self.mean**2 * self._relative_variance(self._nodes)
        squares = np.zeros_like(self.mean)
        for there in presence_patterns(self.presence, self.gaps.alive, self.eta.shape[1]):
            mean = shares_among(self.eta, there)
            squares += mean**2 * (1 + self._relative_variance(self._split(mean, there))) / _PATTERNS
        return np.maximum(squares - self.mean**2, 0)

    def draw(self, noise: Noise) -> Floats:
        there, nodes = self.gaps.alive[:, None], self._nodes
        if self.presence is not None:
            there = _there(noise.uniform(self.eta.shape), self.presence, self.gaps.alive)
            nodes = self._split(shares_among(self.eta, there), there)
        factor = self.chosen_factor(noise.uniform(self.doubt.shape))[:, None]
        gammas = noise.log_gamma(self._shapes_at(nodes, factor))
        if not there.all():
            gammas = np.where(nodes.present, gammas, -1e300)
        gammas -= gammas.max(axis=1, keepdims=True)
        gammas -= np.log(node_sum(np.exp(gammas)))
        if there.all() and not self.dispersion.design.presence.rounded:
            return self.tree.along_paths(gammas)
        log_shares = np.where(there, self.tree.along_paths(gammas * nodes.present), -np.inf)
        return self._as_reported(log_shares)

    def log_density(self, amounts: Floats) -> Floats:
        presence = self.dispersion.design.presence
        density = self.log_density_of(self.gaps.read(presence.as_missing(amounts)[None])[0])
        for part in presence.parts if self.presence is not None else ():
            if self.gaps.alive[part] and not np.isnan(amounts[part]):
                assert self.presence is not None
                chance = self.presence[part]
                density = density + np.log(chance if amounts[part] else 1 - chance)
        return density

    def log_density_of(self, rows: Rows) -> Floats:
        _, seen, densities, _ = self._by_component(rows, constants=True)
        top = densities.max(axis=0)
        by_node = top + np.log(np.exp(densities - top).sum(axis=0))
        # From each node's proportions to the row's shares.
        size = np.where(node_sum(seen) > 0, node_sum(seen), 1)
        jacobian = -np.maximum(node_sum(seen > 0) - 1, 0) * np.log(size / size[-1])
        return np.asarray((by_node + jacobian).sum(axis=(0, 1)))

    def surprise(self, rows: Rows) -> Surprise:
        design = self.dispersion.design
        constants, tails = design.constants, design.tails
        nodes, seen, densities, parts = self._by_component(rows, constants=False)
        freedom = node_sum(nodes.present) - 1
        informative, freedom = (freedom > 0) & (node_sum(seen) > 0), np.maximum(freedom, 1)
        chances = np.exp(densities - densities.max(axis=0))
        chances *= informative / chances.sum(axis=0)
        score = -(np.array(tails.weight) @ tails.score) * informative
        weighted = []
        for chance, own, base, slope in zip(chances, parts, tails.score, tails.slope, strict=True):
            score = score + chance * (base + 2 * slope / freedom * own.by_precision)
            weighted.append(chance * (own.scaled if design.scaled_innovation else own.score))
        ordinary, jump = sum(weighted[1:-1], weighted[0]), weighted[-1]
        bounded = sum(
            map(np.multiply, tails.bounded[1:], weighted[1:]), tails.bounded[0] * weighted[0]
        )
        trusted = 1 - nodes.doubted
        lasting = nodes.doubted * ordinary + (nodes.doubted + trusted * constants.jump_gain) * jump
        jump_chance = chances[-1] * trusted
        doubt = constants.jump_doubt * jump_chance * 2 * parts[-1].divergence / freedom
        along = self.tree.along_paths
        return Surprise(
            ordinary=along(trusted * ordinary),
            bounded=along(trusted * bounded),
            lasting=along(lasting),
            score=(trusted * score)[:, 0],
            informative=informative[:, 0],
            doubt=np.where(informative[:, 0], doubt[:, 0], self.doubt),
            jump_chance=jump_chance[:, 0],
        )

    def _by_component(
        self, rows: Rows, *, constants: bool
    ) -> tuple[_Nodes, Floats, Floats, list[SplitScore]]:
        """The nodes of the parts that the row scores, their observed shares, and each component's
        weighted log density and scores."""
        scored = rows.observed | rows.censored
        if self.presence is None and (scored == self.gaps.alive[:, None]).all():
            nodes = self._nodes
        else:
            nodes = self._split(shares_among(self.eta, scored), scored)
        seen = self.tree.gather(rows.share * rows.observed)
        hidden = self.tree.gather(rows.censored * rows.limit) if rows.censored.any() else None
        totals = [factor * nodes.precision + nodes.floor for _, factor in self.mixture]
        parts = scored_split(totals, nodes.proportion, seen, hidden, constants=constants)
        weights = (np.log(weight) for weight, _ in self.mixture)
        return (
            nodes,
            seen,
            np.array([w + own.density for w, own in zip(weights, parts, strict=True)]),
            parts,
        )

    @cached_property
    def _nodes(self) -> _Nodes:
        """With every part that exists."""
        alive = self.gaps.alive[:, None]
        return self._split(
            self.mean if self.presence is None else shares_among(self.eta, alive), alive
        )

    def _split(self, mean: Floats, there: Flags) -> _Nodes:
        design, mass = self.dispersion.design, np.maximum(self.tree.gather(mean), LEAST_SHAPE)
        present = np.ones((1, mass.shape[1], 1), dtype=bool)
        if there.all():
            total = node_sum(mass)
            proportion = mass / total
            floor = node_sum(1 / proportion)
        else:
            present = self.tree.gather(there.astype(float)) > 0
            total = np.maximum(node_sum(mass * present), LEAST_SHAPE)
            proportion = np.where(present, mass / total, 1)
            floor = node_sum(present / proportion)
        doubt = self.doubt[:, None]
        precision = 1 / (self.dispersion.of(mass, there)[:, None] / total + doubt)
        return _Nodes(
            proportion,
            np.broadcast_to(present, (*mass.shape[:2], present.shape[2])),
            precision / self.volatility**2,
            design.shape_floor * floor,
            doubt * precision,
        )

    def _shapes_at(self, nodes: _Nodes, factor: Floats) -> Floats:
        shapes = (factor * nodes.precision + nodes.floor) * nodes.proportion
        return np.maximum(shapes, LEAST_SHAPE)

    def _relative_variance(self, nodes: _Nodes) -> Floats:
        spread = sum(w / (f * nodes.precision + nodes.floor + 1) for w, f in self.mixture)
        return np.expm1(self.tree.along_paths(np.log1p((1 / nodes.proportion - 1) * spread)))

    def _as_reported(self, log_shares: Floats) -> Floats:
        """A part that has been too small to report before is zero when it is so again."""
        if not (rounded := list(self.dispersion.design.presence.rounded)):
            return log_shares
        below = log_shares[rounded] <= np.log(self.gaps.last_limit)
        log_shares[rounded] = np.where(below, -np.inf, log_shares[rounded])
        return np.asarray(log_shares - np.log(np.exp(log_shares).sum(axis=0)))

    def _has_exact_marginals(self) -> bool:
        return False

    def _batch(self, draws: Ints) -> Self:
        def take(values: Floats) -> Floats:
            return values[..., draws] if values.shape[-1] > 1 else values

        own = self.dispersion
        return replace(
            self,
            log_mean=take(self.log_mean),
            eta=take(self.eta),
            mixture=[(weight, take(factor)) for weight, factor in self.mixture],
            dispersion=replace(own, log_base=take(own.log_base), power=take(own.power)),
            doubt=take(self.doubt),
            presence=None if self.presence is None else take(self.presence),
        )


def shares_among(eta: Floats, there: Flags) -> Floats:
    masked = np.where(there, eta, -1e300)
    weights = np.exp(masked - masked.max(axis=0)) * there
    return np.asarray(weights / np.maximum(weights.sum(axis=0), 1e-300))


def mean_shares(eta: Floats, presence: Floats, alive: Flags) -> Floats:
    """Over the patterns of presence. A part's own chance is exact, so a small one is not lost."""
    weights, mean = shares_among(eta, alive[:, None]), np.zeros(eta.shape)
    for there in presence_patterns(presence, alive, eta.shape[1]):
        others = (weights * there).sum(axis=0) - weights * there
        mean += presence * weights / np.maximum(weights + others, 1e-300)
    return np.asarray(mean / mean.sum(axis=0))


def presence_patterns(presence: Floats, alive: Flags, draws: int) -> list[Flags]:
    """For each draw, evenly spread over each part's chance."""
    random = np.random.default_rng(0)
    strata = random.permuted(np.tile(np.arange(_PATTERNS), (len(alive), 1)), axis=1)
    within = random.random((len(alive), draws))
    return [_there((each[:, None] + within) / _PATTERNS, presence, alive) for each in strata.T]


def _there(uniform: Floats, presence: Floats, alive: Flags) -> Flags:
    """A row must have some part, so the one that came nearest stays."""
    margin = np.where(alive[:, None], presence - uniform, -np.inf)
    return np.asarray((margin > 0) | (margin == margin.max(axis=0)))
