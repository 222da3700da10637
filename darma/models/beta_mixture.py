"""One share's posterior predictive distribution under a Dirichlet: a mixture of Betas."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from darma.arrays import Floats, Ints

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
        """Exact to about twelve digits."""
        p = np.array(probabilities)
        mean = np.median(np.log(self.a / self.b))
        spread = np.median(np.sqrt(1 / self.a + 1 / self.b))
        logits = np.clip(mean + min(spread, 5) * special.ndtri(p), *_LOGIT_RANGE)
        # The incomplete beta function is the cost, so get close on a few components first.
        few = evenly_picked(self.weights, _ROUGH_COMPONENTS)
        rough = BetaMixture(self.a[few], self.b[few], np.full(len(few), 1 / len(few)))
        logits = self._solve(p, rough._solve(p, logits))
        return np.where(logits < _LOGIT_RANGE[0] + 1, 0.0, special.expit(logits))

    def _solve(self, p: Floats, logits: Floats) -> Floats:
        """Halley's method on the logit, with bisection whenever it leaves the bracket."""
        logits = logits.copy()
        low, high = (np.full_like(p, end) for end in _LOGIT_RANGE)
        log_beta = special.betaln(self.a, self.b)
        todo = np.arange(len(p))
        for _ in range(100):
            x = logits[todo]
            share, column = special.expit(x), x[:, None]
            miss = self.cdf(share) - p[todo]
            log_terms = self.a * special.log_expit(column) + self.b * special.log_expit(-column)
            terms = np.exp(log_terms - log_beta) * self.weights
            density = terms.sum(axis=1)
            slope = (1 - share) * (terms @ self.a) - share * (terms @ self.b)
            low[todo] = np.where(miss < 0, x, low[todo])
            high[todo] = np.where(miss > 0, x, high[todo])
            with np.errstate(all="ignore"):
                step = x - miss / (density - 0.5 * miss * slope / density)
            inside = (low[todo] <= step) & (step <= high[todo]) & (density > 0)
            logits[todo] = np.where(inside, step, (low[todo] + high[todo]) / 2)
            # The method is cubic: a miss of 1e-4 leaves about 1e-12.
            close = inside & (np.abs(miss) < 1e-4 * np.minimum(p[todo], 1 - p[todo]))
            todo = todo[~close & (high[todo] - low[todo] > 1e-12)]
            if not len(todo):
                break
        return logits


def draw_weights(weights: Floats | None, draws: int) -> Floats:
    return np.full(draws, 1 / draws) if weights is None else weights


def evenly_picked(weights: Floats, count: int) -> Ints:
    """Indices that stand about as often as their weights say, with no randomness."""
    return np.searchsorted(np.cumsum(weights), (np.arange(count) + 0.5) / count)
