"""Noise that is a fixed function of given standard normals, so that a path can be moved."""

import math

import numpy as np
from scipy import special

from darma.arrays import Floats
from darma.distributions.base import Noise

# From here up, Wilson and Hilferty's cube is within 0.02 deviations of a gamma's 0.001 quantile.
_CUBE_FROM = 30


class GivenNoise:
    """`normals` is (cells, paths), in the order of use. When they run out, `later` takes over."""

    def __init__(self, normals: np.ndarray, later: Noise) -> None:
        self._normals, self._later = normals, later
        self.used = 0

    def uniform(self, size: tuple[int, ...]) -> Floats:
        z = self._next(size)
        return self._later.uniform(size) if z is None else special.ndtr(z)

    def spare_uniform(self, count: int) -> Floats:
        z = self._next((count,))
        return self._later.spare_uniform(count) if z is None else special.ndtr(z)

    def log_gamma(self, shape: Floats) -> Floats:
        z = self._next(shape.shape)
        if z is None:
            return self._later.log_gamma(shape)
        spread = 1 / np.sqrt(9 * np.maximum(shape, _CUBE_FROM))
        root = 1 + spread * (z - spread)
        logs: Floats = np.log(shape * root * root * root)
        if (small := shape < _CUBE_FROM).any():
            a, p = shape[small], special.ndtr(z[small].clip(-8, 8))
            quantile = special.gammaincinv(a, p)
            underflown = (np.log(p) + special.gammaln(a + 1)) / a
            logs[small] = np.where(
                quantile > 1e-300, np.log(np.maximum(quantile, 1e-300)), underflown
            )
        return logs

    def _next(self, size: tuple[int, ...]) -> Floats | None:
        start, self.used = self.used, self.used + math.prod(size[:-1])
        if self.used > len(self._normals):
            return None
        return self._normals[start : self.used].astype(float).reshape(size)


class SpareNoise:
    """Draws only on the spare numbers of another source."""

    def __init__(self, source: Noise) -> None:
        self._source = source

    def uniform(self, size: tuple[int, ...]) -> Floats:
        rows = [self._source.spare_uniform(size[-1]) for _ in range(math.prod(size[:-1]))]
        return np.reshape(rows, size)

    def spare_uniform(self, count: int) -> Floats:
        return self._source.spare_uniform(count)

    def log_gamma(self, shape: Floats) -> Floats:
        normals = special.ndtri(self.uniform(shape.shape).clip(1e-12, 1 - 1e-12))
        return GivenNoise(normals.reshape(-1, shape.shape[-1]), self).log_gamma(shape)
