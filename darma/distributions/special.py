"""log Γ, ψ and ψ′ less their leading terms, as in stan/common/gamma.hpp.

The remainders keep their digits at large shapes, and there cost far less than SciPy's functions.
"""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import special

from darma.arrays import Floats

LOG_TWO_PI = float(np.log(2 * np.pi))
_SERIES_FROM = 10.0
_MOST_TERMS = 2000  # It only matters for shapes far outside any posterior.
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


def remainders(x: Floats) -> tuple[Floats, Floats, Floats]:
    """Those of log Γ, ψ and ψ′ together, for little more than the cost of one."""
    found = x * _series(x, 0.0, _LGAMMA), _series(x, -0.5, _DIGAMMA), _series(x, 0.5, _BERNOULLI)
    small = x < _SERIES_FROM
    if small.any():  # Shifted up by Γ(x + 1) = x Γ(x).
        x = x[small]
        up, product, first, second = x + _SERIES_FROM, np.ones(1), np.zeros(1), np.zeros(1)
        for k in range(int(_SERIES_FROM)):
            inverse = 1 / (x + k)
            product, first, second = product * inverse, first + inverse, second + inverse * inverse
        (lgamma, digamma, trigamma), log_ratio = remainders(up), np.log(x / up)
        lgamma += np.log(up**_SERIES_FROM * product) - (x - 0.5) * log_ratio - _SERIES_FROM
        shifted = lgamma, digamma - log_ratio - first, x * ((1 + trigamma) / up + second) - 1
        for values, own in zip(found, shifted, strict=True):
            values[small] = own
    return found


def log_beta_cdf(x: Floats, a: Floats, b: Floats) -> Floats:
    """The log of the Beta distribution function and its derivatives by a and b, as three rows.

    By the series that stan/common/censored.hpp describes.
    """
    found, excess = np.zeros((3, len(x))), x * (a + b) - a
    doubtful = np.flatnonzero(~((excess > 50) & (excess * excess > 200 * a)))
    x, a, b = x[doubtful], a[doubtful], b[doubtful]
    both, sums = a + b, np.outer([1, 0, 0], np.ones(len(x)))
    # The cells whose series go on, their last terms, and those terms' derivatives by a + b and a.
    cells, (term, by_both, by_a) = np.arange(len(x)), sums.copy()
    for k in range(_MOST_TERMS):
        up, down = both[cells] + k, a[cells] + (k + 1)
        term, by_both, by_a = term * x[cells] * up / down, by_both + 1 / up, by_a + 1 / down
        sums[:, cells] += term * np.array([np.ones(len(cells)), by_both, by_a])
        going = term > 1e-15 * sums[0, cells]
        cells, term, by_both, by_a = cells[going], term[going], by_both[going], by_a[going]
        if not len(cells):
            break
    of_a, of_b, of_both = remainders(a), remainders(b), remainders(both)
    log_a, log_b = np.log(x * both / a), np.log1p(-x) + np.log1p(a / b)
    value = a * log_a + b * log_b + (np.log(b / (a * both)) - LOG_TWO_PI) / 2 + np.log(sums[0])
    found[:, doubtful] = (
        value + of_both[0] - of_a[0] - of_b[0],
        log_a + of_both[1] - of_a[1] + (sums[1] - sums[2]) / sums[0] - 1 / a,
        log_b + of_both[1] - of_b[1] + sums[1] / sums[0],
    )
    return found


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
