"""One-step log scores with default settings, on H.8 and on series with many zeros.

H.8 is bundled. The other files are looked for in `--data`; docs/benchmarks.md names their sources.
"""

import argparse
from collections import Counter
from pathlib import Path

import numpy as np

import darma
from darma.datasets import PAPER_ROWS, h8
from darma.history import History
from darma.reading import ReadLimits, ReadOptions, Upload, read
from darma.schemas.backtest_results import ModelScores

PRESETS = ("standard",)
FILES = {
    "German power": ("smard_de_generation_monthly_semicolon.csv", {}),
    "Variants": ("nyc_covid_variants_weekly.csv", {"parts": ["*count"]}),
    "Browsers": ("statcounter_browser_ww_monthly.csv", {}),
}


def histories(folder: Path | None) -> dict[str, tuple[History, int | None]]:
    """Each with its number of origins, where that is not the default."""
    found = {"H.8": (h8().head(PAPER_ROWS), None), "H.8, later weeks": (h8(), 28)}
    for name, (file, options) in FILES.items() if folder else ():
        upload = Upload(file, (folder / file).read_bytes())
        found[name] = read([upload], ReadOptions(**options), ReadLimits()).history, None
    return found


def row(history: History, scores: ModelScores, walk: ModelScores) -> list[str]:
    # The CRPS of a point forecast is its absolute error.
    last_value = np.nanmean(np.abs(np.diff(history.shares, axis=0))[-len(scores.origins) :])
    statuses = Counter(origin.diagnostics.status for origin in scores.origins if origin.refitted)
    by_part = scores.coverage_by_part.values()
    return [
        f"{scores.elpd:.1f}",
        f"{(scores.elpd - walk.elpd) / scores.scored:.2f}",
        f"{scores.crps / last_value:.2f}",
        ", ".join(f"{level.pooled:.2f}" for level in scores.coverage_by_level.values()),
        f"{min(by_part):.3f}–{max(by_part):.3f}",
        ", ".join(f"{count} {status}" for status, count in sorted(statuses.items()))
        + (f", {len(scores.failures)} origins failed" if scores.failures else ""),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="only these series")
    parser.add_argument("--data", type=Path)
    parser.add_argument("--refit", default="auto", choices=["auto", "every", "never"])
    parser.add_argument("--presets", nargs="+", default=PRESETS)
    options = parser.parse_args()

    print(
        "| Series (rows, parts, origins) | Preset | ELPD | Gain a step | CRPS over last value's "
        "| Coverage at 50, 80, 95% | 95% by part | Fits |\n" + "| --- " * 8 + "|"
    )
    for name, (history, origins) in histories(options.data).items():
        for preset in options.presets if name in (options.names or [name]) else ():
            models = darma.backtest(history, [preset], origins=origins, refit=options.refit).models
            scores = models[preset]
            title = f"{name} ({len(history)}, {len(history.parts)}, {len(scores.origins)})"
            cells = [title, f"`{preset}`", *row(history, scores, models["random-walk"])]
            print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
