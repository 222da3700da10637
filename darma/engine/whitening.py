"""A linear change of variables under which the posterior is close to a standard normal.

NUTS then needs no metric, and so almost no warm-up.
"""

from dataclasses import dataclass, replace

import numpy as np

from darma.arrays import Floats
from darma.engine.program import Data, Program
from darma.errors import SamplerError

# Past this a dense rotation costs more than it saves, and Stan adapts a diagonal metric instead.
MAX_ROTATED = 700
_ROUNDS = 4
_AT = 0.3  # Standard deviations from the mode.
_DIFFERENCE_STEP = 1e-3
_EXTRA_POINTS, _MOST_FITS = 20, 6
# What a round may multiply a width by. The first starts from a narrow guess, and only finds scales.
_FIRST_GROWTH, _MOST_GROWTH = 20.0, 2.0
# A fit is the last if it moves the center by less than this, and narrows no width by more.
_SETTLED_SHIFT, _SETTLED_WIDTH = 1.2, 0.6
# Whole steps of Newton's method can overshoot and never return, so after the first they are cut.
_DAMPING, _LONGEST_SHIFT = 0.6, 4.0
_EFFECTIVE_SHARE = 0.4  # Of the draws, for a variance.


@dataclass(frozen=True)
class Whitening:
    """The model's coordinates are center + scale * (rotation @ u)."""

    center: Floats
    scale: Floats
    rotation: Floats | None = None
    roughness: float = np.inf
    """How far the gradient typically is from the standard normal's, where that was measured."""

    def data(self) -> dict[str, object]:
        rotation = np.empty((0, 0)) if self.rotation is None else self.rotation
        return {
            "D": len(self.center),
            "D_rotated": len(rotation),
            "center": self.center,
            "scale": self.scale,
            "rotation": rotation,
        }

    def moved(self, u: Floats, rotation: Floats | None = None) -> "Whitening":
        """Centered on `u`, and with `rotation` applied first."""
        shift = u if self.rotation is None else self.rotation @ u
        moved = replace(self, center=self.center + self.scale * shift)
        if rotation is None:
            return moved
        return replace(
            moved, rotation=rotation if self.rotation is None else self.rotation @ rotation
        )

    def widened(self, factors: Floats | float) -> "Whitening":
        return self if self.rotation is None else replace(self, rotation=self.rotation * factors)


def whiten(program: Program, data: Data, guess: Whitening) -> Whitening:
    """Center on the mode, and rotate by the Hessian there.

    Each round works in the coordinates of the last, so a rough guess of the scales will do.
    Where the search fails, the result has no rotation.
    """
    best = guess
    try:
        for _ in range(_ROUNDS):
            found = program.optimum({**data, **best.data()})
            best = best.moved(found.variable("u").ravel())
            if len(best.center) > MAX_ROTATED:
                break
            gradient, curvature = _derivatives(program, {**data, **best.data()}, len(best.center))
            values, vectors = np.linalg.eigh(curvature)
            # The symmetric root turns the axes least, which helps where a tail lies along one.
            root = (vectors / np.sqrt(np.maximum(np.abs(values), 1e-4))) @ vectors.T
            best = best.moved(np.zeros_like(gradient), root)
            if values[0] > 0 and np.linalg.norm(root @ gradient) < _AT:
                break
    except (SamplerError, np.linalg.LinAlgError):
        return replace(best, rotation=None)
    return best


def whiten_by_gradients(program: Program, data: Data, guess: Whitening) -> Whitening:
    """Fit a normal to the gradients at points drawn from the last such fit. `guess` is narrow.

    Unlike a Hessian, this sees how the posterior closes in on a mode that lies on a flat ridge,
    and how far from the mode its bulk is. Where a fit fails, the result has no rotation.
    """
    size, best, random = len(guess.center), guess, np.random.default_rng(0)
    if size > MAX_ROTATED:
        return guess
    try:
        u = _even_points(random, size)
        spread = np.cov(_gradients(program, {**data, **best.data()}, u).T)
        best = best.moved(np.zeros(size), _power(spread, -0.25, most=_FIRST_GROWTH))
        for weight in [1.0, *[_DAMPING] * (_MOST_FITS - 1)]:
            u = _even_points(random, size)
            # In opposite pairs, so that the posterior's skew does not blur its curvature.
            both = _gradients(program, {**data, **best.data()}, np.vstack([u, -u]))
            curvature = u.T @ (both[len(u) :] - both[: len(u)]) / (2 * len(u))
            precision = (1 - weight) * np.eye(size) + weight * _power(
                curvature + curvature.T, 1
            ) / 2
            root = _power(precision, -0.5, most=_MOST_GROWTH)
            shift = root @ both.mean(axis=0)
            length = float(np.linalg.norm(shift))
            best = best.moved(root @ shift * weight / max(1, length / _LONGEST_SHIFT), root)
            unexplained = (both + np.vstack([u, -u]) @ precision) @ root
            best = replace(best, roughness=float(np.sqrt(unexplained.var(axis=0).sum())))
            if length < _SETTLED_SHIFT and np.linalg.eigvalsh(root)[0] > _SETTLED_WIDTH:
                break
    except (SamplerError, np.linalg.LinAlgError):
        return replace(best, rotation=None)
    return best


def _even_points(random: np.random.Generator, size: int) -> Floats:
    """Normal points, made to have a mean of exactly zero and a covariance of the identity."""
    u = random.standard_normal((size + _EXTRA_POINTS, size))
    u -= u.mean(axis=0)
    return (u @ _power(u.T @ u / len(u), -0.5)).round(3)  # Short numbers are quicker to write.


def _gradients(program: Program, data: Data, points: Floats) -> Floats:
    _, gradients = program.log_prob(data, points)
    if not np.isfinite(gradients).all():
        raise SamplerError("The gradient is not finite near the mode.")
    return gradients


def _power(matrix: Floats, exponent: float, most: float = np.inf) -> Floats:
    """Of a symmetric matrix, whose negative eigenvalues count as zero."""
    values, vectors = np.linalg.eigh(matrix)
    return np.asarray(
        (vectors * np.minimum(np.maximum(values, 1e-12) ** exponent, most)) @ vectors.T
    )


def whiten_by_draws(whitening: Whitening, u: Floats) -> Whitening:
    """Use what a first run has seen of the posterior's spread. `u` is (draws, size)."""
    count, size = u.shape
    if whitening.rotation is None:
        return whitening.moved(u.mean(axis=0))
    trust = count / (count + 5 * size)
    values, vectors = np.linalg.eigh(trust * np.cov(u.T) + (1 - trust) * np.eye(size))
    return whitening.moved(u.mean(axis=0), (vectors * np.sqrt(values)) @ vectors.T)


def widening_by_draws(u: Floats) -> Floats:
    """A matrix that stretches the few directions in which `u`, (draws, size), is plainly wide.

    A normal fitted to gradients is too narrow along a ridge, and chains creep there.
    """
    count, size = u.shape
    values, vectors = np.linalg.eigh(np.cov(u.T))
    widths = np.sqrt(np.maximum(values, 0))
    by_chance = 1 + np.sqrt(size / (_EFFECTIVE_SHARE * count))  # Marchenko and Pastur's edge.
    factors = np.where(widths > by_chance, np.minimum(widths / by_chance**0.5, _MOST_GROWTH), 1)
    return np.asarray((vectors * factors) @ vectors.T)


def _derivatives(program: Program, data: Data, size: int) -> tuple[Floats, Floats]:
    """The log density's gradient at zero, and minus its Hessian."""
    steps = _DIFFERENCE_STEP * np.eye(size)
    gradients = _gradients(program, data, np.vstack([steps, -steps]))
    curvature = (gradients[size:] - gradients[:size]) / (2 * _DIFFERENCE_STEP)
    return gradients.mean(axis=0), (curvature + curvature.T) / 2
