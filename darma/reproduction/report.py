"""The study's results as files: tables, figures, and every origin's scores."""

import csv
from importlib.util import find_spec
from pathlib import Path

from darma.history import History
from darma.reproduction.study import CENTERED, RAW
from darma.reproduction.tables import Results, tables

_SCORES = ("date", "lpd", "rmse", "mae")
_DIAGNOSTICS = ("divergences", "rhat_max", "ess_bulk_min")


def write_report(history: History, results: Results, folder: Path) -> Path:
    """Write results.md, its figures and origins.csv, and return the path of the first."""
    folder.mkdir(parents=True, exist_ok=True)
    _write_origins(results, folder / "origins.csv")
    path = folder / "results.md"
    text = f"{tables(results)}\n## Figures\n\n{_figures(history, results, folder)}\n"
    path.write_text(text, encoding="utf-8")
    return path


def _figures(history: History, results: Results, folder: Path) -> str:
    if find_spec("matplotlib") is None:
        return "None were drawn. Install `darma-service[figures]`, and run the command again."
    from darma.reproduction.figures import write_figures

    figures = write_figures(history, results, folder)
    return "\n\n".join(f"![{title}]({name})" for title, name in figures)


def _write_origins(results: Results, path: Path) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(("reference", "innovation", *_SCORES, *_DIAGNOSTICS))
        for reference, result in results.items():
            for label in (CENTERED, RAW):
                for origin in result.models[label].origins:
                    values = [getattr(origin, name) for name in _SCORES]
                    values += [getattr(origin.diagnostics, name, None) for name in _DIAGNOSTICS]
                    cells = (f"{each:.6g}" if isinstance(each, float) else each for each in values)
                    writer.writerow((reference, label, *cells))
