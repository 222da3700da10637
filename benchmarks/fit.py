"""Effective draws per second on 470 H.8 weeks, counting everything from history to draws."""

import argparse
import io
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

import darma
from benchmarks.gradients import stanli_model
from benchmarks.plain import PAPER, ROWS, SEED, Timed, least_ess, plain_fit
from darma.datasets import h8
from darma.schemas.spec import PAPER_SAMPLER, Sampler
from tests.harness.services import Service

HISTORY = h8().head(ROWS)


def in_library(model, seed: int, sampler: Sampler | None = None) -> Timed:
    began = time.perf_counter()
    fit = darma.fit(HISTORY, model, seed=seed, sampler=sampler)
    return Timed(time.perf_counter() - began, fit.diagnostics.ess_bulk_min)


def on_stanli() -> Timed:
    settings = PAPER_SAMPLER
    began = time.perf_counter()
    fit = stanli_model().sample(
        chains=settings.chains,
        seed=SEED,
        warmup=settings.warmup,
        samples=settings.draws,
        delta=settings.adapt_delta,
        max_depth=settings.max_treedepth,
        init_radius=0.0,
        refresh=0,
    )
    seconds = time.perf_counter() - began
    return Timed(seconds, least_ess(np.stack([fit.draws(name) for name in fit.names], axis=2)))


def over_http(service: Service, seed: int) -> Timed:
    """Posting the history, the forecast, and fetching the draws."""
    body = {"history": HISTORY.to_json().model_dump(mode="json"), "model": {"preset": "paper"}}
    began = time.perf_counter()
    forecast = service.client.post("/v1/forecasts", json={**body, "seed": seed}).json()
    draws = service.client.get(f"/v1/fits/{forecast['fit_id']}/draws").raise_for_status()
    seconds = time.perf_counter() - began
    frame = pd.read_parquet(io.BytesIO(draws.content))
    chains = frame["chain"].nunique()
    return Timed(seconds, least_ess(frame.iloc[:, 2:].to_numpy().reshape(chains, -1, 23)))


def worker_megabytes(service: Service) -> tuple[float, float]:
    """During a fit: the largest resident process, and the worker with all its children.

    The sum counts a page that processes share once (PSS).
    """
    worker, largest, together = service.part("worker"), 0, 0
    fit = threading.Thread(target=over_http, args=(service, 0))
    fit.start()
    while fit.is_alive():
        with suppress(psutil.Error):
            usage = [p.memory_full_info() for p in (worker, *worker.children(recursive=True))]
            largest = max(largest, *(each.rss for each in usage))
            together = max(together, sum(each.pss for each in usage))
    return largest / 1e6, together / 1e6


def typical(runs: list[Timed]) -> Timed:
    return sorted(runs, key=lambda run: run.rate)[len(runs) // 2]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="one seed, and no slow yardstick")
    quick = parser.parse_args().quick
    seeds = range(1, 2 if quick else 6)

    in_library(PAPER, 0)  # Imports are paid for once a process, here as in a worker.
    runs = {"darma, library": typical([in_library(PAPER, seed) for seed in seeds])}
    with tempfile.TemporaryDirectory() as folder, Service(Path(folder), {}) as service:
        largest, together = worker_megabytes(service)
        runs["darma, over HTTP"] = typical([over_http(service, seed) for seed in seeds])
    runs["darma, the paper's settings"] = in_library(PAPER, SEED, PAPER_SAMPLER)
    if not quick:
        runs |= {"stanli, plain program": on_stanli(), "Stan, plain program": plain_fit()}
    *_, peer, plain = runs.values()

    print("| `paper` | Seconds | Least bulk ESS | Per second | Over plain Stan's | Over stanli's |")
    print("| --- | ---: | ---: | ---: | ---: | ---: |")
    for name, run in runs.items():
        ratios = "– | –" if quick else f"{run.rate / plain.rate:.1f} | {run.rate / peer.rate:.1f}"
        print(f"| {name} | {run.seconds:.2f} | {run.ess:.0f} | {run.rate:.1f} | {ratios} |")
    print("\nTargets: the library 1,000 times plain Stan, and HTTP 450 times stanli.")
    print(f"Worker: {together:.0f} MB in all, {largest:.0f} MB its largest process. Target: 400.")


if __name__ == "__main__":
    main()
