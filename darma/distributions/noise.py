"""Random numbers that stay in step when the distributions they feed change.

A scenario differs from its baseline only through the model, never by chance, if each cell of
each step is made from the same random numbers in both. NumPy's gamma sampler cannot give that:
it rejects a varying number of proposals, and one rejection shifts every later cell.
"""

from functools import cached_property

import numpy as np
from scipy import special

from darma.arrays import Floats


class CommonNoise:
    """Streams with the same `key` use the same numbers for the same call and cell."""

    def __init__(self, *key: int) -> None:
        self._key = key
        self._random = _generator(key, stream=0)
        self._gamma_calls = 0

    def uniform(self, size: tuple[int, ...]) -> Floats:
        return self._random.random(size)

    def spare_uniform(self, count: int) -> Floats:
        return self._spare.random(count)

    @cached_property
    def _spare(self) -> np.random.Generator:
        return _generator(self._key, stream=2**32)

    def log_gamma(self, shape: Floats) -> Floats:
        """Logs of gamma variates: with a shape of 1e-3, half of the variates would underflow."""
        self._gamma_calls += 1
        small = shape < 1
        if not small.any():
            return self._log_gamma_from_one(shape)
        # G(a) = G(a + 1) U^(1/a). U has a stream of its own, since only some calls need it.
        exponential = _generator(self._key, self._gamma_calls).standard_exponential(shape.shape)
        return self._log_gamma_from_one(shape + small) - small * exponential / shape

    def _log_gamma_from_one(self, shapes: Floats) -> Floats:
        """Marsaglia and Tsang's method (2000), with exactly one proposal for each cell."""
        d = shapes - 1 / 3
        t = self._normal(d.size).reshape(d.shape)
        t /= np.sqrt(9 * d)
        uniform = 1 - self.uniform(d.shape)
        root = 1 + t
        with np.errstate(invalid="ignore", divide="ignore"):
            logs = np.log(d * root * root * root)
        # While t > -1/2 the chance of rejection is below 1.5 d t^4, which settles nearly every
        # cell without the exact chance.
        square = t * t
        doubtful = np.flatnonzero((uniform < 1.5 * d * square * square) | (t <= -0.5))
        if doubtful.size:
            d, t, uniform = (array.ravel()[doubtful] for array in (d, t, uniform))
            chance = _rejection_chance(d, t)
            rejected = uniform < chance
            # Given a rejection, uniform / chance is a fresh uniform, so inverting the distribution
            # function replaces the proposal exactly and draws nothing more.
            fresh = uniform[rejected] / chance[rejected]
            logs.flat[doubtful[rejected]] = np.log(special.gammaincinv(d[rejected] + 1 / 3, fresh))
        return logs

    def _normal(self, count: int) -> Floats:
        """Box and Muller's transform: in vector instructions, twice as fast as NumPy's ziggurat.

        The radius, which makes the tails, is in double precision. The angle needs only single.
        """
        pairs = (count + 1) // 2
        radius = np.sqrt(-2 * np.log(1 - self._random.random(pairs)))
        angle = self._random.random(pairs, dtype=np.float32) * np.float32(2 * np.pi)
        return np.concatenate([radius * np.cos(angle), radius * np.sin(angle)])[:count]


def _rejection_chance(d: Floats, t: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        log_acceptance = 3 * d * (np.log1p(np.maximum(t, -1)) - t * (1 - t * (1 / 2 - t / 3)))
    return np.asarray(-np.expm1(log_acceptance))


def _generator(key: tuple[int, ...], stream: int) -> np.random.Generator:
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(key, spawn_key=(stream,))))
