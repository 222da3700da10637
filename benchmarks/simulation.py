"""Simulated paths against their gamma variates alone, and memory against the number of paths."""

import argparse
import timeit
import tracemalloc
from collections import deque
from collections.abc import Callable

import numpy as np
import pyarrow as pa

from darma.datasets import PAPER_ROWS, h8
from darma.fitting import Fit, fit_model
from darma.simulation import SimulationRequest, stream_paths, summarize
from darma.simulation.future import baseline_future
from darma.simulation.paths import simulate_chunks
from darma.spec import ModelSpec, Sampler

HORIZON = 117


def gamma_variates(fit: Fit, paths: int) -> Callable[[], object]:
    """NumPy's sampler, on shapes like the paths', a step at a time."""
    step = baseline_future(fit.history, fit.spec, 1)[0]
    predictive = fit.filter.take(np.arange(paths) % fit.filter.size).predict(step.date, {})
    mean = predictive.mean
    shapes = mean * (mean * (1 - mean) / predictive.variance() - 1)
    random = np.random.default_rng(1)
    return lambda: deque((random.standard_gamma(shapes) for _ in range(HORIZON)), maxlen=0)


def simulate(fit: Fit, paths: int) -> None:
    future = baseline_future(fit.history, fit.spec, HORIZON)
    parts = len(fit.history.parts)
    for chunk in simulate_chunks(fit.filter, future, parts=parts, paths=paths, seed=1):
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
    return float(peak + pa.default_memory_pool().max_memory()) / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a smoke run")
    paths, repeats = (500, 1) if parser.parse_args().quick else (10_000, 7)
    fit = fit_model(h8().head(PAPER_ROWS), ModelSpec(preset="paper"), seed=1, sampler=Sampler())
    works = [gamma_variates(fit, paths)]
    works += [lambda work=work: work(fit, paths) for work in (simulate, stream, summary)]
    rounds = [[timeit.timeit(work, number=1) for work in works] for _ in range(repeats)]
    gamma, *seconds = np.min(rounds, axis=0)
    print(f"{paths:,} paths of {HORIZON} steps, preset `paper`\n")
    print("| Measure | Measured | Against | Ratio | Target |\n| --- | ---: | ---: | ---: | --- |")
    names = {"Simulating": "at most 2", "Streaming as Parquet": "", "Summarizing": ""}
    for (name, target), spent in zip(names.items(), seconds, strict=True):
        cells = f"{spent:.3f} s | {gamma:.3f} s | {spent / gamma:.2f}"
        print(f"| {name}, over the gamma variates alone | {cells} | {target} |")
    for name, work, target in (("streaming", stream, "1"), ("summarizing", summary, "")):
        few, many = (peak_megabytes(work, fit, count) for count in (paths, 10 * paths))
        cells = f"{many:.0f} MB | {few:.0f} MB | {many / few:.2f}"
        print(f"| Peak memory {name} ten times the paths | {cells} | {target} |")


if __name__ == "__main__":
    main()
