"""`darma panel`: every unit's forecast from one long file, with no server."""

import sys
from pathlib import Path
from typing import Annotated

import typer

import darma
from darma.errors import InputError
from darma.schemas.spec import DEFAULT_SEED, MAX_SEED, Sampler
from darma.spreadsheets import Cell, for_excel, spreadsheet
from darma.tables import step_headings, step_rows
from service.cli.terminal import Bom, check_output, json_object, progress_bar, write_file


def panel(
    file: Annotated[
        Path, typer.Argument(exists=True, dir_okay=False, help="A row for each unit and date.")
    ],
    unit: Annotated[str, typer.Option(help="The column of units.")] = "unit",
    parts: Annotated[list[str] | None, typer.Option(help="A part's column. Repeat it.")] = None,
    total: Annotated[str | None, typer.Option(help="The total's column.")] = None,
    horizon: Annotated[int, typer.Option(help="Steps ahead.")] = 1,
    amounts: Annotated[bool, typer.Option("--amounts", help="Forecast the totals too.")] = False,
    model: Annotated[str, typer.Option(help="The model, as the API's JSON.")] = "{}",
    sampler: Annotated[str, typer.Option(help="Sampler settings, as the API's JSON.")] = "{}",
    seed: Annotated[int, typer.Option(min=0, max=MAX_SEED)] = DEFAULT_SEED,
    output: Annotated[
        Path | None, typer.Option(help="A .csv or .xlsx file. By default CSV is printed.")
    ] = None,
    bom: Bom = False,
) -> None:
    """Forecast a panel, whose units borrow from each other."""
    check_output(output, (".csv", ".xlsx"))
    spec, settings = json_object("--model", model), Sampler(**json_object("--sampler", sampler))
    with progress_bar("Fitting units") as progress:
        result = darma.forecast_panel(
            file,
            spec,
            unit=unit,
            horizon=horizon,
            amounts=amounts,
            seed=seed,
            sampler=settings,
            progress=progress,
            parts=parts or None,
            total=total,
        )
    for name, notice in result.failures.items():
        print(f"warning: {name!r} has no forecast. {notice.message}", file=sys.stderr)
    if not result:
        raise InputError("panel_failed", "No unit could be forecast.")
    rows: list[list[Cell]] = [
        ["unit", *step_headings(next(iter(result.values())).steps[0]), "status", "borrowed"]
    ]
    for name, forecast in result.items():
        facts = [
            forecast.diagnostics.status,
            forecast.pooling.borrowed if forecast.pooling else None,
        ]
        rows += ([name, *row, *facts] for row in step_rows(forecast.steps))
    is_workbook = output is not None and output.suffix.lower() == ".xlsx"
    content = spreadsheet({"Forecasts": rows}, "xlsx" if is_workbook else "csv")
    if bom and not is_workbook:
        content = for_excel(content)
    if output:
        write_file(output, content)
    else:
        typer.echo(content, nl=False)
