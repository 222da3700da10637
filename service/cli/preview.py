"""`darma preview`: how files are read, with no fit."""

import json
from collections.abc import Mapping
from typing import Annotated

import numpy as np
import typer
from rich.table import Table
from rich.text import Text

from darma.history import History
from darma.reading import Preview, Reading
from service.cli.reading import reads_files
from service.cli.terminal import plain_console, plain_table

_ROWS_AT_EACH_END = 2


@reads_files
def preview(
    reading: Reading,
    as_json: Annotated[bool, typer.Option("--json", help="Print the API's JSON.")] = False,
) -> None:
    """Show the history as it is read, and each decision made."""
    if as_json:
        print(json.dumps(Preview.of(reading.history, reading).model_dump(mode="json"), indent=2))
        return
    history, console = reading.history, plain_console()
    console.print(f"Shares in percent: {len(history):,} rows, {history.calendar.frequency}\n")
    console.print(_ends(history, reading.descriptions))
    console.print()
    for decision in reading.decisions:
        console.print(f"{decision.topic}: {decision.message}")
    for notice in history.warnings:
        console.print(f"warning: {notice.message}")


def _ends(history: History, descriptions: Mapping[str, str]) -> Table:
    """The first and the last rows. Parts run down, since there may be many."""
    rows = range(len(history))
    shown = sorted({*rows[:_ROWS_AT_EACH_END], *rows[-_ROWS_AT_EACH_END:]})
    table = plain_table()
    table.add_column("part", overflow="fold")
    for row in shown:
        table.add_column(str(history.dates[row]), justify="right", no_wrap=True)
    for part, shares in zip(history.parts, history.shares[shown].T, strict=True):
        name = f"{part} ({descriptions[part]})" if part in descriptions else part
        table.add_row(Text(name), *("-" if np.isnan(x) else f"{100 * x:.3f}" for x in shares))
    return table
