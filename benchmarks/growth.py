"""How a default forecast's time and memory grow with rows and parts, on simulated weeks."""

import resource
import time
from concurrent.futures import ProcessPoolExecutor

import darma
from tests.factories import history_of, wandering

SIZES = ((200, 4), (2000, 4), (200, 40))
SEEDS = (1, 2, 3)  # How soon the checks pass depends on the seed.


def measure(rows: int, parts: int) -> tuple[float, float, str]:
    """Memory is the peak of this process, which holds the draws and the paths."""
    darma.forecast(history_of(wandering(20, 2)))  # Pays for the imports.
    history = history_of(wandering(rows, parts, step=0.005))
    began = time.perf_counter()
    found = {darma.forecast(history, horizon=12, seed=seed).diagnostics.status for seed in SEEDS}
    seconds = (time.perf_counter() - began) / len(SEEDS)
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024, ", ".join(found)


def main() -> None:
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        found = list(pool.map(measure, *zip(*SIZES, strict=True)))
    print("| Rows × parts | Seconds | Over the first | MiB | Over the first | Status |")
    print("| --- | ---: | ---: | ---: | ---: | --- |")
    for (rows, parts), (seconds, memory, status) in zip(SIZES, found, strict=True):
        time_cells = f"{seconds:.1f} | {seconds / found[0][0]:.1f}"
        memory_cells = f"{memory:.0f} | {memory / found[0][1]:.1f}"
        print(f"| {rows} × {parts} | {time_cells} | {memory_cells} | {status} |")


if __name__ == "__main__":
    main()
