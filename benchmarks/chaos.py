"""Submit jobs while killing workers, Redis, the API and the database, then count what is left.

python -m benchmarks.chaos [--quick] [--seed N] [--postgres] [--jobs N]

--postgres uses PostgreSQL and a mock S3, in place of SQLite and a folder.
"""

import argparse
import random
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from subprocess import TimeoutExpired
from typing import Any

import httpx
import psutil
import sqlalchemy as sa
from obstore.store import S3Store

from service.fits.tables import LooseFile, StoredFit
from service.jobs.tables import Job
from tests.harness.processes import DARMA, is_running, until
from tests.harness.requests import ASYNC, forecast_request
from tests.harness.services import Deployment
from tests.harness.storage import S3, Postgres

SECONDS_PER_JOB = 0.2
KILLS_OF_EACH = 5
# The rest are random walks, which take the same way through the queue, the lease and the store.
SAMPLED_EVERY = 20
VICTIMS = ("api", "redis", "worker", "worker's child", "scheduler")


def submit_all(deployment: Deployment, jobs: int) -> list[str]:
    """As a careful client does: the same request and key again, until it is answered."""

    def accepted(number: int) -> str | None:
        headers = ASYNC | {"Idempotency-Key": f"chaos-{number}"}
        with suppress(httpx.TransportError):
            preset = "random-walk" if number % SAMPLED_EVERY else "paper"
            request = forecast_request(seed=number, model={"preset": preset})
            response = deployment.client.post("/v1/forecasts", json=request, headers=headers)
            if "Retry-After" not in response.headers:
                return str(response.raise_for_status().json()["id"])
        return None

    start, ids = time.monotonic(), []
    for number in range(jobs):
        time.sleep(max(0, start + number * SECONDS_PER_JOB - time.monotonic()))
        ids.append(until(lambda number=number: accepted(number)))
    return ids


def kill_at_random(
    deployment: Deployment, workers: list[Any], database: Postgres | None, jobs: int, seed: int
) -> Counter[str]:
    generator = random.Random(seed)
    victims = [*VICTIMS, *(["database"] if database else [])] * min(KILLS_OF_EACH, 1 + jobs // 50)
    moments = sorted(generator.uniform(0, jobs * SECONDS_PER_JOB) for _ in victims)
    generator.shuffle(victims)
    start, done = time.monotonic(), Counter[str]()
    for moment, victim in zip(moments, victims, strict=True):
        time.sleep(max(0, start + moment - time.monotonic()))
        worker, down_for = generator.choice(workers), generator.uniform(0, 1)
        if victim == "worker's child":
            worker.pool()[0].kill()
            # Celery gives up if it loses a child as it starts, and a supervisor would step in.
            with suppress(TimeoutExpired):
                worker.popen.wait(2)
                worker.start()
        elif database and victim == "database":
            database.crash()
            time.sleep(down_for)
            database.start()
        else:
            process = worker if victim == "worker" else getattr(deployment, victim)
            process.kill()
            time.sleep(down_for)
            process.start()
        done[victim] += 1
    return done


def processes_of(deployment: Deployment) -> list[psutil.Process]:
    """Orphans too, which are known by the data folder in their environment."""
    return [
        process
        for process in psutil.process_iter(["environ"])
        if (process.info["environ"] or {}).get("DARMA_DATA_DIR") == str(deployment.data_dir)
        and is_running(process)
    ]


def count_files(deployment: Deployment) -> int:
    url = deployment.backend.settings.store
    if url.startswith("file:"):  # Listed directly, so that a half-written file counts too.
        return len(list((deployment.data_dir / "store" / "fits").iterdir()))
    access = {name: value for name, value in deployment.env.items() if name.startswith("AWS_")}
    bucket = S3Store.from_url(
        url,
        endpoint=access["AWS_ENDPOINT_URL"],
        access_key_id=access["AWS_ACCESS_KEY_ID"],
        secret_access_key=access["AWS_SECRET_ACCESS_KEY"],
        client_options={"allow_http": True},
    )
    return len(bucket.list().collect())


def run(
    deployment: Deployment, database: Postgres | None, jobs: int, seed: int
) -> list[tuple[str, object, object]]:
    def count(table: Any, *conditions: Any) -> Any:
        with deployment.backend.read() as session:
            return session.scalar(sa.select(sa.func.count()).select_from(table).where(*conditions))

    workers = [deployment.worker, deployment.spawn("worker-2", [*DARMA, "worker"])]
    with ThreadPoolExecutor() as pool:
        submitting = pool.submit(submit_all, deployment, jobs)
        kills = kill_at_random(deployment, workers, database, jobs, seed)
    deployment.wait_until_ready()
    ended = [deployment.finished(job_id) for job_id in submitting.result()]
    results = {job["result"] for job in ended if job["status"] == "succeeded"}
    served = sum(deployment.client.get(path).is_success for path in results)
    until(lambda: not count(LooseFile) and all(worker.pool() for worker in workers))
    for process in (*workers, deployment.api, deployment.scheduler, deployment.redis):
        process.stop()
    finishes = Counter(
        event["job_id"]
        for worker in workers
        for event in worker.events()
        if event.get("outcome") == "succeeded"
    )
    handed_back = {
        event["job_id"]
        for worker in workers
        for event in worker.events()
        if event.get("code") == "database_unavailable"
    }
    files = count_files(deployment)
    return [
        *((f"Kills of the {victim}", times, "") for victim, times in sorted(kills.items())),
        ("Jobs that had to start again", count(Job, Job.attempts > 1), ""),
        ("Jobs handed back in an outage", len(handed_back), ""),
        ("Jobs stored", count(Job), jobs),
        ("Results served", served, jobs),
        ("Fits stored", count(StoredFit), jobs),
        ("Jobs finished twice", sum(times > 1 for times in finishes.values()), 0),
        ("Stray files", files - count(StoredFit) + len(list(deployment.temporary.iterdir())), 0),
        ("Stray processes", len(processes_of(deployment)), 0),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--postgres", action="store_true")
    parser.add_argument("--jobs", type=int, default=200)
    options = parser.parse_args()
    # Every kill here is innocent, so a job that is hit three times must not count as poison.
    env = {"DARMA_LEASE_SECONDS": 4, "DARMA_JOB_ATTEMPTS": 20}
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        database = stack.enter_context(closing(Postgres())) if options.postgres else None
        if database:
            env |= database.new_database() | stack.enter_context(closing(S3(folder))).new_bucket()
        deployment = stack.enter_context(Deployment(folder, env))
        rows = run(deployment, database, 20 if options.quick else options.jobs, options.seed)
    print("| Chaos run | Counted | Target |\n| --- | --- | --- |")
    for row in rows:
        print("| {} | {} | {} |".format(*row))
    raise SystemExit(any(target not in ("", counted) for _, counted, target in rows))


if __name__ == "__main__":
    main()
