"""`darma forecast`: the same forecast as the service's, with no server."""

from typing import Annotated

import typer
from rich.text import Text

import darma
from darma.reading import Reading
from darma.schemas.presets import OPTIONS
from darma.schemas.results import Forecast
from darma.schemas.spec import DEFAULT_LEVELS, DEFAULT_SEED, MAX_SEED, ModelSpec, Sampler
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
def forecast(
    reading: Reading,
    preset: Annotated[
        str | None, typer.Option(help=f"One of {', '.join(OPTIONS)}.", show_default="standard")
    ] = None,
    reference: Annotated[str | None, typer.Option(help="The reference part.")] = None,
    revision: Annotated[int | None, typer.Option(min=1, show_default="the newest")] = None,
    model: Annotated[str, typer.Option(help="More of the model, as the API's JSON.")] = "{}",
    sampler: Annotated[str, typer.Option(help="Sampler settings, as the API's JSON.")] = "{}",
    horizon: Annotated[int, typer.Option(help="Steps ahead.")] = 1,
    levels: Annotated[
        list[float] | None,
        typer.Option(help="An interval's probability. Repeat it.", show_default="0.5, 0.8, 0.95"),
    ] = None,
    amounts: Annotated[bool, typer.Option("--amounts", help="Forecast the total too.")] = False,
    seed: Annotated[int, typer.Option(min=0, max=MAX_SEED)] = DEFAULT_SEED,
    as_json: AsJson = False,
    output: Output = None,
    bom: Bom = False,
) -> None:
    """Fit a history and print its forecast."""
    flags = {"preset": preset, "reference": reference, "revision": revision}
    spec = ModelSpec(**json_object("--model", model) | {k: v for k, v in flags.items() if v})
    settings = Sampler(**json_object("--sampler", sampler))
    check_output(output)
    with progress_bar("Sampling") as progress:
        result = darma.forecast(
            reading.history,
            spec,
            horizon=horizon,
            levels=levels or DEFAULT_LEVELS,
            amounts=amounts,
            seed=seed,
            sampler=settings,
            progress=progress,
        )
    write_output(result, output, bom=bom)
    if as_json:
        print(result.model_dump_json(indent=2))
    else:
        print_forecast(result)


def print_forecast(result: Forecast) -> None:
    probabilities = list(result.steps[0].quantiles)
    table = plain_table()
    table.add_column("date", no_wrap=True)
    table.add_column("part", overflow="fold")
    for heading in ("mean", *(f"{100 * float(probability):g}%" for probability in probabilities)):
        table.add_column(heading, justify="right", no_wrap=True)
    for step in result.steps:
        for part in result.parts:
            shares = (step.mean[part], *(step.quantiles[each][part] for each in probabilities))
            date = str(step.date) if part == result.parts[0] else ""
            table.add_row(date, Text(part), *(f"{100 * share:.3f}" for share in shares))
        if step.total:
            figures = (step.total.mean, *step.total.quantiles.values())
            table.add_row("", "total amount", *(f"{figure:,.6g}" for figure in figures))

    console = plain_console()
    console.print(f"Shares in percent, from {result.origin}, by the {result.model.preset} model\n")
    console.print(table)
    checks = result.diagnostics
    line = f"\nstatus {checks.status}"
    if checks.rhat_max and checks.ess_bulk_min:
        line += (
            f": {checks.divergences} divergences, R-hat at most {checks.rhat_max:.3f}, "
            f"bulk ESS at least {checks.ess_bulk_min:.0f}"
        )
    console.print(line)
    for notice in dict.fromkeys([*checks.problems, *result.warnings]):
        console.print(f"warning: {notice.message}")
