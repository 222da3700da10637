"""Backtests of 104 origins: the default's against one default fit, and the paper's against one
plain Stan fit."""

import argparse
import time

import darma
from benchmarks.plain import plain_fit_seconds
from darma.backtesting import BacktestRequest, backtest
from darma.reproduction.measures import lpd_distance
from darma.reproduction.published import MAIN_REFERENCE, ROLLING
from darma.reproduction.study import paper_history
from darma.schemas.backtest_request import Refit
from darma.schemas.backtest_results import ModelScores
from darma.schemas.spec import ModelSpec


def run(refit: Refit, origins: int) -> tuple[float, ModelScores]:
    """The time covers the baselines and every score too."""
    models = {"paper": ModelSpec(preset="paper", reference=MAIN_REFERENCE)}
    request = BacktestRequest(models=models, origins=origins, refit=refit)
    start = time.perf_counter()
    result = backtest(paper_history(), request)
    return time.perf_counter() - start, result.models["paper"]


def default_in_fits(origins: int) -> float:
    """Over the mean of three fits, since their lengths depend on the seed."""
    history = paper_history()
    darma.fit(history.head(20))  # Pays for the imports.
    start = time.perf_counter()
    for seed in range(3):
        darma.fit(history, seed=seed)
    middle = time.perf_counter()
    backtest(history, BacktestRequest(origins=origins))
    return (time.perf_counter() - middle) / ((middle - start) / 3)


def column(seconds: float, scores: ModelScores, plain: float | None) -> list[str]:
    fits = len(scores.refits)
    return [
        f"{seconds:.1f}",
        f"{seconds / plain:.3f}" if plain else "not measured",
        f"{scores.elpd:.2f}",
        f"{scores.rmse:.3e}",
        f"{scores.mae:.2e}",
        f"{scores.coverage:.3f}",
        f"{lpd_distance(scores):.4f}",
        f"{fits - scores.divergent_fits} of {fits}",
        f"{scores.rhat_max:.4f}",
        str(len(scores.failures)),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="two origins, and no plain fit")
    quick = parser.parse_args().quick
    print(
        f"The default's takes {default_in_fits(2 if quick else 104):.1f} fits. Target: 6.\n",
        flush=True,
    )
    plain = None if quick else plain_fit_seconds()
    auto, every = (column(*run(refit, 2 if quick else 104), plain) for refit in ("auto", "every"))
    targets = {
        "Seconds": "",
        "Time over one plain Stan fit's": "under 0.1; under 2",
        "ELPD": f"{ROLLING['elpd'][0]} ± 0.6",
        "RMSE": f"{ROLLING['rmse'][0]:.3e}",
        "MAE": f"{ROLLING['mae'][0]:.2e}",
        "95% coverage": f"{ROLLING['coverage'][0]} ± 0.015",
        "Mean distance from the published log densities": "under 0.02",
        "Fits with no divergence": "at least 100 of 104",
        "Worst R-hat": "at most 1.01",
        "Failed origins": "0",
    }
    print("| Measure | `refit: auto` | `refit: every` | Target |\n| --- | ---: | ---: | --- |")
    for name, *cells in zip(targets, auto, every, targets.values(), strict=True):
        print(f"| {name} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
