"""The entry point of the `darma` command."""

import sys
from importlib import import_module
from importlib.metadata import version
from typing import Annotated, NoReturn

import typer
from pydantic import ValidationError

from darma.engine.build import BuildError
from darma.errors import InputError, SamplerError
from darma.schemas.validation import invalid

# Each module has a function, or a Typer group, named as its command.
COMMANDS = {
    "forecast": "service.cli.forecast",
    "preview": "service.cli.preview",
    "backtest": "service.cli.backtest",
    "stress": "service.cli.stress",
    "panel": "service.cli.panel",
    "reproduce": "service.cli.reproduce",
    "replay": "service.cli.replay",
    "report": "service.cli.report",
    "client": "service.cli.client",
    "serve": "service.cli.serve",
    "api": "service.cli.parts",
    "worker": "service.cli.parts",
    "scheduler": "service.cli.parts",
    "migrate": "service.cli.parts",
    "health": "service.cli.parts",
    "keys": "service.cli.keys",
    "backup": "service.cli.backup",
    "restore": "service.cli.backup",
}


def main() -> None:
    if sys.platform == "win32":
        # Into a file or a pipe, Windows writes its code page, which lacks most parts' names.
        for stream in (sys.stdout, sys.stderr):
            stream.reconfigure(encoding="utf-8")
    try:
        application(sys.argv[1] if sys.argv[1:] else "")(prog_name="darma")
    except (InputError, SamplerError, BuildError) as error:
        _exit(str(error))
    except ValidationError as error:
        faults = error.errors()
        if error.title == "Settings":
            for fault in faults:
                fault["loc"] = (f"DARMA_{fault['loc'][0]}".upper(),)
        _exit(invalid(faults).detail)
    except Exception as error:
        from service.http.problems import (
            as_problem,  # Imports the whole service, so only if need be.
        )

        details = as_problem(error).details
        if details.code == "internal_error":
            raise
        cause = str(error).partition("\n")[0]
        _exit(details.detail if cause == details.detail else f"{details.detail} ({cause})")


def application(asked: str = "") -> typer.Typer:
    """Only the command asked for is imported: all of them together take seconds."""
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
    app.callback()(_options)
    for name in [asked] if asked in COMMANDS else COMMANDS:
        command = getattr(import_module(COMMANDS[name]), name)
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name)
        else:
            app.command(name)(command)
    return app


def _print_version(asked: bool) -> None:
    if asked:
        print(f"darma {version('darma-service')}")
        raise typer.Exit


def _options(
    _version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    """Forecast compositions with Bayesian Dirichlet ARMA models."""


def _exit(message: str) -> NoReturn:
    sys.exit(f"darma: {message}")
