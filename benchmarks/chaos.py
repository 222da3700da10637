"""Submit jobs while killing workers, Redis, the API and the database, then count what is left.

python -m benchmarks.chaos [--quick] [--seed N] [--postgres] [--jobs N]

--jobs counts requests. Most are forecasts; the rest give series and panels a row or a refit, and so
set off more jobs. At the end, a backup is restored and asked for every answer.

--postgres uses PostgreSQL and a mock S3, in place of SQLite and a folder.
"""

import argparse
import random
import tempfile
import time
import uuid
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress
from functools import partial
from hashlib import sha256
from pathlib import Path
from subprocess import TimeoutExpired
from typing import Any

import httpx
import psutil
import sqlalchemy as sa
from obstore.store import S3Store

from service.backend.database import OUTAGES
from service.backend.logs import configure_logging
from service.fits.tables import LooseFile, StoredFit
from service.jobs.tables import Job
from service.monitoring.reviewing import UPKEEP_JOB
from service.panels.tables import StoredPanel
from service.series.tables import Series, SeriesFit, Serving, Version
from service.stress_tests.tables import StoredStressTest
from tests.harness.processes import DARMA, is_running, until
from tests.harness.requests import ASYNC, forecast_request
from tests.harness.services import App, Deployment
from tests.harness.storage import S3, Postgres
from tests.service.panels.helpers import LIGHT
from tests.service.series.helpers import ANY_AGE, WALK, weeks

SECONDS_PER_JOB = 0.2
KILLS_OF_EACH = 5
PATIENCE = 1800
# One request in so many is a row or a refit, of a series or a panel that has a standing test.
SERIES_EVERY, PANEL_EVERY = 10, 100
SERIES, PANELS = [f"s{n}" for n in range(8)], ["p0", "p1"]
UNITS, FIRST_ROWS = 3, 30
STANDING = {
    "horizon": 4,
    "paths": 200,
    "alert_above": 0.1,
    "limits": [{"part": "cash", "below": 0.14}],
}
# The rest are random walks, which take the same way through the queue, the lease and the store.
SAMPLED_EVERY = 20
VICTIMS = ("api", "redis", "worker", "worker's child", "scheduler")


class Caller:
    """As a careful client does: the same request and key again, until it is answered."""

    def __init__(self, deployment: Deployment) -> None:
        self.deployment, self.sent = deployment, 0
        self.forecasts: list[str] = []
        self._steps = Counter[str]()

    def call(self, method: str, path: str, body: object = None) -> Any:
        headers = ASYNC | {"Idempotency-Key": uuid.uuid4().hex}

        def answered() -> Any:
            with suppress(httpx.TransportError):
                response = self.deployment.client.request(method, path, json=body, headers=headers)
                if "Retry-After" not in response.headers:
                    return response.raise_for_status().json()
            return None

        return until(answered, PATIENCE)

    def set_up(self) -> None:
        settings = {"stress_tests": {"t": STANDING}, **ANY_AGE}
        for number, name in enumerate(SERIES):
            fields = {"history": weeks(0, FIRST_ROWS), "model": WALK, "seed": number}
            self.call("PUT", f"/v1/series/{name}", fields | settings)
            self.call("POST", f"/v1/series/{name}/fits")
        for name in PANELS:
            units = panel_rows(name, 0, FIRST_ROWS)
            self.call("PUT", f"/v1/panels/{name}", {"units": units, "sampler": LIGHT} | settings)
            self.call("POST", f"/v1/panels/{name}/fits")

    def submit_all(self, requests: int) -> None:
        start = time.monotonic()
        try:
            for self.sent in range(requests):
                time.sleep(max(0, start + self.sent * SECONDS_PER_JOB - time.monotonic()))
                self._submit(self.sent)
        finally:
            self.sent = requests

    def _submit(self, number: int) -> None:
        if number % PANEL_EVERY == 7:
            self._step("panels", PANELS[number // PANEL_EVERY % len(PANELS)], refit_every=2)
        elif number % SERIES_EVERY == 3:
            self._step("series", SERIES[number // SERIES_EVERY % len(SERIES)], refit_every=4)
        else:
            preset = "random-walk" if number % SAMPLED_EVERY else "paper"
            request = forecast_request(seed=number, model={"preset": preset})
            self.forecasts.append(self.call("POST", "/v1/forecasts", request)["id"])

    def _step(self, kind: str, name: str, refit_every: int) -> None:
        """A row or a refit, once the last has had its run, so that every change must have one."""
        until(lambda: not self._is_busy(name), PATIENCE, f"the jobs of {name}")
        self._steps[name] += 1
        refits, due = divmod(self._steps[name], refit_every)
        row = FIRST_ROWS + self._steps[name] - refits - 1
        if not due:
            self.call("POST", f"/v1/{kind}/{name}/fits")
        elif kind == "series":
            self.call("POST", f"/v1/series/{name}/observations", {"history": weeks(row, row + 1)})
        else:
            units = panel_rows(name, row, row + 1)
            self.call("POST", f"/v1/panels/{name}/observations", {"units": units})

    def _is_busy(self, name: str) -> bool:
        own = sa.select(Series.id).where((Series.name == name) | (Series.panel == name))
        own = own.union(sa.select(StoredPanel.id).filter_by(name=name))
        busy = (Job.subject.in_(own), Job.finished_at.is_(None), Job.kind != UPKEEP_JOB)
        with suppress(*OUTAGES):
            return bool(count(self.deployment, Job, *busy))
        return True


def panel_rows(name: str, start: int, stop: int) -> dict[str, Any]:
    """H.8's weeks, at another size of each part for each unit."""
    offset = PANELS.index(name)
    return {f"u{n}": weeks(start, stop, cash=1 + n, loans=1 + offset) for n in range(UNITS)}


def count(deployment: Deployment, table: Any, *conditions: Any) -> Any:
    with deployment.backend.read() as session:
        return session.scalar(sa.select(sa.func.count()).select_from(table).where(*conditions))


def standing_runs(deployment: Deployment) -> tuple[int, int, int]:
    """How many there are, how many changes of rows or fit lack theirs, and how many have two."""
    with deployment.backend.read() as session:
        found = sa.select(
            StoredStressTest.series_id, StoredStressTest.version, StoredStressTest.fit_id
        )
        runs = Counter(map(tuple, session.execute(found)))
        servings = session.scalars(sa.select(Serving).order_by(Serving.number)).all()
        versions = session.execute(sa.select(Version.series_id, Version.version)).all()
    due = Counter((each.series_id, each.version, each.fit_id) for each in servings)
    for series_id, version in versions:
        before = [s for s in servings if s.series_id == series_id and s.version < version]
        due.update((series_id, version, each.fit_id) for each in before[-1:])
    return runs.total(), (due - runs).total(), (runs - due).total()


def answers_of(client: httpx.Client, paths: list[str]) -> dict[str, bytes]:
    """A digest of each that is served."""
    responses = ((path, client.get(path)) for path in paths)
    return {path: sha256(each.content).digest() for path, each in responses if each.is_success}


def paths_of_what_is_kept(deployment: Deployment) -> list[str]:
    with deployment.backend.read() as session:
        names = session.scalars(sa.select(Series.name)).all()
        runs = session.scalars(sa.select(StoredStressTest.id)).all()
    views = ("", "/forecast?horizon=14", "/scores", "/servings", "/stress-tests", "/fits")
    return [
        *(f"/v1/series/{name}{view}" for name in names for view in views),
        *(f"/v1/panels/{name}{view}" for name in PANELS for view in ("", "/forecast?amounts=true")),
        *(f"/v1/stress-tests/{run}" for run in runs),
        "/v1/changes?limit=1000",
    ]


def restored_answers(
    deployment: Deployment, database: Postgres | None, paths: list[str]
) -> dict[str, bytes]:
    backup, folder = deployment.folder / "backup", deployment.folder / "restored"
    deployment.darma("backup", backup).check_returncode()
    with App(folder, database.new_database() if database else {}) as copy:
        configure_logging(copy.backend.settings.model_copy(update={"log_level": "warning"}))
        copy.darma("restore", backup).check_returncode()
        return answers_of(copy.client, paths)


def kill_at_random(
    caller: Caller, workers: list[Any], database: Postgres | None, jobs: int, seed: int
) -> Counter[str]:
    """The moments are counted in requests, so that a slow machine has them all the way through."""
    deployment, generator = caller.deployment, random.Random(seed)
    victims = [*VICTIMS, *(["database"] if database else [])] * min(KILLS_OF_EACH, 1 + jobs // 50)
    moments = sorted(generator.uniform(0, jobs) for _ in victims)
    generator.shuffle(victims)
    done = Counter[str]()
    for moment, victim in zip(moments, victims, strict=True):
        while caller.sent < moment:
            time.sleep(0.05)
        time.sleep(generator.uniform(0, SECONDS_PER_JOB))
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
    workers = [deployment.worker, deployment.spawn("worker-2", [*DARMA, "worker"])]
    caller = Caller(deployment)
    caller.set_up()
    with ThreadPoolExecutor() as pool:
        submitting = pool.submit(caller.submit_all, jobs)
        kills = kill_at_random(caller, workers, database, jobs, seed)
    submitting.result()
    deployment.wait_until_ready()
    counted = partial(count, deployment)
    until(lambda: not counted(Job, Job.finished_at.is_(None)), PATIENCE, "an empty queue")
    results = list(filter(None, (deployment.job(job)["result"] for job in caller.forecasts)))
    paths = results + paths_of_what_is_kept(deployment)
    answers = answers_of(deployment.client, paths)
    same = answers.items() & restored_answers(deployment, database, paths).items()
    until(lambda: not counted(LooseFile) and all(worker.pool() for worker in workers))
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
    stray = count_files(deployment) - counted(StoredFit) + len(list(deployment.temporary.iterdir()))
    runs, lost, doubled = standing_runs(deployment)
    asked, of_series = len(caller.forecasts), StoredFit.id.in_(sa.select(SeriesFit.fit_id))
    return [
        *((f"Kills of the {victim}", times, "") for victim, times in sorted(kills.items())),
        ("Jobs of every kind", counted(Job), ""),
        ("Refits of panels", counted(Job, Job.kind == "panel_refit"), ""),
        ("Jobs that had to start again", counted(Job, Job.attempts > 1), ""),
        ("Jobs handed back in an outage", len(handed_back), ""),
        ("Jobs that did not succeed", counted(Job, Job.status != "succeeded"), 0),
        ("Jobs finished twice", sum(times > 1 for times in finishes.values()), 0),
        ("Forecast jobs stored", counted(Job, Job.kind == "forecast"), asked),
        ("Their results served", len(answers.keys() & results), asked),
        ("Their fits stored", counted(StoredFit, ~of_series), asked),
        ("Runs of standing tests", runs, ""),
        ("Runs lost", lost, 0),
        ("Runs doubled", doubled, 0),
        ("Answers that the restored backup repeats", len(same), len(paths)),
        ("Stray files", stray, 0),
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
