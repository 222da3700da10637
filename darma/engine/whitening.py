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
_EXTRA_POINTS, _POINTS_PER_PARAMETER = 40, 3
# What a round may multiply a width by. The first starts from a narrow guess, and only finds scales.
_FIRST_GROWTH, _MOST_GROWTH, _SETTLED = 20.0, 2.0, 0.6


@dataclass(frozen=True)
class Whitening:
    """The model's coordinates are center + scale * (rotation @ u)."""

    center: Floats
    scale: Floats
    rotation: Floats | None = None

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

    Of all normals it is nearest in Fisher divergence (as in nutpie). Unlike a Hessian,
    it sees how the posterior closes in on a mode that lies on a flat ridge.
    """
    size, best, random = len(guess.center), guess, np.random.default_rng(0)
    if size > MAX_ROTATED:
        return guess
    for attempt in range(_ROUNDS):
        count = _EXTRA_POINTS + size * (_POINTS_PER_PARAMETER if attempt else 1)
        u = random.standard_normal((count, size)).round(3)  # Short numbers are quicker to write.
        try:
            _, gradients = program.log_prob({**data, **best.data()}, u)
        except SamplerError:
            return replace(best, rotation=None)
        if not np.isfinite(gradients).all():
            return replace(best, rotation=None)
        spread = _power(np.cov(u.T), 0.5)
        covariance = spread @ _power(spread @ np.cov(gradients.T) @ spread, -0.5) @ spread
        root = _power(covariance, 0.5, most=_MOST_GROWTH if attempt else _FIRST_GROWTH)
        shift = u.mean(axis=0) + root @ root @ gradients.mean(axis=0)
        best = best.moved(shift * (attempt > 0), root)
        if attempt and np.linalg.eigvalsh(root)[0] > _SETTLED:
            break
    return best


def _power(matrix: Floats, exponent: float, most: float = np.inf) -> Floats:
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


def _derivatives(program: Program, data: Data, size: int) -> tuple[Floats, Floats]:
    """The log density's gradient at zero, and minus its Hessian."""
    steps = _DIFFERENCE_STEP * np.eye(size)
    _, gradients = program.log_prob(data, np.vstack([steps, -steps]))
    if not np.isfinite(gradients).all():
        raise SamplerError("The gradient is not finite near the mode.")
    curvature = (gradients[size:] - gradients[:size]) / (2 * _DIFFERENCE_STEP)
    return gradients.mean(axis=0), (curvature + curvature.T) / 2
