"""One share's posterior predictive distribution under a Dirichlet: a mixture of Betas."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import Chebyshev
from scipy import special

from darma.arrays import Floats, Ints
from darma.distributions.resampling import resample
from darma.distributions.special import LOG_TWO_PI, lgamma_remainder

_LOGIT_RANGE = (-700.0, 36.0)  # Beyond these a share is 0 or 1 in floating point.
_ROUGH_COMPONENTS = 200


@dataclass(frozen=True)
class BetaMixture:
    a: Floats
    b: Floats
    weights: Floats

    def cdf(self, shares: Floats) -> Floats:
        return np.asarray(special.betainc(self.a, self.b, shares[:, None]) @ self.weights)

    def quantiles(self, probabilities: Sequence[float]) -> Floats:
        """Exact to about twelve digits; where the components lie apart, to within one of them."""
        p = np.array(probabilities)
        mean = np.median(np.log(self.a / self.b))
        spread = np.median(np.sqrt(1 / self.a + 1 / self.b))
        logits = np.clip(mean + min(spread, 5) * special.ndtri(p), *_LOGIT_RANGE)
        # The incomplete beta function is the cost, so get close on a few components first.
        few = resample(self.weights, _ROUGH_COMPONENTS)
        rough = BetaMixture(self.a[few], self.b[few], np.full(len(few), 1 / len(few)))
        logits, _ = rough._halley(p, logits)
        integrated = self._solve_by_integration(p, logits)
        logits = self._solve(p, logits) if integrated is None else integrated
        logits[np.argsort(p)] = np.sort(logits)
        return np.where(logits < _LOGIT_RANGE[0] + 1, 0.0, special.expit(logits))

    def _solve_by_integration(self, p: Floats, logits: Floats) -> Floats | None:
        """Integrate the density from one exact value, if a polynomial can stand in for it.

        The density is far cheaper than the distribution function. None if this does not apply.
        """
        widths = np.sqrt(1 / self.a + 1 / self.b)
        low, high = logits.min() - widths.max(), logits.max() + widths.max()
        # A bell of width w needs 4 (high − low) / w points for fourteen digits.
        degree = 16 + 4 * (high - low) / widths.min()
        if degree > 300 or widths.max() > 0.3:
            return None
        if np.minimum(p, 1 - p).min() < 1e-3 or (self.a + self.b).max() > 3e6:
            return None  # Rounding in the density would show.
        density = Chebyshev.interpolate(
            lambda x: self._terms(x).sum(axis=1), int(degree), (low, high)
        )
        start = logits.min()
        cdf = density.integ(lbnd=start) + self.cdf(special.expit([start]))[0]
        for _ in range(6):
            logits = np.clip(logits - (cdf(logits) - p) / density(logits), low, high)
        return logits if np.abs(cdf(logits) - p).max() < 1e-12 else None

    def _terms(self, logits: Floats) -> Floats:
        """Each component's part of the logit's density, as (logits, components)."""
        logs = np.column_stack([special.log_expit(logits), special.log_expit(-logits)])
        return np.asarray(np.exp(logs @ [self.a, self.b] - self._log_beta) * self.weights)

    @cached_property
    def _log_beta(self) -> Floats:
        """SciPy's loses digits where both shapes are large."""
        a, b, both = self.a, self.b, self.a + self.b
        leading = (a - 0.5) * np.log(a / both) + (b - 0.5) * np.log(b / both)
        rest = lgamma_remainder(a) + lgamma_remainder(b) - lgamma_remainder(both)
        return np.asarray(leading + (LOG_TWO_PI - np.log(both)) / 2 + rest)

    def _solve(self, p: Floats, logits: Floats) -> Floats:
        logits, doubtful = self._halley(p, logits)
        miss = np.abs(self.cdf(special.expit(logits[doubtful])) - p[doubtful])
        if len(wrong := doubtful[miss > 1.001 * self.weights.max()]):
            logits[wrong] = self._bisect(p[wrong])
        return logits

    def _halley(self, p: Floats, logits: Floats) -> tuple[Floats, Ints]:
        """Halley's method on the logit, with bisection whenever it leaves the bracket.

        Also says which results to doubt: between components that lie apart, the steps can crawl,
        or leap from a plateau.
        """
        logits = logits.copy()
        low, high = (np.full_like(p, end) for end in _LOGIT_RANGE)
        todo, last_move = np.arange(len(p)), np.zeros(len(p))
        for _ in range(100):
            x = logits[todo]
            share = special.expit(x)
            miss = self.cdf(share) - p[todo]
            low[todo] = np.where(miss < 0, x, low[todo])
            high[todo] = np.where(miss > 0, x, high[todo])
            with np.errstate(all="ignore"):
                terms = self._terms(x)
                density = terms.sum(axis=1)
                slope = (1 - share) * (terms @ self.a) - share * (terms @ self.b)
                step = x - miss / (density - 0.5 * miss * slope / density)
            inside = (low[todo] <= step) & (step <= high[todo]) & (density > 0)
            logits[todo] = np.where(inside, step, (low[todo] + high[todo]) / 2)
            last_move[todo] = np.abs(logits[todo] - x)
            # The method is cubic: a miss of 1e-4 leaves about 1e-12.
            close = inside & (np.abs(miss) < 1e-4 * np.minimum(p[todo], 1 - p[todo]))
            todo = todo[~close & (high[todo] - low[todo] > 1e-12)]
            if not len(todo):
                break
        return logits, np.union1d(todo, np.flatnonzero(last_move > 0.01))

    def _bisect(self, p: Floats) -> Floats:
        low, high = (np.full_like(p, end) for end in _LOGIT_RANGE)
        for _ in range(50):
            middle = (low + high) / 2
            below = self.cdf(special.expit(middle)) < p
            low, high = np.where(below, middle, low), np.where(below, high, middle)
        return high
