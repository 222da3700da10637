"""The paper's figures as SVG. They need matplotlib, from the extra `figures`."""

from collections.abc import Callable, Iterator
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from darma.history import History
from darma.reproduction.measures import centered_less_raw
from darma.reproduction.published import MAIN_REFERENCE, REFERENCES, SENSITIVITY, published_lpd
from darma.reproduction.study import CENTERED, RAW
from darma.reproduction.tables import Results
from darma.schemas.backtest_results import BacktestResult, ModelScores

# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7")


def write_figures(history: History, results: Results, folder: Path) -> Iterator[tuple[str, str]]:
    """Write each figure that the results allow, and give its title and file name."""
    drawings: dict[str, tuple[str, Callable[[Axes], None]]] = {
        "shares": ("Shares of total bank assets", lambda axes: _shares(axes, history)),
    }
    if main := results.get(MAIN_REFERENCE):
        drawings |= {
            "log-density": ("Log density of each week, centered", lambda axes: _lpd(axes, main)),
            "rmse": ("RMSE of each week", lambda axes: _rmse(axes, main)),
            "divergences": ("Divergences in each fit", lambda axes: _divergences(axes, main)),
        }
    drawings |= {
        "cumulative-elpd": (
            "Cumulative ELPD, centered less raw (dots: published totals)",
            lambda axes: _cumulative(axes, results),
        ),
        "divergences-by-reference": (
            "Divergences by reference",
            lambda axes: _divergences_by_reference(axes, results),
        ),
    }
    for name, (title, draw) in drawings.items():
        figure = Figure(figsize=(8, 3.4), layout="constrained")
        axes = figure.subplots()
        axes.set_prop_cycle(color=_COLOURS)
        axes.spines[["top", "right"]].set_visible(False)
        axes.set_title(title, loc="left")
        draw(axes)
        figure.legend(loc="outside lower center", ncols=4, frameon=False)
        # Text stays text, and the same results give the same bytes.
        with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "darma"}):
            figure.savefig(folder / f"{name}.svg", metadata={"Date": None})
        yield title, f"{name}.svg"


def _shares(axes: Axes, history: History) -> None:
    axes.stackplot(np.array(history.dates), history.shares.T, labels=history.parts)
    axes.margins(0)


def _lpd(axes: Axes, result: BacktestResult) -> None:
    scores, theirs = result.models[CENTERED], published_lpd()
    axes.plot(_dates(scores), np.array([origin.lpd for origin in scores.origins]), label="ours")
    axes.plot(np.array(list(theirs)), list(theirs.values()), ".", label="published")
    axes.set_ylabel("nats")


def _rmse(axes: Axes, result: BacktestResult) -> None:
    for label, style in ((CENTERED, "-"), (RAW, "--")):
        scores = result.models[label]
        errors = np.array([origin.rmse for origin in scores.origins])
        axes.plot(_dates(scores), errors, style, label=label)


def _divergences(axes: Axes, result: BacktestResult) -> None:
    for label, style in ((CENTERED, "o"), (RAW, "x")):
        fits = {
            origin.date: origin.diagnostics.divergences
            for origin in result.models[label].origins
            if origin.diagnostics
        }
        axes.plot(np.array(list(fits)), list(fits.values()), style, markersize=4, label=label)
    axes.set_yscale("symlog", linthresh=1)
    axes.set_ylim(-0.2, max(axes.get_ylim()[1], 10))


def _cumulative(axes: Axes, results: Results) -> None:
    axes.axhline(0, color="grey", linewidth=0.5)
    for reference, result in results.items():
        comparison = centered_less_raw(result)
        dates = np.array(comparison.dates)
        (line,) = axes.plot(dates, comparison.cumulative, label=reference)
        published = SENSITIVITY["difference"][REFERENCES.index(reference)]
        axes.plot(dates[-1:], [published], "o", color=line.get_color())
    axes.set_ylabel("nats")


def _divergences_by_reference(axes: Axes, results: Results) -> None:
    places = np.arange(len(results))
    for label, colour, offset in ((CENTERED, _COLOURS[0], -0.3), (RAW, _COLOURS[1], 0.1)):
        ours = [result.models[label].divergences for result in results.values()]
        theirs = [SENSITIVITY[f"{label}_divergences"][REFERENCES.index(name)] for name in results]
        axes.bar_label(axes.bar(places + offset, ours, 0.19, color=colour, label=f"{label}, ours"))
        outlines = axes.bar(
            places + offset + 0.2, theirs, 0.19, fill=False, ec=colour, label=f"{label}, published"
        )
        axes.bar_label(outlines)
    axes.set_xticks(places, list(results))
    axes.margins(y=0.1)


def _dates(scores: ModelScores) -> "np.typing.NDArray[np.datetime64]":
    return np.array([origin.date for origin in scores.origins], dtype="datetime64[D]")
