"""Reading a clean CSV against pandas.read_csv, and how time and memory grow with the rows."""

import argparse
import io
import timeit
import tracemalloc

import numpy as np
import pandas as pd
import pyarrow as pa

from darma.reading import Upload, read

WIDTHS = (4, 40)


def clean_csv(rows: int, parts: int) -> bytes:
    amounts = np.random.default_rng(1).lognormal(7, 0.5, (rows, parts)).round(4)
    days = pd.Index(np.datetime64("1750-01-01") + np.arange(rows), name="date")
    names = [f"part {part}" for part in range(parts)]
    return pd.DataFrame(amounts, index=days, columns=names).to_csv().encode()


def seconds(content: bytes, repeats: int) -> list[float]:
    """Ours, pandas' with its defaults, and pandas' with the dates parsed: the least of each."""
    works = (
        lambda: read([Upload("clean.csv", content)]),
        lambda: pd.read_csv(io.BytesIO(content)),
        lambda: pd.read_csv(io.BytesIO(content), parse_dates=["date"]),
    )
    rounds = [[timeit.timeit(work, number=1) for work in works] for _ in range(repeats)]
    return list(np.min(rounds, axis=0))


def peak_bytes(content: bytes) -> int:
    """Python's and NumPy's peak, and Arrow's, which has a pool of its own."""
    usual = pa.default_memory_pool()
    pa.set_memory_pool(pool := pa.proxy_memory_pool(usual))
    tracemalloc.start()
    read([Upload("clean.csv", content)])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    pa.set_memory_pool(usual)
    return peak + int(pool.max_memory())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a smoke run")
    small, repeats = (200, 1) if parser.parse_args().quick else (10_000, 7)
    print("| Measure | Measured | Against | Ratio | Target |\n| --- | ---: | ---: | ---: | --- |")

    def show(measure: str, ours: float, other: float, unit: str, target: str) -> None:
        cells = f"{ours:.1f} {unit} | {other:.1f} {unit} | {ours / other:.2f}"
        print(f"| {measure} | {cells} | {target} |")

    for parts in WIDTHS:
        times, peaks = [], []
        for rows in (small, 10 * small):
            content = clean_csv(rows, parts)
            ours, plain, dated = (1000 * spent for spent in seconds(content, repeats))
            size = f"{rows:,} rows of {parts} parts"
            show(f"{size}, over `read_csv`", ours, plain, "ms", "at most 5")
            show(f"{size}, over `read_csv` with `parse_dates`", ours, dated, "ms", "")
            times.append(ours)
            peaks.append(peak_bytes(content) / 1e6)
        growth = f"{parts} parts, {10 * small:,} rows over {small:,}"
        show(f"Time, {growth}", times[1], times[0], "ms", "about 10")
        show(f"Memory, {growth}", peaks[1], peaks[0], "MB", "about 10")


if __name__ == "__main__":
    main()
