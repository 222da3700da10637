"""A large stress test as a workbook, beside its JSON and beside an earlier release's workbook.

`--old` is a Python with 0.2.0 installed. Each writer runs in a fresh process, on the same result.
XlsxWriter is timed too, in its streaming mode, if it is installed.
"""

import argparse
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

_RUN = """
import sys, numpy as np, pandas as pd, darma
from darma.simulation import StressTestRequest, stress_test
file, parts, scenarios, horizon = sys.argv[1], *map(int, sys.argv[2:])
dates = pd.date_range("2020-01-01", periods=60, freq="7D")
frame = pd.DataFrame(np.random.default_rng(0).uniform(30, 33, (60, parts)), dates).add_prefix("p")
labels = range(1, scenarios + 1)
shocks = {f"s{n}": {"shocks": [{"part": "p0", "change": -0.01 * n}]} for n in labels}
request = StressTestRequest(horizon=horizon, paths=200, scenarios=shocks)
open(file, "w").write(stress_test(darma.fit(frame, "random-walk"), request).model_dump_json())
"""
_TIMER = """
import io, resource, sys, time
from darma.schemas.simulation_results import StressTestResult
from darma.tables import as_file, sheets_of
began = time.process_time()
result = StressTestResult.model_validate_json(open(sys.argv[1]).read())
{write}
print(time.process_time() - began, len(content), resource.getrusage(0).ru_maxrss)
"""
_JSON = "content = result.model_dump_json()"
_WORKBOOK = "content = as_file(result, 'xlsx')"
_XLSXWRITER = """
import xlsxwriter
with xlsxwriter.Workbook(buffer := io.BytesIO(), {"constant_memory": True}) as book:
    for title, rows in sheets_of(result).items():
        sheet = book.add_worksheet(title)
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
content = buffer.getvalue()
"""


def python_says(python: str, code: str, *arguments: object) -> str:
    return subprocess.check_output([python, "-P", "-c", code, *map(str, arguments)], text=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--old", required=True)
    parser.add_argument("--parts", type=int, default=40)
    parser.add_argument("--scenarios", type=int, default=20)
    parser.add_argument("--horizon", type=int, default=117)
    options = parser.parse_args()
    writers = {
        "JSON": (sys.executable, _JSON),
        "Workbook": (sys.executable, _WORKBOOK),
        "0.2.0's workbook": (options.old, _WORKBOOK),
    }
    if find_spec("xlsxwriter"):
        writers["XlsxWriter"] = (sys.executable, _XLSXWRITER)
    print("| Read back, and written as | CPU, s | Times the JSON's | File, MB | Peak memory, MB |")
    print("| --- |" + " ---: |" * 4)
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "run.json")
        # By the earlier release, since a later one opens what that stored.
        python_says(options.old, _RUN, file, options.parts, options.scenarios, options.horizon)
        times = []
        for name, (python, write) in writers.items():
            said = python_says(python, _TIMER.format(write=write), file)
            seconds, size, kibibytes = map(float, said.split())
            times.append(seconds)
            cells = f"{seconds / times[0]:.1f} | {size / 1e6:.0f} | {kibibytes * 1024 / 1e6:.0f}"
            print(f"| {name} | {seconds:.1f} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
