"""`darma stress`: the same stress test as the service's, with no server."""

from pathlib import Path
from typing import Annotated, Any

import typer
from rich.text import Text

import darma
from darma.errors import InputError
from darma.progress import portion
from darma.reading import Reading
from darma.schemas.simulation_request import StressTestRequest
from darma.schemas.simulation_results import StressTestResult
from darma.schemas.spec import DEFAULT_SEED, MAX_SEED, ModelSpec, Sampler
from darma.simulation import stress_test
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

_FITTING = 0.7  # Of the progress bar.


@reads_files
def stress(
    reading: Reading,
    request: Annotated[str, typer.Option(help="The API's JSON, or a file that holds it.")] = "{}",
    scenario: Annotated[
        list[str] | None,
        typer.Option(help="A scenario as JSON, or a file of future covariates. Repeat it."),
    ] = None,
    horizon: Annotated[int | None, typer.Option(help="Steps ahead.", show_default="13")] = None,
    paths: Annotated[int | None, typer.Option(show_default="1000")] = None,
    amounts: Annotated[bool, typer.Option("--amounts", help="Forecast the total too.")] = False,
    report_every: Annotated[str | None, typer.Option(help="month, quarter or year.")] = None,
    preset: Annotated[str | None, typer.Option(show_default="standard")] = None,
    model: Annotated[str, typer.Option(help="More of the model, as the API's JSON.")] = "{}",
    sampler: Annotated[str, typer.Option(help="Sampler settings, as the API's JSON.")] = "{}",
    seed: Annotated[int, typer.Option(min=0, max=MAX_SEED)] = DEFAULT_SEED,
    as_json: AsJson = False,
    output: Output = None,
    bom: Bom = False,
) -> None:
    """Fit a history, and simulate a baseline and scenarios."""
    fields = {"seed": seed} | _json_or_file("--request", request)
    flags = {
        "horizon": horizon,
        "paths": paths,
        "amounts": amounts or None,
        "report_every": report_every,
    }
    fields |= {name: value for name, value in flags.items() if value is not None}
    single = {"scenario": fields.pop("scenario")} if fields.get("scenario") else {}
    scenarios: dict[str, object] = {**StressTestRequest(**fields).scenarios, **single}
    for number, text in enumerate(scenario or (), start=1):
        if _is_json(text) or text.endswith(".json"):
            label, given = f"scenario {number}", _json_or_file("--scenario", text)
        else:
            label, given = Path(text).stem, _covariates(text, list(reading.history.covariates))
        while label in scenarios:  # Files in two folders may have one name.
            label = f"{label} ({number})"
        scenarios[label] = given
    asked = StressTestRequest(**fields | {"scenarios": scenarios})
    spec = ModelSpec(**json_object("--model", model) | ({"preset": preset} if preset else {}))
    settings = Sampler(**json_object("--sampler", sampler))
    check_output(output)
    with progress_bar("Stressing") as progress:
        fitting = portion(progress, 0, _FITTING)
        fit = darma.fit(reading.history, spec, seed=seed, sampler=settings, progress=fitting)
        result = stress_test(fit, asked, progress=portion(progress, _FITTING, 1))
    write_output(result, output, bom=bom, request=asked)
    if as_json:
        print(result.model_dump_json(indent=2))
    else:
        _print_result(result)


def _is_json(text: str) -> bool:
    return text.lstrip().startswith("{")


def _json_or_file(flag: str, text: str) -> dict[str, Any]:
    try:
        return json_object(flag, text if _is_json(text) else Path(text).read_text("utf-8-sig"))
    except (OSError, UnicodeError) as error:
        raise InputError("unreadable_file", f"{flag}: cannot read {text} as JSON.") from error


def _covariates(path: str, names: list[str]) -> dict[str, Any]:
    if not names:
        raise InputError(
            "invalid_option", f"--scenario {path} needs --covariates to say what to use."
        )
    try:
        return {"future_covariates": darma.read_covariates(path, names=names)}
    except OSError as error:
        raise InputError("unreadable_file", f"Cannot open {path}: {error.strerror}.") from error


def _print_result(result: StressTestResult) -> None:
    outlooks, table = result.outlooks(), plain_table()
    table.add_column("", overflow="fold")
    for label, _ in outlooks:
        table.add_column(Text(label), justify="right", overflow="fold")
    ends = [outlook.steps[-1] for _, outlook in outlooks]
    for part in result.parts:
        table.add_row(Text(part), *(f"{step.mean[part]:.2%}" for step in ends))
    if any(step.total for step in ends):
        table.add_row("total amount", *(f"{s.total.mean:,.6g}" if s.total else "" for s in ends))
    for number, crossing in enumerate(result.baseline.crossings):
        chances = (f"{outlook.crossings[number].by_step[-1]:.1%}" for _, outlook in outlooks)
        now = "" if crossing.now is None else f", now {crossing.now:,.4g}"
        table.add_row(Text(f"crosses {crossing.limit.label}{now}"), *chances)
    if any(found := [outlook.plausibility for _, outlook in outlooks]):
        table.add_row(
            "plausibility", *(f"{each.probability:.2g}" if each else "" for each in found)
        )
    console = plain_console()
    console.print(
        f"Mean shares on {ends[0].date}, over {result.paths:,} paths from {result.origin}\n"
    )
    console.print(table)
    for notice in result.warnings:
        console.print(f"warning: {notice.message}")
