"""A bound on how often each key may call, counted in each API process."""

import math
import time

from service.http.problems import Problem

_DEFAULT_PER_SECOND = 200.0
_BURST_SECONDS = 5


class RateLimit:
    """A token bucket per key. Zero turns it off; by default, keyless local use is not limited."""

    def __init__(self, per_second: float | None) -> None:
        self._per_second = per_second
        self._buckets: dict[str | None, tuple[float, float]] = {}

    def spend(self, key_id: str | None) -> None:
        rate = _DEFAULT_PER_SECOND if self._per_second is None and key_id else self._per_second
        if not rate:
            return
        now, burst = time.monotonic(), max(1.0, rate * _BURST_SECONDS)
        tokens, since = self._buckets.get(key_id, (burst, now))
        tokens = min(burst, tokens + (now - since) * rate)
        if tokens < 1:
            wait = {"Retry-After": str(math.ceil((1 - tokens) / rate))}
            raise Problem(429, "rate_limited", f"The limit is {rate:g} requests a second.", wait)
        self._buckets[key_id] = (tokens - 1, now)
