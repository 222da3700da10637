"""A series' forecast against /healthz, its latency during a refit, and many series due at once."""

import argparse
import asyncio
import datetime as dt
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path

import numpy as np
import sqlalchemy as sa

from darma.datasets import PAPER_ROWS
from service.backend.database import now
from service.jobs.tables import Job
from service.series.tables import Series
from tests.harness.processes import DARMA, until
from tests.harness.services import Service
from tests.service.series.helpers import jobs, observe, ok, put, weeks

FORECAST = "/v1/series/s/forecast"
PAPER = {"history": weeks(0, PAPER_ROWS), "model": {"preset": "paper"}, "sampler": {}}


def latencies(port: int, path: str, connections: int, more: Callable[[], bool]) -> list[float]:
    """Ask as fast as the service answers. Plain sockets, or the client would be what is timed."""
    request = f"GET {path} HTTP/1.1\r\nHost: 127.0.0.1:{port}\r\n\r\n".encode()
    seconds = []

    async def ask() -> None:
        reader, writer = await asyncio.open_connection("127.0.0.1", port)
        while more():
            start = time.perf_counter()
            writer.write(request)
            head = (await reader.readuntil(b"\r\n\r\n")).lower()
            body = await reader.readexactly(int(head.split(b"content-length:")[1].split()[0]))
            seconds.append(time.perf_counter() - start)
            if not head.startswith(b"http/1.1 200"):
                raise RuntimeError(f"{path} answered {body!r}")
        writer.close()

    async def together() -> None:
        await asyncio.gather(*(ask() for _ in range(connections)))

    asyncio.run(together())
    return seconds


def for_seconds(seconds: float) -> Callable[[], bool]:
    end = time.perf_counter() + seconds
    return lambda: time.perf_counter() < end


def rates(service: Service, connections: int, seconds: float) -> str:
    rounds = [
        [
            len(latencies(service.port, path, connections, for_seconds(seconds))) / seconds
            for path in (FORECAST, "/healthz")
        ]
        for _ in range(5)
    ]
    forecast, health = np.median(rounds, axis=0)
    return (
        f"| Forecasts over /healthz, {connections} connection(s) | {forecast:,.0f}/s | "
        f"{health:,.0f}/s | {forecast / health:.2f} | at least 0.33 |"
    )


def latency_during_refits(service: Service, refits: int) -> str:
    """Each window runs from a new row to just past its refit, so it meets two cold caches."""
    idle, busy = latencies(service.port, FORECAST, 8, for_seconds(1)), []
    for row in range(PAPER_ROWS, PAPER_ROWS + refits):
        observe(service, weeks(row, row + 1))
        job_id = ok(service.client.post("/v1/series/s/fits"))["id"]
        running = True
        while running:
            running = not service.job(job_id)["finished_at"]
            busy += latencies(service.port, FORECAST, 8, for_seconds(0.25))
    calm, loaded = (1000 * np.quantile(seconds, 0.99) for seconds in (idle, busy))
    return (
        f"| p99 during refits over idle, 8 connections (slowest {1000 * max(busy):.0f} ms) | "
        f"{loaded:.1f} ms | {calm:.1f} ms | {loaded / calm:.2f} | under 50 ms |"
    )


def due_together(service: Service, number: int, *, wait_for_clock: bool) -> str:
    """Each series has a seed, and so a small fit, of its own. Two schedulers compete."""
    service.spawn("second-scheduler", [*DARMA, "scheduler"])
    soon = now() + dt.timedelta(seconds=75 if wait_for_clock else 36_000)
    schedule = {"cron": f"{soon.minute} {soon.hour} * * *"}
    for seed in range(number):
        put(service, f"due-{seed}", history=PAPER["history"], seed=seed, schedule=schedule)
    mine = Series.name.startswith("due-")
    if not wait_for_clock:
        with service.backend.write() as session:
            session.execute(sa.update(Series).where(mine).values(next_refit_at=now()))
    refits = Job.subject.in_(sa.select(Series.id).where(mine))
    until(lambda: len(jobs(service, refits, Job.finished_at.is_not(None))) >= number, seconds=600)
    done = jobs(service, refits)
    once = sum(times == 1 for times in Counter(job.subject for job in done).values())
    fits = len({job.result for job in done if job.status == "succeeded"})
    seconds = (max(job.finished_at for job in done) - done[0].created_at).total_seconds()
    return (
        f"| Series due in one minute that refit exactly once ({fits} fits in {seconds:.0f} s) | "
        f"{once} | {number} | {min(once, fits) / number:.2f} | 1 |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a smoke run")
    quick = parser.parse_args().quick
    with tempfile.TemporaryDirectory() as folder, Service(Path(folder), {}) as service:
        put(service, **PAPER)
        service.finished(ok(service.client.post("/v1/series/s/fits"))["id"])
        ok(service.client.get(FORECAST))
        print("H.8, preset `paper`; one API process on SQLite\n")
        print("| Measure | Measured | Against | Ratio | Target |")
        print("| --- | ---: | ---: | ---: | --- |")
        for connections in (1, 16):
            print(rates(service, connections, 0.2 if quick else 1))
        print(latency_during_refits(service, 1 if quick else 5))
        print(due_together(service, 4 if quick else 100, wait_for_clock=not quick))


if __name__ == "__main__":
    main()
