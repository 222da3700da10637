"""A panel from one upload to one download, on PostgreSQL; and listing many series.

python -m benchmarks.panels [--units 100 1000] [--series 1000 10000]
"""

import argparse
import io
import tempfile
import time
import timeit
from contextlib import closing
from functools import partial
from pathlib import Path

import pandas as pd
import psutil

from service.backend.logs import configure_logging
from tests.factories import wandering
from tests.harness.processes import DARMA, until
from tests.harness.requests import history_json
from tests.harness.services import App, Deployment
from tests.harness.storage import Postgres

QUARTERS, PARTS, MIB = 60, 5, 2**20
LISTS = ("", "label=desk=7", "health=unfitted", "prefix=s7")


def panel_csv(units: int, seed: int) -> str:
    dates = pd.date_range(end="2025-10-01", periods=QUARTERS, freq="QS", name="date")
    frames = {
        f"u{unit}": pd.DataFrame(wandering(QUARTERS, PARTS, seed=[seed, unit]), dates)
        for unit in range(units)
    }
    return pd.concat(frames, names=["unit"]).add_prefix("p").to_csv()


def forecast(postgres: Postgres, units: int, workers: int, *, kill: bool = False) -> str:
    """Each worker has one core. `kill` ends the last of them halfway."""
    env = postgres.new_database() | {"DARMA_TICK_SECONDS": 2}
    with tempfile.TemporaryDirectory() as folder, Deployment(Path(folder), env) as service:
        pool = [service.worker]
        pool += [service.spawn(f"worker-{n}", [*DARMA, "worker"]) for n in range(1, workers)]
        for core, worker in zip(psutil.Process().cpu_affinity(), pool, strict=False):
            for process in [worker.family()[0], *worker.pool()]:
                process.cpu_affinity([core])
        api, began = service.client, time.monotonic()
        api.put("/v1/panels/p?unit=unit", content=panel_csv(units, 1)).raise_for_status()
        job = api.post("/v1/panels/p/fits").raise_for_status().json()["id"]

        def reached(fraction: float) -> bool:
            time.sleep(0.5)
            state = service.job(job)
            return bool(state["finished_at"] or state["progress"] > fraction)

        if kill:
            until(partial(reached, 0.5), seconds=20 * units)
            pool[-1].kill(family=True)
        until(partial(reached, 1), seconds=20 * units)
        fitted = time.monotonic() - began
        table = api.get("/v1/panels/p/forecast?horizon=4&format=csv", timeout=None)
        found = pd.read_csv(io.StringIO(table.raise_for_status().text)).dropna(subset="mean")
        seconds = time.monotonic() - began
        worker, server = (
            process.memory_info().rss / MIB
            for process in (service.worker.pool()[0], service.api.family()[0])
        )
        cells = (seconds, seconds - fitted, found.unit.nunique(), worker, server)
        return " | ".join(f"{cell:.0f}" for cell in cells)


def listing(postgres: Postgres, counts: list[int]) -> None:
    print(f"\n| Series | {' | '.join(f'`?{query}`, ms' for query in LISTS)} |")
    print("| ---: " * (len(LISTS) + 1) + "|")
    with (
        tempfile.TemporaryDirectory() as folder,
        App(Path(folder), postgres.new_database() | {"DARMA_LOG_LEVEL": "warning"}) as app,
    ):
        configure_logging(app.backend.settings)
        for start, count in zip([0, *counts], counts, strict=False):
            for number in range(start, count):
                body = {"history": history_json(8), "labels": {"desk": str(number % 10)}}
                app.client.put(f"/v1/series/s{number}", json=body).raise_for_status()
            calls = [partial(app.client.get, f"/v1/series?{query}") for query in LISTS]
            seconds = [min(timeit.repeat(call, number=1, repeat=7)) for call in calls]
            print(f"| {count} | {' | '.join(f'{1e3 * s:.0f}' for s in seconds)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--units", nargs="*", type=int, default=[100, 1000])
    parser.add_argument("--series", nargs="*", type=int, default=[1000, 10_000])
    options = parser.parse_args()
    runs = [(units, 2, False) for units in options.units]
    runs += [(units, *rest) for units in options.units[:1] for rest in ((1, False), (2, True))]
    print("| Units | Workers | Seconds | Downloading | Units forecast | Worker, MiB | API, MiB |")
    print("| ---: " * 7 + "|")
    with closing(Postgres()) as postgres:
        for units, workers, kill in runs:
            cells = forecast(postgres, units, workers, kill=kill)
            print(f"| {units} | {workers}{', one killed' * kill} | {cells} |", flush=True)
        listing(postgres, options.series)


if __name__ == "__main__":
    main()
