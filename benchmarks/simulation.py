"""Simulated paths against their random variates alone, their memory, and conditioned runs."""

import argparse
import timeit
import tracemalloc
from collections import deque
from collections.abc import Callable
from functools import partial

import numpy as np
import pyarrow as pa

import darma
from darma.datasets import PAPER_ROWS, h8
from darma.fitting import Fit
from darma.simulation import SimulationRequest, stream_paths, summarize
from darma.simulation.futures import baseline_of

HORIZON = 117


class Recorder:
    """Noise that notes what one step asks for."""

    def __init__(self) -> None:
        self.random, self.calls = np.random.default_rng(1), []

    def uniform(self, size):
        self.calls.append(partial(self.random.random, size))
        return self.calls[-1]()

    def log_gamma(self, shape):
        self.calls.append(partial(self.random.standard_gamma, shape))
        return np.log(self.calls[-1]())


def variates(fit: Fit, paths: int) -> Callable[[], object]:
    """NumPy's own samplers, on the shapes of the paths' first step."""
    date, noise = fit.history.calendar.after(fit.history.dates[-1], 1)[0], Recorder()
    fit.filter.take(np.arange(paths) % fit.filter.size).predict(date, {}).draw(noise)
    return lambda: deque((call() for call in noise.calls * HORIZON), maxlen=0)


def simulate(fit: Fit, paths: int) -> None:
    for chunk in baseline_of(fit, SimulationRequest(horizon=HORIZON, paths=paths)).chunks():
        deque(chunk, maxlen=0)


def stream(fit: Fit, paths: int) -> None:
    deque(stream_paths(fit, SimulationRequest(horizon=HORIZON, paths=paths)), maxlen=0)


def summary(fit: Fit, paths: int) -> None:
    summarize(fit, SimulationRequest(horizon=HORIZON, paths=paths))


def peak_megabytes(work: Callable[[Fit, int], None], fit: Fit, paths: int) -> float:
    """Python's and NumPy's peak, and Arrow's peak so far, which has a pool of its own."""
    tracemalloc.start()
    work(fit, paths)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return float(peak + (work is stream) * pa.default_memory_pool().max_memory()) / 1e6


def least_seconds(works: list[Callable[[], object]], repeats: int) -> np.ndarray:
    """In turns, so that a slow spell of the machine meets them all."""
    return np.min([[timeit.timeit(work, number=1) for work in works] for _ in range(repeats)], 0)


def conditioned(fit: Fit, horizon: int) -> str:
    """Summaries of 4,000 paths with a condition at step 13, over one whose scenario has none."""
    cash = darma.simulate(fit, horizon=13, paths=10_000).to_frame().query("step == 13").cash
    ends = ({"at_most": cash.quantile(0.03)}, {"equals": cash.mean() - 6 * cash.std()})
    scenarios = [{}, *({"conditions": [{"part": "cash", "step": 13, **end}]} for end in ends)]
    requests = [SimulationRequest(horizon=horizon, paths=4000, scenario=s) for s in scenarios]
    free, *seconds = least_seconds([partial(summarize, fit, each) for each in requests], 2)
    return " and ".join(f"{each / free:.1f}" for each in seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a smoke run")
    paths, repeats = (500, 1) if parser.parse_args().quick else (10_000, 3)
    for preset in ("standard", "paper"):
        fit = darma.fit(h8().head(PAPER_ROWS), preset)
        works = [partial(work, fit, paths) for work in (simulate, stream, summary)]
        alone, *seconds = least_seconds([variates(fit, paths), *works], repeats)
        print(f"\n`{preset}`: {paths:,} paths of {HORIZON} steps. The variates take {alone:.3f} s.")
        for work, spent in zip((simulate, stream, summary), seconds, strict=True):
            print(f"- {work.__name__}: {spent / alone:.2f} times as long")
        for work in (summary, stream):
            few, many = (peak_megabytes(work, fit, count) for count in (paths, 10 * paths))
            print(f"- {work.__name__}, ten times the paths: {many / few:.2f} times {few:.0f} MB")
        for horizon in (13, HORIZON):
            print(
                f"- a 3% range and a far point, over {horizon} steps: {conditioned(fit, horizon)}"
            )


if __name__ == "__main__":
    main()
