"""From a frame to a checked forecast of 12 steps: the default, the approximate method, and 0.2.0.

`--old` is a Python with 0.2.0 installed. Files are as for `league`, after H.8. Each timing
is in a fresh process, after a small fit that pays for the imports.
"""

import argparse
import statistics
import subprocess
import sys
from pathlib import Path

_TIMER = """
import json, sys, time, pandas as pd, darma
from darma.datasets import PAPER_ROWS, h8
history, sampler = h8().head(PAPER_ROWS), darma.Sampler(**json.loads(sys.argv[2]))
darma.forecast(history.head(20), horizon=2)
if sys.argv[1] != "H.8":
    frame = pd.read_csv(sys.argv[1], index_col=0, parse_dates=True).astype(float)
    history = darma.build_history(list(frame.index.date), frame.to_dict("list"))
began = time.perf_counter()
checks = darma.forecast(history, horizon=12, sampler=sampler).diagnostics
print(time.perf_counter() - began, checks.status, getattr(checks, "method", "nuts"))
"""


def timed(python: str, file: str, sampler: str = "{}") -> tuple[float, str]:
    seconds, *said = subprocess.check_output(
        [python, "-P", "-c", _TIMER, file, sampler], text=True
    ).split()
    return float(seconds), ", ".join(said)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*")
    parser.add_argument("--old", required=True)
    options = parser.parse_args()
    print("| Series | 0.2.0, s | Default, s | Approximate, s |\n| --- |" + " ---: |" * 3)
    ratios = []
    for file in ["H.8", *options.files]:
        runs = [
            timed(options.old, file),
            timed(sys.executable, file),
            timed(sys.executable, file, '{"method": "approximate"}'),
        ]
        ratios.append([runs[0][0] / seconds for seconds, _ in runs])
        cells = " | ".join(f"{seconds:.2f} ({said})" for seconds, said in runs)
        print(f"| {Path(file).name} | {cells} |", flush=True)
    means = (f"{statistics.geometric_mean(each):.2f}" for each in zip(*ratios, strict=True))
    print(f"| Times as fast, as a geometric mean | {' | '.join(means)} |")


if __name__ == "__main__":
    main()
