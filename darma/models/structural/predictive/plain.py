"""One row's distribution under the structural model, and what a row then tells it."""

import datetime as dt
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from darma.arrays import Flags, Floats
from darma.distributions.dirichlet_tree import BATCHES_FOR_QUANTILES, DirichletTree
from darma.distributions.gaps import Rows
from darma.distributions.special import log_softmax
from darma.distributions.splits import Splits, mixed_polygamma, node_sum
from darma.models.structural.design import StructuralDesign


class Surprise(NamedTuple):
    """What a row tells the filter. Innovations are (parts, draws), and the rest (nodes, draws)."""

    ordinary: Floats
    """log y − E[log y], scaled."""
    bounded: Floats
    """The same, with less weight the larger it is."""
    lasting: Floats | None
    """What goes to the level alone."""
    score: Floats
    """How much tighter the row was than expected."""
    informative: Flags
    doubt: Floats
    """What is added to the next row's dispersion."""
    jump_chance: Floats


def softened(deviance: Floats, bound: float) -> Floats:
    return deviance * (bound + 1) / (deviance + bound)


@dataclass(frozen=True, eq=False)
class Dispersion:
    """What 1 / φ is made of, before it is known which parts have a value."""

    design: StructuralDesign
    log_base: Floats
    power: Floats
    log_inflation: Floats

    def precision(self, mean: Floats, scored: Flags) -> Floats:
        return 1 / self.of(np.maximum(self.design.tree.gather(mean), 1e-100), scored[:, None])

    def of(self, mass: Floats, scored: Flags) -> Floats:
        """1 / φ, from each branch's expected share. `scored` is (parts, 1) or (parts, draws)."""
        design = self.design
        exponent = self.log_base + design.node_weights @ (scored * self.log_inflation[:, None])
        if not design.single_dirichlet:
            balance = np.log(mass[:, 0] * mass[:, 1] / (mass[:, 0] + mass[:, 1]))
            usual = np.array(design.usual_balance)[:, None]
            exponent = exponent + usual + self.power * (balance - usual)
        varying = np.exp(np.minimum(exponent, 200))
        return np.asarray(varying + np.array(design.least_dispersion)[:, None])


@dataclass(frozen=True, eq=False)
class StructuralPredictive(DirichletTree):
    dispersion: Dispersion
    date: dt.date
    eta: Floats
    moments: Floats
    """The `inverse_moments` of the tails' factors on the precision."""
    expected_score: Floats
    regressors: Floats
    """The drivers', at this row."""
    driver_move: Floats | None
    """What the drivers have added to each log share since the last real row."""
    source: object
    """The filter as the row finds it, which is after any dates that were skipped."""

    def against(self, rows: Rows) -> Splits:
        among = self._among(rows)
        return Splits(self.tree, among.mean, among.precision, self.mixture, rows)

    def log_density_of(self, rows: Rows) -> Floats:
        return self.against(rows).log_density()

    def surprise(self, rows: Rows) -> Surprise:
        """A share that was too small to report counts as its stand-in."""
        tree, among = self.tree, self._among(rows)
        scored = (rows.observed | rows.censored).all(axis=1, keepdims=True)
        filled = tree.gather(rows.share if rows.observed.all() else np.exp(rows.log_share) * scored)
        present = tree.gather(scored.astype(float)) > 0
        freedom = node_sum(present) - 1
        shapes, used = among._shapes, present & (freedom > 0)
        if not used.all():
            shapes, filled = np.where(used, shapes, 1e9), np.where(used, filled, 1.0)
            total = node_sum(shapes * present) + 1e9 * (freedom < 0)
            sums = node_sum(filled * present) + (freedom < 0)
        else:
            total, sums = node_sum(shapes), node_sum(filled)
        misfit = np.log(shapes / filled * (sums / total))
        digamma, trigamma = mixed_polygamma(shapes, self.mixture, self.moments)
        innovation = mixed_polygamma(total, self.mixture, self.moments)[0] - digamma - misfit
        if self.dispersion.design.scaled_innovation:
            innovation /= 1 + trigamma
        if not used.all():
            innovation, misfit = innovation * used, misfit * used
        deviance = node_sum(shapes * misfit) * (2 / np.maximum(freedom, 1))
        deviance = np.maximum(deviance, 0)
        bounded = innovation / np.sqrt(1 + deviance / self.dispersion.design.constants.bound**2)
        seen = (
            node_sum(tree.gather(rows.observed.astype(float)))[:, 0] > 0
            if rows.censored.any()
            else True
        )
        informative, none = (freedom[:, 0] > 0) & seen, np.zeros((len(deviance), 1))
        bound = self.dispersion.design.constants.score_bound
        score = informative * (self.expected_score - softened(deviance[:, 0], bound))
        plain, held = tree.along_paths(innovation), tree.along_paths(bounded)
        return Surprise(plain, held, None, score, informative, none, none)

    def _batches(self) -> int:
        """More would be most of a served forecast's time, for less than the draws' own error."""
        return BATCHES_FOR_QUANTILES

    def _among(self, rows: Rows) -> Self:
        """The distribution of the parts that the row scores."""
        scored = (rows.observed | rows.censored)[:, 0]
        if not scored.any() or np.array_equal(scored, self.gaps.alive):
            return self
        log_mean = log_softmax(np.where(scored[:, None], self.eta, -np.inf))
        precision = self.dispersion.precision(np.exp(log_mean), scored)
        return replace(self, log_mean=log_mean, precision=precision)
