"""log Γ, ψ and ψ′ less their leading terms, as in stan/common/gamma.hpp.

The remainders keep their digits at large shapes, and there cost far less than SciPy's functions.
"""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import special

from darma.arrays import Floats

LOG_TWO_PI = float(np.log(2 * np.pi))
_SERIES_FROM = 10.0
_BERNOULLI = (1 / 6, -1 / 30, 1 / 42, -1 / 30, 5 / 66, -691 / 2730, 7 / 6)
_DIGAMMA = tuple(-b / (2 * k) for k, b in enumerate(_BERNOULLI, 1))
_LGAMMA = tuple(b / (2 * k * (2 * k - 1)) for k, b in enumerate(_BERNOULLI, 1))


def lgamma_remainder(x: Floats) -> Floats:
    """log Γ(x) − (x − ½) log x + x − ½ log 2π"""

    def direct(x: Floats) -> Floats:
        return np.asarray(special.gammaln(x) - (x - 0.5) * np.log(x) + x - LOG_TWO_PI / 2)

    return _where_small(x, x * _series(x, 0.0, _LGAMMA), direct)


def digamma_remainder(x: Floats) -> Floats:
    """ψ(x) − log x"""
    return _where_small(x, _series(x, -0.5, _DIGAMMA), lambda x: special.digamma(x) - np.log(x))


def trigamma_remainder(x: Floats) -> Floats:
    """x ψ′(x) − 1"""

    def shifted(x: Floats) -> Floats:
        up = x + _SERIES_FROM
        passed = sum(1 / (x + k) ** 2 for k in range(int(_SERIES_FROM)))
        return x * ((1 + _series(up, 0.5, _BERNOULLI)) / up + passed) - 1

    return _where_small(x, _series(x, 0.5, _BERNOULLI), shifted)


def log_softmax(eta: Floats) -> Floats:
    """Along the first axis. Several times faster than SciPy's, which checks more."""
    shifted: Floats = eta - eta.max(axis=0)
    shifted -= np.log(np.exp(shifted).sum(axis=0))
    return shifted


def _series(x: Floats, first: float, coefficients: Sequence[float]) -> Floats:
    """first / x + Σ c_k / x^2k, with only as many terms as the smallest x needs."""
    least = float(x.min(initial=np.inf))
    inverse = 1 / (x if least >= _SERIES_FROM else np.maximum(x, _SERIES_FROM))
    terms = 2 if least > 1e3 else 4 if least > 50 else len(coefficients)
    square = inverse * inverse
    total = square * coefficients[terms - 1]
    for coefficient in reversed(coefficients[: terms - 1]):
        total += coefficient
        total *= square
    inverse *= first
    total += inverse
    return total


def _where_small(x: Floats, values: Floats, direct: Callable[[Floats], Floats]) -> Floats:
    small = x < _SERIES_FROM
    if small.any():
        values[small] = direct(x[small])
    return values
