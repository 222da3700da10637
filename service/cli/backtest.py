"""`darma backtest`: the same backtest as the service's, with no server."""

from collections.abc import Iterable, Sequence
from typing import Annotated

import typer
from rich.table import Table
from rich.text import Text

from darma import backtesting
from darma.backtesting import BacktestRequest, BacktestResult
from darma.errors import InputError
from darma.reading import Reading
from darma.schemas.backtest_request import Refit
from darma.schemas.backtest_results import TailMisses
from darma.schemas.spec import DEFAULT_LEVELS, DEFAULT_SEED, ModelSpec
from service.cli.reading import reads_files
from service.cli.terminal import (
    AsJson,
    Bom,
    Output,
    check_output,
    json_object,
    plain_console,
    plain_table,
    progress_bar,
    write_output,
)


@reads_files
def backtest(
    reading: Reading,
    preset: Annotated[
        list[str] | None, typer.Option(help="A model to score. Repeat it.", show_default="standard")
    ] = None,
    reference: Annotated[str | None, typer.Option(help="Those presets' reference part.")] = None,
    models: Annotated[str, typer.Option(help="More models by label, as the API's JSON.")] = "{}",
    origins: Annotated[
        int | None,
        typer.Option(help="Forecasts to score.", show_default="a quarter of the rows, up to 104"),
    ] = None,
    refit: Annotated[
        Refit, typer.Option(help="When to fit again; never is a fixed holdout.")
    ] = "auto",
    horizon: Annotated[int, typer.Option(help="Steps scored from each origin.")] = 1,
    levels: Annotated[
        list[float] | None,
        typer.Option(help="A level for coverage. Repeat it.", show_default="0.5, 0.8, 0.95"),
    ] = None,
    sampler: Annotated[str, typer.Option(help="Sampler settings, as the API's JSON.")] = "{}",
    seed: int = DEFAULT_SEED,
    as_json: AsJson = False,
    output: Output = None,
    bom: Bom = False,
    amounts: Annotated[
        bool, typer.Option("--amounts", help="Score the amounts and their total too.")
    ] = False,
    limits: Annotated[
        list[str] | None,
        typer.Option(help="A limit whose quantity is scored, as the API's JSON. Repeat it."),
    ] = None,
    drivers_known: Annotated[
        bool, typer.Option(help="Whether forecasts know the covariates of the rows ahead.")
    ] = True,
) -> None:
    """Score models on a history's last rows, against the baselines."""
    labelled = json_object("--models", models)
    presets = preset or ([] if labelled else [ModelSpec().preset])
    if twice := [name for name in presets if name in labelled]:
        raise InputError("invalid_option", f"--preset and --models both name {twice[0]!r}.")
    if reference and not presets:
        raise InputError("invalid_option", "--reference goes with --preset. Put it in --models.")
    request = BacktestRequest.model_validate(
        {
            "models": {name: {"preset": name, "reference": reference} for name in presets}
            | labelled,
            "origins": origins,
            "refit": refit,
            "horizon": horizon,
            "levels": levels or DEFAULT_LEVELS,
            "seed": seed,
            "amounts": amounts,
            "limits": [each for text in limits or () for each in _limits(text)],
            "drivers_known": drivers_known,
            "sampler": json_object("--sampler", sampler),
        }
    )
    check_output(output)
    with progress_bar("Backtesting") as progress:
        result = backtesting.backtest(reading.history, request, progress)
    write_output(result, output, bom=bom)
    if as_json:
        print(result.model_dump_json(indent=2))
    else:
        _print_backtest(result)


def _limits(text: str) -> list[object]:
    """One limit, or a list of them."""
    found = json_object("--limits", f'{{"limits": {text}}}')["limits"]
    return found if isinstance(found, list) else [found]


def _print_backtest(result: BacktestResult) -> None:
    console, models = plain_console(), result.models.values()
    origins = next(iter(models)).origins
    console.print(f"One-step forecasts of {origins[0].date} to {origins[-1].date}\n")
    rows = [
        ["ELPD", *(_figure(each.elpd, ".2f") for each in models)],
        *(
            [title, *(_figure(getattr(each, title.lower()), ".3e") for each in models)]
            for title in ("RMSE", "MAE", "Aitchison", "CRPS", "energy")
        ),
        ["fits", *(str(len(each.refits)) for each in models)],
        ["divergences", *(str(each.divergences) for each in models)],
        ["95% coverage", *(_figure(each.coverage, ".3f") for each in models)],
        *(
            [f"  {part}", *(_figure(each.coverage_by_part.get(part), ".3f") for each in models)]
            for part in result.parts
        ),
        ["misses at 99%", *(_misses(each.misses_99) for each in models)],
    ]
    if result.horizon > 1:
        last, step = [each.later[-1] for each in models], f"at step {result.horizon}"
        rows += [
            [f"CRPS {step}", *(_figure(each.crps, ".3e") for each in last)],
            [f"95% coverage {step}", *(_figure(each.coverage, ".3f") for each in last)],
            [f"misses at 99% {step}", *(_misses(each.misses_99) for each in last)],
        ]
    console.print(_table(["", *result.models], rows), "")
    if rows := list(_quantity_rows(result)):
        headings = ["", "step", "loss", "95% coverage", "misses at 99%"]
        console.print(_table(headings, rows), "")
    if result.comparisons:
        headings = ["", "step", "ELPD gain", "wins", "paired p", "Diebold-Mariano p"]
        console.print(_table(headings, _comparison_rows(result)), "")
    for notice in result.warnings:
        console.print(f"warning: {notice.message}")
    console.print(result.verdict)


def _quantity_rows(result: BacktestResult) -> Iterable[list[str]]:
    """At the first step and the last, with each quantity's models together."""
    for step in sorted({1, result.horizon}):
        at_step = ([each, *each.later][step - 1].quantities() for each in result.models.values())
        for by_model in zip(*at_step, strict=True):
            for label, (name, each) in zip(result.models, by_model, strict=True):
                figures = _figure(each.loss, ",.4g"), _figure(each.coverage, ".3f")
                yield [f"{name}, {label}", str(step), *figures, _misses(each.misses_99)]


def _misses(misses: TailMisses | None) -> str:
    return f"{misses.below + misses.above}/{misses.of}" if misses else "-"


def _comparison_rows(result: BacktestResult) -> Iterable[list[str]]:
    for each in result.comparisons:
        yield [
            f"{each.model} over {each.against}",
            str(each.step),
            f"{each.elpd_difference:+.2f}",
            f"{each.wins}/{len(each.dates)}",
            _figure(each.paired_t.p_value if each.paired_t else None, ".3f"),
            _figure(each.p_value, ".3f"),
        ]


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> Table:
    table = plain_table()
    for index, heading in enumerate(headings):
        table.add_column(Text(heading), justify="right" if index else "left", overflow="fold")
    for row in rows:
        table.add_row(*map(Text, row))
    return table


def _figure(value: float | None, form: str) -> str:
    return "-" if value is None else format(value, form)
