"""A large panel's download, upload and listing, beside 0.2.0's.

python -m benchmarks.panel_traffic --old PYTHON [--units 1000] [--written 5000]

`--old` is a Python with 0.2.0 installed. That release fits the panel, and this one then opens the
same data folder, so both download the same forecasts. Each download is the first of its kind.
"""

import argparse
import io
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import psutil

from benchmarks.panels import panel_csv
from service.jobs.tables import Job
from service.series.tables import ReadyForecast
from tests.harness.processes import DARMA, until
from tests.harness.requests import history_json
from tests.harness.services import Service
from tests.service.series.helpers import jobs

DOWNLOADS = ("horizon=4&format=csv", "horizon=12&amounts=true")
Figures = dict[str, float]


class Release(Service):
    def __init__(self, folder: Path, python: str) -> None:
        super().__init__(folder, {"DARMA_TICK_SECONDS": 1})
        self._command = [python, *DARMA[1:], "serve", "--port", self.port]
        self.client.timeout = None

    def _start(self) -> None:
        self.process = self.spawn("serve", self._command)
        self._stack.callback(self.process.stop)
        self.wait_until_ready()


def timed(call: Callable[[], object]) -> float:
    start = time.monotonic()
    call()
    return time.monotonic() - start


def downloads(service: Release) -> tuple[Figures, pd.DataFrame]:
    figures, tables, api = {}, [], service.part("api")
    for query in DOWNLOADS:
        cpu, start = cpu_seconds(api), time.monotonic()
        tables.append(service.client.get(f"/v1/panels/p/forecast?{query}").raise_for_status().text)
        figures[f"Download `?{query}`"] = time.monotonic() - start
        figures[f"The API's CPU time for `?{query}`"] = cpu_seconds(api) - cpu
    return figures, pd.read_csv(io.StringIO(tables[0]))


def cpu_seconds(process: psutil.Process) -> float:
    return float(sum(process.cpu_times()[:2]))


def upload(service: Release, name: str, units: int) -> Figures:
    """Meanwhile another caller keeps changing a series of its own."""
    api, file, waits = service.client, panel_csv(units, 2), []
    api.put("/v1/series/other", json={"history": history_json(8)}).raise_for_status()
    with ThreadPoolExecutor(1) as pool:
        path = f"/v1/panels/{name}?unit=unit"
        putting = pool.submit(timed, lambda: api.put(path, content=file).raise_for_status())
        while not putting.done():
            waits.append(timed(lambda: api.patch("/v1/series/other", json={"seed": len(waits)})))
            time.sleep(0.1)
    listing = min(timed(lambda: api.get("/v1/panels").raise_for_status()) for _ in range(3))
    api.delete(f"/v1/panels/{name}").raise_for_status()
    return {
        f"Upload {units:,} units": putting.result(),
        "Another caller's longest wait meanwhile": max(waits),
        "List the panels": listing,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--old", required=True)
    parser.add_argument("--units", type=int, default=1000)
    parser.add_argument("--written", type=int, default=5000)
    options = parser.parse_args()
    patience = 60 * options.units
    with tempfile.TemporaryDirectory() as folder:
        with Release(Path(folder), options.old) as old:
            file = panel_csv(options.units, 1)
            old.client.put("/v1/panels/p?unit=unit", content=file).raise_for_status()
            job = old.client.post("/v1/panels/p/fits").raise_for_status().json()["id"]
            until(lambda: time.sleep(1) or old.job(job)["finished_at"], patience)
            before, expected = downloads(old)
            before |= upload(old, "old", options.written)
        with Release(Path(folder), DARMA[0]) as new:

            def is_prepared() -> bool:
                time.sleep(1)
                with new.backend.read() as session:
                    ready = session.query(ReadyForecast).count()
                fitted = expected.dropna(subset="mean").unit.nunique()
                return ready == fitted and not jobs(new, Job.finished_at.is_(None))

            until(is_prepared, patience)
            after, found = downloads(new)
            after |= upload(new, "new", options.written)
    pd.testing.assert_frame_equal(found[expected.columns], expected, rtol=1e-7)
    print(f"{options.units:,} units, on SQLite. Both releases gave the same forecasts.\n")
    print("| Seconds | 0.2.0 | Now | Times as fast |\n| --- | ---: | ---: | ---: |")
    for name, then in before.items():
        print(f"| {name} | {then:.2f} | {after[name]:.2f} | {then / max(after[name], 0.01):.1f} |")


if __name__ == "__main__":
    main()
