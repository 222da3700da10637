"""`darma forecast`: the same forecast as the service's, with no server."""

import json
from typing import Annotated, Any

import typer
from rich import box
from rich.console import Console
from rich.progress import Progress
from rich.table import Table
from rich.text import Text

import darma
from darma.errors import InputError
from darma.forecasting import check_forecast, forecast_from
from darma.reading import Reading
from darma.results import Forecast
from darma.spec import DEFAULT_LEVELS, DEFAULT_SEED, MAX_SEED, ModelSpec, Preset, Sampler
from service.cli.reading import reads_files


@reads_files
def forecast(
    reading: Reading,
    preset: Annotated[Preset | None, typer.Option(show_default="standard")] = None,
    reference: Annotated[str | None, typer.Option(help="The reference part.")] = None,
    model: Annotated[str, typer.Option(help="More of the model, as the API's JSON.")] = "{}",
    sampler: Annotated[str, typer.Option(help="Sampler settings, as the API's JSON.")] = "{}",
    horizon: Annotated[int, typer.Option(help="Steps ahead.")] = 1,
    levels: Annotated[
        list[float] | None,
        typer.Option(help="An interval's probability. Repeat it.", show_default="0.5, 0.8, 0.95"),
    ] = None,
    seed: Annotated[int, typer.Option(min=0, max=MAX_SEED)] = DEFAULT_SEED,
    as_json: Annotated[bool, typer.Option("--json", help="Print the API's JSON.")] = False,
) -> None:
    """Fit a history and print its forecast."""
    flags = {"preset": preset, "reference": reference}
    spec = ModelSpec(**_object("--model", model) | {k: v for k, v in flags.items() if v})
    settings = Sampler(**_object("--sampler", sampler))
    wanted = levels or DEFAULT_LEVELS
    check_forecast(reading.history, spec, horizon, wanted)
    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("Sampling", total=1)
        fit = darma.fit(
            reading.history,
            spec,
            seed=seed,
            sampler=settings,
            progress=lambda fraction: bar.update(task, completed=fraction),
        )
    result = forecast_from(fit, horizon=horizon, levels=wanted)
    if as_json:
        print(result.model_dump_json(indent=2))
    else:
        print_forecast(result)


def print_forecast(result: Forecast) -> None:
    probabilities = list(result.steps[0].quantiles)
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    table.add_column("date", no_wrap=True)
    table.add_column("part", overflow="fold")
    for heading in ("mean", *(f"{100 * float(probability):g}%" for probability in probabilities)):
        table.add_column(heading, justify="right", no_wrap=True)
    for step in result.steps:
        for part in result.parts:
            shares = (step.mean[part], *(step.quantiles[each][part] for each in probabilities))
            date = str(step.date) if part == result.parts[0] else ""
            table.add_row(date, Text(part), *(f"{100 * share:.3f}" for share in shares))

    # In a pipe there is no width to fit, and no figure may be cut short.
    console = Console(markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = 1000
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


def _object(flag: str, text: str) -> dict[str, Any]:
    try:
        value = json.loads(text)
    except ValueError:
        value = None
    if not isinstance(value, dict):
        raise InputError("invalid_option", f"{flag} must be a JSON object.")
    return value
