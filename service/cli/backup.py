"""`darma backup` and `darma restore`."""

from pathlib import Path
from typing import Annotated

import typer

from darma.errors import InputError
from service.cli.environment import DataDir, opened, settings_for
from service.operations import backup as backups


def backup(
    folder: Annotated[Path, typer.Argument(help="A folder that does not exist yet.")],
    data_dir: DataDir = None,
) -> None:
    """Copy the database and every fit to a folder. The service may keep running."""
    settings = settings_for(data_dir)
    if settings.database_url is None and not settings.data_dir.is_dir():
        raise InputError("no_data", f"There is nothing at {settings.data_dir}. Set --data-dir.")
    with opened(settings) as backend:
        _report("Backed up", backups.back_up(backend, folder))


def restore(
    folder: Annotated[Path, typer.Argument(help="A folder made by `darma backup`.")],
    data_dir: DataDir = None,
) -> None:
    """Fill an empty database and store from a backup."""
    with opened(settings_for(data_dir)) as backend:
        _report("Restored", backups.restore(folder, backend))


def _report(verb: str, copied: backups.Copied) -> None:
    print(f"{verb} the database and {copied.fits} of its fits.")
    if copied.damaged:
        listed = ", ".join(copied.damaged)
        raise InputError("fit_damaged", f"These fits' files are damaged or missing: {listed}.")
