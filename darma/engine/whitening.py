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
_DIFFERENCE_STEP = 1e-3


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
            best = best.moved(program.mode({**data, **best.data()}))
            if len(best.center) > MAX_ROTATED:
                break
            gradient, curvature = _derivatives(program, {**data, **best.data()}, len(best.center))
            values, vectors = np.linalg.eigh(curvature)
            # The symmetric root turns the axes least, which helps where a tail lies along one.
            root = (vectors / np.sqrt(np.maximum(np.abs(values), 1e-4))) @ vectors.T
            best = best.moved(np.zeros_like(gradient), root)
            if values[0] > 0 and np.linalg.norm(root @ gradient) < 0.3:
                break
    except (SamplerError, np.linalg.LinAlgError):
        return replace(best, rotation=None)
    return best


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
