"""Every preset beside what a user would otherwise pick, on the same one-step forecasts.

The peers are no dependency of darma, and need an environment of their own:

    python -m venv .peers && .peers/bin/pip install statsmodels statsforecast compotime 'pyarrow<21'
    python -m benchmarks.peers --python .peers/bin/python [FILE...]

With no file, the history is the paper's. Files must have no zeros or gaps: the peers take none.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import get_args

import numpy as np
import scoringrules

from darma.backtesting import BacktestRequest
from darma.backtesting.assembly import assemble
from darma.backtesting.pieces import RANDOM_WALK, origin_rows, plan, run_piece
from darma.datasets import PAPER_ROWS, h8
from darma.history import History
from darma.spec import ModelSpec, Preset, Sampler
from service.cli.reading import read_files

REFIT_PEERS_EVERY = 26
# With a season of 52, AutoETS refuses and AutoARIMA takes minutes a part.
LONGEST_PEER_SEASON = 12


@dataclass(frozen=True)
class Entry:
    name: str
    elpd: float | None
    crps: float
    rmse: float
    coverage: list[float] | None
    seconds: float

    @property
    def coverage_error(self) -> float | None:
        return float(np.abs(np.subtract(self.coverage, 0.95)).max()) if self.coverage else None


def presets(history: History, request: BacktestRequest) -> Iterator[Entry]:
    results, seconds = [], dict.fromkeys(request.models, 0.0)
    for piece in plan(history, request):
        if piece.label in seconds:
            start = time.perf_counter()
            results.append(run_piece(history, request, piece))
            seconds[piece.label] += time.perf_counter() - start
    models = assemble(history, request, results).models
    for label, spent in seconds.items():
        scores = models[label]
        name = f"`{label}`" + (f" ({len(scores.failures)} failed)" if scores.failures else "")
        coverage = list(scores.coverage_by_part.values())
        yield Entry(
            name, scores.elpd, scores.crps or np.nan, scores.rmse or np.nan, coverage, spent
        )


def peers(history: History, first: int, python: str) -> Iterator[Entry]:
    season = history.calendar.season or 1
    with tempfile.TemporaryDirectory() as folder:
        task, answer = Path(folder, "task.npz"), Path(folder, "result.npz")
        np.savez(
            task,
            shares=history.shares,
            first=first,
            every=REFIT_PEERS_EVERY,
            season=season if season <= LONGEST_PEER_SEASON else 1,
        )
        script = Path(__file__).with_name("peer_models.py")
        subprocess.run([python, "-P", script, task, answer], check=True)
        result = dict(np.load(answer))
    actual = history.shares[first:]
    for name in result["names"]:
        mean, sample, lpd = (result[f"{name}:{key}"] for key in ("mean", "sample", "lpd"))
        low, high = np.quantile(sample, [0.025, 0.975], axis=-1)
        is_point = sample.shape[-1] == 1
        yield Entry(
            name=str(name),
            elpd=float(lpd.sum()) if np.isfinite(lpd).all() else None,
            crps=float(scoringrules.crps_ensemble(actual, sample).mean()),
            rmse=float(np.sqrt(((mean - actual) ** 2).mean(axis=1)).mean()),
            coverage=None if is_point else ((low <= actual) & (actual <= high)).mean(0).tolist(),
            seconds=float(result[f"{name}:seconds"]),
        )


def print_table(history: History, entries: list[Entry]) -> None:
    print(f"| Model | ELPD | CRPS | RMSE | 95% coverage: {', '.join(history.parts)} | Seconds |")
    print("| --- | ---: | ---: | ---: | --- | ---: |")
    for entry in entries:
        elpd = "–" if entry.elpd is None else f"{entry.elpd:.1f}"
        coverage = ", ".join(f"{value:.2f}" for value in entry.coverage or ()) or "–"
        cells = f"{elpd} | {entry.crps:.3e} | {entry.rmse:.3e} | {coverage} | {entry.seconds:.1f}"
        print(f"| {entry.name} | {cells} |")


def print_losses(ours: list[Entry], theirs: list[Entry]) -> None:
    """For the default preset and for `tree`, every peer that does better, on each measure."""
    measures = {"elpd": "ELPD", "crps": "CRPS", "rmse": "RMSE", "seconds": "time"}
    measures["coverage_error"] = "the worst part's coverage"
    for entry in (each for each in ours if each.name.startswith(("`standard`", "`tree`"))):
        losses = []
        for measure, title in measures.items():
            sign = -1 if measure == "elpd" else 1
            values = {peer.name: getattr(peer, measure) for peer in theirs}
            own = sign * getattr(entry, measure)
            better = [name for name, v in values.items() if v is not None and sign * v < own]
            losses += [f"on {title} to {', '.join(better)}"] * bool(better)
        print(f"\n{entry.name} loses {'; '.join(losses) or 'to no peer'}.")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("files", nargs="*", type=Path, help="one history in each")
    parser.add_argument("--python", default=sys.executable, help="of the peers' environment")
    parser.add_argument("--quick", action="store_true", help="a smoke run")
    options = parser.parse_args()
    histories = {path.name: read_files([path], {}).history for path in options.files}
    request = BacktestRequest(models={name: ModelSpec(preset=name) for name in get_args(Preset)})
    if options.quick:
        models = {name: request.models[name] for name in ("standard", RANDOM_WALK)}
        request = BacktestRequest(models=models, origins=3, sampler=Sampler(chains=2, draws=200))
    for title, history in (histories or {"H.8": h8().head(PAPER_ROWS)}).items():
        if not (history.shares > 0).all():
            parser.error(f"{title} has zeros or missing cells")
        origins = origin_rows(history, request)
        theirs = list(peers(history, origins.start, options.python))
        ours = list(presets(history, request))
        print(f"\n{title}: {len(history)} rows, {len(origins)} origins\n")
        print_table(history, ours + theirs)
        print_losses(ours, theirs)
    print(
        "\nThe presets use `refit: auto`. The VAR is refitted at every origin; the other peers at "
        f"every {REFIT_PEERS_EVERY}th, and rolled forward in between. compotime gives a point "
        "forecast, whose CRPS is its absolute error."
    )


if __name__ == "__main__":
    main()
