"""What a deployment on PostgreSQL can carry, and what each weekly refit costs it.

python -m benchmarks.capacity [--quick] [readers] [scaling] [memory] [costs]
"""

import argparse
import asyncio
import statistics
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

import psutil
import sqlalchemy as sa

from darma.datasets import PAPER_ROWS
from service.fits.tables import StoredFit
from service.jobs.tables import Job
from tests.harness.processes import DARMA, free_port, until
from tests.harness.requests import forecast_request, history_json, submit
from tests.harness.services import Deployment
from tests.harness.storage import Postgres, answers

Row = tuple[str, str, str]
READERS = 200
MB = 1e6


def readers(deployment: Deployment, quick: bool) -> Iterator[Row]:
    ports = [deployment.port, free_port()]
    second = deployment.spawn("api-2", [*DARMA, "api", "--port", ports[1]])
    job = register(deployment, "read", PAPER_ROWS - 20)
    fit = deployment.finished(job)["result"]
    until(lambda: answers(f"http://127.0.0.1:{ports[1]}/readyz"))
    paths = ["/v1/series/read/forecast", "/v1/series/read", fit, f"/v1/jobs/{job}"]
    statuses, refits = Counter[str](), 0

    async def read(number: int, writing: asyncio.Future[None]) -> None:
        # Bare HTTP: a client library would take more of the machine than the service does.
        try:
            answer, request = await asyncio.open_connection("127.0.0.1", ports[number % 2])
            while not writing.done():
                path = paths[(number := number + 1) % len(paths)]
                request.write(f"GET {path} HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n".encode())
                head = (await answer.readuntil(b"\r\n\r\n")).decode().lower()
                await answer.readexactly(int(head.split("content-length:")[1].split()[0]))
                statuses[head.split()[1]] += 1
            request.close()
        except (OSError, asyncio.IncompleteReadError):
            statuses["broken"] += 1

    def refit() -> None:
        nonlocal refits
        for rows in range(PAPER_ROWS - 19, PAPER_ROWS - (18 if quick else 16)):
            refits += (
                deployment.finished(add_week(deployment, "read", rows))["status"] == "succeeded"
            )

    async def all_at_once() -> None:
        writing = asyncio.ensure_future(asyncio.to_thread(refit))
        await asyncio.gather(writing, *(read(number, writing) for number in range(READERS)))

    asyncio.run(all_at_once())
    second.stop()
    errors = f"{statuses.total() - statuses['200']} in {statuses.total():,} requests"
    yield f"Errors for {READERS} readers on two API processes, during {refits} refits", errors, "0"


def scaling(deployment: Deployment, quick: bool) -> Iterator[Row]:
    def seconds_to_clear(workers: list[Any], jobs: int) -> float:
        for core, worker in zip(psutil.Process().cpu_affinity(), workers, strict=False):
            for process in [worker.family()[0], *worker.pool()]:
                process.cpu_affinity([core])
                process.suspend()
        for _ in range(jobs):
            submit(deployment, rows=PAPER_ROWS)
        start = time.monotonic()
        for worker in workers:
            for process in worker.family():
                process.resume()
        return wait_for_queue(deployment) - start

    jobs, workers, seconds = 4 if quick else 30, [deployment.worker], []
    for count in (1, 2):
        if count == 2:
            workers.append(deployment.spawn("worker-2", [*DARMA, "worker"]))
        seconds_to_clear(workers, 2 * count)  # A worker's first fit loads its libraries.
        seconds.append(seconds_to_clear(workers, jobs))
    workers[1].stop()
    for process in deployment.worker.family():
        process.cpu_affinity(psutil.Process().cpu_affinity())
    ratio = f"{seconds[0] / seconds[1]:.2f} ({seconds[0]:.1f} s against {seconds[1]:.1f} s)"
    yield f"Two single-core workers against one, on {jobs} fits", ratio, "at least 1.7"


def memory(deployment: Deployment, quick: bool) -> Iterator[Row]:
    batch, sampler = 2 if quick else 50, {"chains": 1, "warmup": 50, "draws": 50, "retry": False}
    watched = {"worker": deployment.worker.pool()[0], "API": deployment.api.family()[0]}
    sizes: dict[str, list[float]] = {name: [] for name in watched}
    for _ in range(10):
        for _ in range(batch):
            submit(deployment, sampler=sampler)
        wait_for_queue(deployment)
        for name, process in watched.items():  # Fails if the worker was replaced, as it should.
            sizes[name].append(process.memory_info().rss / MB)
    for name, (first, *_, last) in sizes.items():
        growth = f"{last / first:.3f} ({last:.0f} MB against {first:.0f} MB)"
        yield f"Memory of the {name} after {10 * batch} fits against {batch}", growth, "about 1"


def costs(deployment: Deployment, quick: bool) -> Iterator[Row]:
    def totals() -> tuple[float, int]:
        seconds = sum(sum(process.cpu_times()[:4]) for process in deployment.worker.family())
        with deployment.backend.read() as session:
            size = sa.func.pg_database_size(sa.func.current_database())
            return seconds, session.scalars(sa.select(size)).one()

    weeks, first = 2 if quick else 12, PAPER_ROWS - 12
    deployment.finished(register(deployment, "costs", first, model={}, sampler={}))
    (cpu_before, bytes_before), files = totals(), []
    for rows in range(first + 1, first + 1 + weeks):
        fit_id = deployment.finished(add_week(deployment, "costs", rows))["result"].split("/")[-1]
        with deployment.backend.read() as session:
            files.append(session.get_one(StoredFit, fit_id).size)
    cpu, size = totals()
    each = "per weekly refit (`standard`, H.8)"
    yield f"Worker CPU {each}", f"{(cpu - cpu_before) / weeks:.2f} core-seconds", ""
    yield f"Store {each}", f"{statistics.mean(files) / MB:.2f} MB", ""
    yield f"Database {each}", f"{(size - bytes_before) / weeks / 1e3:.0f} kB", ""
    for name in ("api", "worker", "scheduler"):
        family = getattr(deployment, name).family()
        shared_once = sum(process.memory_full_info().pss for process in family)
        yield f"Memory of the {name} at rest (PSS)", f"{shared_once / MB:.0f} MB", ""


def register(deployment: Deployment, name: str, rows: int, **fields: Any) -> str:
    series = forecast_request(rows, **fields)
    deployment.client.put(f"/v1/series/{name}", json=series).raise_for_status()
    return refit_job(deployment, name)


def add_week(deployment: Deployment, name: str, rows: int) -> str:
    body = {"history": history_json(rows)}
    deployment.client.post(f"/v1/series/{name}/observations", json=body).raise_for_status()
    return refit_job(deployment, name)


def refit_job(deployment: Deployment, name: str) -> str:
    return str(deployment.client.post(f"/v1/series/{name}/fits").raise_for_status().json()["id"])


def wait_for_queue(deployment: Deployment) -> float:
    """The time at which every job had succeeded."""

    def outstanding() -> set[str]:
        with deployment.backend.read() as session:
            return set(session.scalars(sa.select(Job.status).distinct())) - {"succeeded"}

    until(lambda: outstanding() <= {"failed"}, seconds=600)
    if outstanding():
        raise SystemExit("A job failed, so the figures would mean nothing.")
    return time.monotonic()


def main() -> None:
    parts = {part.__name__: part for part in (costs, memory, scaling, readers)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true")
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; by default all")
    options = parser.parse_args()
    with closing(Postgres()) as postgres, tempfile.TemporaryDirectory() as folder:
        env = postgres.new_database() | {"DARMA_TICK_SECONDS": 2}
        with Deployment(Path(folder), env) as deployment:
            print("| Capacity | Measured | Target |\n| --- | --- | --- |")
            for name in options.parts or parts:
                for row in parts[name](deployment, options.quick):
                    print("| {} | {} | {} |".format(*row), flush=True)


if __name__ == "__main__":
    main()
