"""Simulation requests within the stated limits, against a running service: the memory of its
processes, the delay of `/healthz`, the time to refuse, and the wait after callers leave."""

import argparse
import math
import random
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from threading import Event, Thread

import httpx
import psutil

from tests.factories import history_of, wandering
from tests.harness.services import Deployment

GIGABYTE = 2**30
SAMPLER = {"chains": 2, "draws": 500, "retry": False}


@dataclass
class Peaks:
    memory: int = 0
    delay: float = 0.0


@contextmanager
def watching(service: Deployment) -> Iterator[Peaks]:
    """The largest resident size of any one process, and the slowest `/healthz`."""
    peaks, done = Peaks(), Event()
    processes = [*service.api.family(), *service.worker.family()]

    def watch_memory() -> None:
        while not done.wait(0.02):
            for process in processes:
                with suppress(psutil.Error):
                    peaks.memory = max(peaks.memory, process.memory_info().rss)

    def watch_health() -> None:
        with httpx.Client(base_url=service.url, timeout=120, trust_env=False) as client:
            while not done.wait(0.05):
                elapsed = client.get("/healthz").raise_for_status().elapsed
                peaks.delay = max(peaks.delay, elapsed.total_seconds())

    threads = [Thread(target=each) for each in (watch_memory, watch_health)]
    for thread in threads:
        thread.start()
    try:
        yield peaks
    finally:
        done.set()
        for thread in threads:
            thread.join()


def fitted(service: Deployment, parts: int, preset: str) -> str:
    """Stores the series `pPARTS`, and gives the path of its fit."""
    history = history_of(wandering(60, parts)).to_json().model_dump(mode="json")
    body = {"history": history, "model": {"preset": preset}, "sampler": SAMPLER}
    service.client.put(f"/v1/series/p{parts}", json=body).raise_for_status()
    job = service.client.post(f"/v1/series/p{parts}/fits").raise_for_status().json()
    while not (job := service.job(job["id"]))["finished_at"]:
        time.sleep(0.5)
    if not job["result"]:
        raise SystemExit(f"The fit of {parts} parts failed: {job['error']}")
    return job["result"]


def limits_of(count: int) -> list[dict]:
    """Every path crosses them, which makes the largest answer."""
    return [{"parts": {"p0": 1, "p1": 0.5 + n / 1000}, "above": 1e-6} for n in range(count)]


def drawn(rng: random.Random) -> tuple[str, dict]:
    """A route and a body. Each count is often at its limit, and else even on a log scale."""

    def count(most: int) -> int:
        return most if rng.random() < 0.3 else round(math.exp(rng.uniform(0, math.log(most))))

    def scenario() -> dict:
        step = count(body["horizon"])
        return rng.choice(
            [
                {"shocks": [{"part": "p0", "step": step, "change": -0.2, "unit": "amount"}]},
                {"conditions": [{"part": "p0", "over": ["p1"], "step": step, "at_least": 1}]},
                {"conditions": [{"part": "p0", "over": ["p1"], "step": step, "equals": 1}]},
                {"replay": {"start": "2020-03-04", "end": "2020-03-04"}},
            ]
        )

    body = {
        "horizon": count(260),
        "paths": count(rng.choice([20_000, 1_000_000])),
        "amounts": rng.random() < 0.5,
        "limits": limits_of(count(200) * (rng.random() < 0.7)),
        "levels": [(n + 1) / 21 for n in range(count(20))],
    }
    route = rng.choice(["simulations", "simulations/summary", "stress-tests"])
    if route == "stress-tests":
        return route, body | {"scenarios": {f"s{n}": scenario() for n in range(count(20))}}
    formats = ["json", "csv", "parquet" if route == "simulations" else "xlsx"]
    return f"{route}?format={rng.choice(formats)}", body | {"scenario": scenario()}


def asked(service: Deployment, path: str, body: dict, patience: float) -> tuple[str, int]:
    """How it ended, and the bytes of its answer. After `patience` seconds the caller leaves."""
    client, deadline, size = service.client, time.monotonic() + patience, 0
    with (
        suppress(httpx.TimeoutException),
        client.stream("POST", path, json=body, timeout=patience) as answer,
    ):
        if answer.status_code == 200:
            for chunk in answer.iter_raw():
                size += len(chunk)
                if time.monotonic() > deadline:
                    return "left", size
            return "answered", size
        answer.read()
        if answer.status_code != 202:
            return answer.json()["code"], 0
        job = answer.json()
        while not (job := service.job(job["id"]))["finished_at"]:
            if time.monotonic() > deadline:
                client.delete(f"/v1/jobs/{job['id']}")
                return "left", 0
            time.sleep(0.2)
        if not job["result"]:
            return job["error"]["code"], 0
        for view in ("/report", "?format=xlsx", ""):
            size = len(client.get(job["result"] + view).raise_for_status().content)
        return "answered", size
    return "left", size


def search(
    service: Deployment, fits: dict[int, str], count: int, seed: int, patience: float
) -> None:
    rng, shock = random.Random(seed), {"shocks": [{"part": "p0", "change": -0.2}]}
    many = {"horizon": 260, "limits": limits_of(80), "scenario": shock}
    stored = {"horizon": 260, "limits": limits_of(40), "amounts": True}
    stored["scenarios"] = {f"s{n}": shock for n in range(20)}
    requests = [(max(fits), "simulations/summary", many), (min(fits), "stress-tests", stored)]
    requests += [(rng.choice(list(fits)), *drawn(rng)) for _ in range(count)]
    worst, slowest_refusal, ends = Peaks(), 0.0, []
    print(
        "| Route | Parts | Steps | Paths | Limits | Scenarios | End | Seconds "
        "| Answer, MB | Peak, MB | `/healthz`, s |"
    )
    print("| --- " * 11 + "|")
    for parts, route, body in requests:
        owner = f"/v1/series/p{parts}" if route == "stress-tests" else fits[parts]
        with watching(service) as peaks:
            start = time.perf_counter()
            end, size = asked(service, f"{owner}/{route}", body, patience)
            seconds = time.perf_counter() - start
        ends.append(end)
        worst = Peaks(max(worst.memory, peaks.memory), max(worst.delay, peaks.delay))
        slowest_refusal = max(slowest_refusal, seconds * (end == "too_much_work"))
        counts = body["horizon"], body.get("paths", 1000), len(body["limits"])
        cells = route, parts, *counts, len(body.get("scenarios", "1")), end, f"{seconds:.1f}"
        figures = size // 2**20, peaks.memory // 2**20, f"{peaks.delay:.2f}"
        print(f"| {' | '.join(map(str, (*cells, *figures)))} |", flush=True)
    print(f"\n{len(ends)} requests: {dict(Counter(ends))}")
    print(f"Largest process: {worst.memory / GIGABYTE:.2f} GB. Target: under 1.")
    print(f"Slowest `/healthz`: {worst.delay:.2f} s. Target: under 1.")
    print(f"Slowest refusal: {slowest_refusal:.2f} s. Target: under 1.")


def abandoned(service: Deployment, fit: str) -> None:
    def next_caller() -> float:
        answer = service.client.post(f"{fit}/simulations/summary", json={"paths": 100})
        return answer.raise_for_status().elapsed.total_seconds()

    alone = min(next_caller() for _ in range(3))
    for _ in range(3):
        end, _ = asked(service, f"{fit}/simulations/summary", {"horizon": 260, "paths": 200_000}, 1)
        if end != "left":
            raise SystemExit(f"A simulation that was to be abandoned ended as {end}.")
    print(
        f"After three abandoned simulations: {next_caller():.2f} s, against {alone:.2f} s alone. "
        "Target: under 2.\n"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--requests", type=int, default=60)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--patience", type=float, default=120, help="seconds for each request")
    parser.add_argument("--preset", default="standard")
    parser.add_argument("--quick", action="store_true", help="a smoke run")
    options = parser.parse_args()
    if options.quick:
        options.requests, options.patience, options.preset = 3, 5, "random-walk"
    with tempfile.TemporaryDirectory() as folder, Deployment(Path(folder), {}) as service:
        fits = {parts: fitted(service, parts, options.preset) for parts in (4, 30, 200)}
        abandoned(service, fits[4])
        search(service, fits, options.requests, options.seed, options.patience)


if __name__ == "__main__":
    main()
