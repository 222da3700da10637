"""`make run` in a fresh clone with an empty build cache, until it has printed its forecast.

It runs the last commit and then `--old`, a commit of 0.2.0, on a machine that should be idle.
Memory is the peak of all the processes together, with shared pages counted once (Linux's PSS). It
is followed until the samplers that are built in the background are done. Both get pip's downloads
from its cache, which is filled first.
"""

import argparse
import os
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

from tests.harness.processes import environment, free_port

ROOT = Path(__file__).parents[1]
_LOOK_SECONDS = 0.5


class FirstRun(NamedTuple):
    seconds: float
    cpu_seconds: float
    peak_bytes: int
    seconds_until_all_built: float


def clone(commit: str, folder: Path) -> Path:
    subprocess.run(["git", "clone", "--quiet", "--no-checkout", ROOT, folder], check=True)
    subprocess.run(["git", "checkout", "--quiet", "--detach", commit], cwd=folder, check=True)
    return folder


def fill_pips_cache(checkout: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        pip = [sys.executable, "-m", "pip", "download", "-qq", "--no-deps", "--dest", folder]
        subprocess.run([*pip, "--requirement", checkout / "requirements.lock"], check=True)


def usage(root: psutil.Process) -> tuple[int, float, bool]:
    """The family's memory now, its CPU time so far, and whether it is still compiling."""
    memory, cpu, compiling = 0, 0.0, False
    for process in [root, *root.children(recursive=True)]:
        with suppress(psutil.Error):
            cpu += sum(process.cpu_times()[:4])
            memory += process.memory_full_info().pss
            compiling |= "darma.engine.build" in process.cmdline()
    return memory, cpu, compiling


def first_run(checkout: Path, cache: Path) -> FirstRun:
    command = ["make", "run", f"PORT={free_port()}", f"PYTHON={os.path.realpath(sys.executable)}"]
    log, began = checkout / "make.log", time.monotonic()
    with log.open("w") as output:
        make = psutil.Popen(
            command,
            cwd=checkout,
            env=environment({"DARMA_CACHE_DIR": cache}),
            stdout=output,
            stderr=output,
            process_group=0,
        )
    served, peak, compiling = None, 0, True
    try:
        while served is None or compiling:
            time.sleep(_LOOK_SECONDS)
            if make.poll() is not None:
                sys.exit(f"`make run` ended:\n{log.read_text()[-3000:]}")
            memory, cpu, compiling = usage(make)
            peak = max(peak, memory)
            if served is None and "To repeat it" in log.read_text():
                served, compiling = (time.monotonic() - began, cpu), True
    finally:
        with suppress(ProcessLookupError):
            os.killpg(make.pid, signal.SIGINT)
        make.wait()
    if "status ok" not in log.read_text():
        sys.exit(f"`make run` printed no sound forecast:\n{log.read_text()[-3000:]}")
    return FirstRun(*served, peak, time.monotonic() - began)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--old", help="without it, only the last commit is run")
    parser.add_argument("--cache", type=Path, help="a build cache that is full, for a smoke run")
    options = parser.parse_args()
    print("| Commit | To the forecast, s | CPU, s | Peak memory, GB | All samplers built, s |")
    print("| --- |" + " ---: |" * 4)
    runs = []
    for commit in filter(None, ["HEAD", options.old]):
        with tempfile.TemporaryDirectory() as folder:
            checkout = clone(commit, Path(folder, "darma"))
            fill_pips_cache(checkout)
            runs.append(run := first_run(checkout, options.cache or Path(folder, "cache")))
        cells = f"{run.seconds:.0f} | {run.cpu_seconds:.0f} | {run.peak_bytes / 1e9:.2f}"
        print(f"| {commit} | {cells} | {run.seconds_until_all_built:.0f} |", flush=True)
    if options.old:
        print(
            f"\nThe first run takes {runs[0].seconds / runs[1].seconds:.2f} of the old one's time."
        )


if __name__ == "__main__":
    main()
