"""FILE... and the flags that say how to read it, shared by every command that takes files."""

import functools
import inspect
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer
from pydantic import ValidationError

from darma.errors import InputError
from darma.reading import Reading, ReadLimits, ReadOptions, Upload, read

_FILES = inspect.Parameter(
    "files",
    inspect.Parameter.KEYWORD_ONLY,
    annotation=Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE...",
            help="The history: one file, or several to join on their dates. - is standard input.",
        ),
    ],
)
_REPEATED = {"parts", "covariates", "where", "days_off"}


def reads_files(command: Callable[..., None]) -> Callable[..., None]:
    """Give a Typer command FILE... and the reading flags in place of its `reading` parameter."""
    own = [
        parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY)
        for parameter in inspect.signature(command, eval_str=True).parameters.values()
        if parameter.name != "reading"
    ]
    parameters = [_FILES, *own, *map(_flag, ReadOptions.model_fields)]

    @functools.wraps(command)
    def with_reading(files: list[Path], **arguments: Any) -> None:
        flags = {name: arguments.pop(name) for name in ReadOptions.model_fields}
        command(reading=read_files(files, flags), **arguments)

    with_reading.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_reading.__annotations__ = {each.name: each.annotation for each in parameters}
    return with_reading


def read_files(paths: list[Path], flags: dict[str, Any]) -> Reading:
    """Read the files that a command was given."""
    try:
        options = ReadOptions(**{name: value for name, value in flags.items() if value})
    except ValidationError as error:
        first = error.errors()[0]
        flag = "--" + str(first["loc"][0]).replace("_", "-")
        raise InputError("invalid_option", f"{flag}: {first['msg']}.") from error
    limits = ReadLimits()
    return read([_upload(path, limits) for path in paths], options, limits)


def _flag(name: str) -> inspect.Parameter:
    repeated = name in _REPEATED
    option = typer.Option(
        "--" + name.replace("_", "-"),
        help=f"{ReadOptions.model_fields[name].description}{' Repeat it.' if repeated else ''}",
        rich_help_panel="Reading the file",
    )
    annotation = Annotated[list[str] | None, option] if repeated else Annotated[str | None, option]
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
    )


def _upload(path: Path, limits: ReadLimits) -> Upload:
    # One byte past the limit is enough for the reader to refuse the file.
    enough = limits.max_bytes + 1
    if str(path) == "-":
        return Upload("standard input", sys.stdin.buffer.read(enough))
    try:
        with path.open("rb") as file:
            return Upload(path.name, file.read(enough))
    except OSError as error:
        raise InputError("unreadable_file", f"Cannot open {path}: {error.strerror}.") from error
