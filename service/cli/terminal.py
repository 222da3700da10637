"""What the commands that fit models share: JSON flags, a progress bar, and plain tables."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer
from rich import box
from rich.console import Console
from rich.progress import Progress as Bar
from rich.table import Table

from darma.errors import InputError
from darma.progress import Progress
from darma.spreadsheets import for_excel
from darma.tables import Result, as_file
from darma.wording import PathRequest


def json_object(flag: str, text: str) -> dict[str, Any]:
    try:
        value = json.loads(text)
    except ValueError:
        value = None
    if not isinstance(value, dict):
        raise InputError("invalid_option", f"{flag} must be a JSON object.")
    return value


@contextmanager
def progress_bar(title: str) -> Iterator[Progress]:
    """A callback that takes the fraction done. It draws on standard error, on a terminal."""
    console = Console(stderr=True)
    with Bar(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task(title, total=1)
        yield lambda fraction: bar.update(task, completed=fraction)


def plain_console() -> Console:
    """Prints users' text as it is. In a pipe there is no width to fit, and nothing is cut short."""
    console = Console(markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = 1000
    return console


def plain_table() -> Table:
    return Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)


Output = Annotated[Path | None, typer.Option(help="A file to write: .csv, .xlsx or .json.")]
Bom = Annotated[bool, typer.Option("--bom", help="Write CSV for Excel, with a byte-order mark.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print the API's JSON.")]


def check_output(path: Path | None, suffixes: tuple[str, ...] = (".csv", ".xlsx", ".json")) -> None:
    """Before the work, which would be lost."""
    if path and path.suffix.lower() not in suffixes:
        raise InputError("invalid_option", f"--output must end in {' or '.join(suffixes)}.")
    if path and not path.parent.is_dir():
        raise InputError("unwritable_file", f"Cannot write {path}: there is no such folder.")


def write_output(
    result: Result, path: Path | None, *, bom: bool = False, request: PathRequest | None = None
) -> None:
    if path is None:
        return
    suffix = path.suffix.lower()
    if suffix == ".json":
        content = result.model_dump_json(indent=2).encode()
    else:
        content = as_file(result, "csv" if suffix == ".csv" else "xlsx", request=request)
    write_file(path, for_excel(content) if bom and suffix == ".csv" else content)


def write_file(path: Path, content: bytes) -> None:
    try:
        path.write_bytes(content)
    except OSError as error:
        raise InputError("unwritable_file", f"Cannot write {path}: {error.strerror}.") from error
