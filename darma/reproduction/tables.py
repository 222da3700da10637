"""The paper's tables in Markdown, ours beside the published values."""

import math
from collections.abc import Iterable, Mapping, Sequence

from darma.backtesting.pieces import RANDOM_WALK
from darma.reproduction.measures import (
    agreements,
    paired_p_values,
    rolling_measures,
    sensitivity_measures,
)
from darma.reproduction.published import MAIN_REFERENCE, REFERENCES, ROLLING, SENSITIVITY
from darma.reproduction.study import CENTERED, RAW
from darma.schemas.backtest_results import BacktestResult

Results = Mapping[str, BacktestResult]
"""By reference part."""

# Each row is a title, the name of a measure, and its format.
_Rows = Sequence[tuple[str, str, str]]
_ACCURACY: _Rows = (
    ("ELPD", "elpd", ".2f"),
    ("Weeks won", "wins", ".0f"),
    ("RMSE", "rmse", ".3e"),
    ("MAE", "mae", ".2e"),
    ("95% coverage", "coverage", ".3f"),
)
_SAMPLING: _Rows = (
    ("Divergences", "divergences", ".0f"),
    ("Fits with a divergence", "divergent_fits", ".0f"),
    ("Divergences in a fit, mean", "divergences_mean", ".2f"),
    ("Divergences in a fit, worst", "divergences_worst", ".0f"),
    ("Largest R-hat, mean", "rhat_mean", ".3f"),
    ("Largest R-hat, worst", "rhat_worst", ".3f"),
    ("Least bulk ESS, mean", "ess_mean", ".0f"),
    ("Least bulk ESS, worst", "ess_worst", ".0f"),
    ("Fits that hit the tree depth", "saturated_fits", ".0f"),
)
_DIFFERENCES: _Rows = (
    ("ELPD difference", "difference", "+.3f"),
    ("Mean per week", "mean", "+.5f"),
    ("Standard deviation", "sd", ".3f"),
    ("95% interval, from", "interval_low", "+.5f"),
    ("95% interval, to", "interval_high", "+.5f"),
    ("t", "t", "+.3f"),
    ("p", "p", ".3f"),
    ("Weeks that centered wins", "wins", ".0f"),
)
_SAMPLING_BY_REFERENCE: _Rows = (
    ("Divergences, centered", "centered_divergences", ".0f"),
    ("Divergences, raw", "raw_divergences", ".0f"),
    ("Raw over centered", "divergence_ratio", ".1f"),
    ("Fits with a divergence, centered", "centered_divergent_fits", ".0f"),
    ("Fits with a divergence, raw", "raw_divergent_fits", ".0f"),
    ("Worst raw fit: divergences", "raw_divergences_worst", ".0f"),
    ("Worst raw fit: R-hat", "raw_rhat_worst", ".2f"),
    ("Worst raw fit: bulk ESS", "raw_ess_worst", ".0f"),
)


def tables(results: Results) -> str:
    """Every table that the given references allow."""
    refit = next(iter(results.values())).refit
    sections = [
        "# The paper's tables, reproduced",
        f"Written by `darma reproduce`, with `refit: {refit}`. Published values are in brackets.",
    ]
    if missing := [reference for reference in REFERENCES if reference not in results]:
        sections.append(f"References not run: {', '.join(missing)}.")
    if refit != "every":
        sections.append("Few origins were fitted, so sampler figures do not match the paper's.")
    sections += [
        f"At the {reference} reference: {notice.message}"
        for reference, result in results.items()
        for notice in result.warnings
    ]
    if MAIN_REFERENCE in results:
        sections += _main_sections(results[MAIN_REFERENCE])
    return "\n\n".join(sections + _sensitivity_sections(results)) + "\n"


def _main_sections(result: BacktestResult) -> list[str]:
    labels = (CENTERED, RAW)
    ours = {label: rolling_measures(result, label) for label in labels}
    theirs = {label: _column(ROLLING, index) for index, label in enumerate(labels)}
    checks = [
        (each.name, f"{each.distance:.2g}", f"{each.tolerance:.2g}", "yes" if each.holds else "no")
        for each in agreements(result)
    ]
    return [
        f"## Accuracy, with {MAIN_REFERENCE} as the reference",
        _beside(_ACCURACY, ours, theirs),
        f"The random walk's ELPD on the same weeks is {result.models[RANDOM_WALK].elpd:.2f}.",
        _markdown(("Distance from the paper", "Found", "Allowed", "Reproduced"), checks),
        f"## Sampling, with {MAIN_REFERENCE} as the reference",
        _beside(_SAMPLING, ours, theirs),
    ]


def _sensitivity_sections(results: Results) -> list[str]:
    ours = {reference: sensitivity_measures(result) for reference, result in results.items()}
    theirs = {name: _column(SENSITIVITY, index) for index, name in enumerate(REFERENCES)}
    p_values = [dict(paired_p_values(result)) for result in results.values()]
    tests = [(name, *(_spell(each[name], ".3f") for each in p_values)) for name in p_values[0]]
    return [
        "## Centered less raw, by reference",
        _beside(_DIFFERENCES, ours, theirs),
        "The paper's sixteen paired t-tests gave p-values from 0.16 to 0.99. Ours follow, with a "
        "dash where the two models tie every week.",
        _markdown(("p-value", *map(str.capitalize, results)), tests),
        "## Sampling, by reference",
        _beside(_SAMPLING_BY_REFERENCE, ours, theirs),
    ]


def _column(published: Mapping[str, Sequence[float]], index: int) -> dict[str, float]:
    return {name: values[index] for name, values in published.items()}


def _beside(
    rows: _Rows, ours: Mapping[str, dict[str, float]], theirs: Mapping[str, dict[str, float]]
) -> str:
    cells = [
        (title, *(f"{_spell(ours[key][name], form)} ({theirs[key][name]:{form}})" for key in ours))
        for title, name, form in rows
    ]
    return _markdown(("", *map(str.capitalize, ours)), cells)


def _spell(value: float, form: str) -> str:
    return "–" if math.isnan(value) else format(value, form)


def _markdown(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    rule = ("---", *["---:"] * (len(header) - 1))
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *rows))
