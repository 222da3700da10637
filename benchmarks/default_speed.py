"""From a frame to a checked forecast of 12 steps: the default, 0.1.0's `tree`, and AutoETS.

`--old` is a Python with 0.1.0 installed. Files are as for `league`. Each timing is in a fresh
process, after a small fit that pays for the imports.
"""

import argparse
import statistics
import subprocess
import sys
from pathlib import Path

_TIMER = """
import sys, time, pandas as pd
frame = pd.read_csv(sys.argv[1], index_col=0, parse_dates=True).astype(float)
{define}
run(frame.iloc[-30:, :2] + 1)
began = time.perf_counter()
status = run(frame)
print(time.perf_counter() - began, status)
"""
_DARMA = """
import darma
def run(frame):
    history = darma.build_history(list(frame.index.date), frame.to_dict("list"))
    return darma.forecast(history, "{preset}", horizon=12).diagnostics.status
"""
_AUTO_ETS = """
from statsforecast.models import AutoETS
days = frame.index.to_series().diff().median().days
season = 7 if days < 3 else 1 if days < 10 else 12 if days < 40 else 4
def run(frame):
    for shares in frame.div(frame.sum(axis=1), axis=0).to_numpy().T:
        AutoETS(season_length=season).forecast(shares, 12, level=[50, 80, 95])
"""


def timed(python: str, define: str, file: Path) -> tuple[float, str]:
    command = [python, "-P", "-c", _TIMER.format(define=define), file]
    seconds, status = subprocess.check_output(command, text=True).split()
    return float(seconds), status


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--old", required=True)
    options = parser.parse_args()
    print(
        "| Series | Default, s | 0.1.0's `tree`, s | Times as fast | AutoETS, s |\n| --- |"
        + " ---: |" * 4
    )
    ratios = []
    for file in options.files:
        new, status = timed(sys.executable, _DARMA.format(preset="standard"), file)
        old, old_status = timed(options.old, _DARMA.format(preset="tree"), file)
        peer, _ = timed(sys.executable, _AUTO_ETS, file)
        ratios.append(old / new)
        cells = f"{new:.1f} ({status}) | {old:.1f} ({old_status}) | {old / new:.1f} | {peer:.2f}"
        print(f"| {file.stem} | {cells} |", flush=True)
    print(f"\nGeometric mean: {statistics.geometric_mean(ratios):.1f} times as fast.")


if __name__ == "__main__":
    main()
