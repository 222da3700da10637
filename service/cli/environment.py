"""What the commands that touch a service's storage share."""

import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Annotated

import typer

from darma.engine.build import NOT_ON_WINDOWS
from darma.errors import InputError
from service.access.keys import list_keys
from service.access.loopback import is_loopback
from service.backend.connections import Backend
from service.backend.database import migrate
from service.backend.settings import Settings

DataDir = Annotated[
    Path | None,
    typer.Option(help="The folder for the database and the draws.", show_default="darma-data"),
]
Host = Annotated[str, typer.Option(help="Any address but loopback needs an API key first.")]
Port = Annotated[int, typer.Option(min=1, max=65535)]


def refuse_windows() -> None:
    """Celery's pool, the file locks and the samplers all need a POSIX system."""
    if sys.platform == "win32":
        raise InputError("unsupported_platform", NOT_ON_WINDOWS)


def settings_for(data_dir: Path | None) -> Settings:
    return Settings(data_dir=data_dir) if data_dir else Settings()


@contextmanager
def opened(settings: Settings) -> Iterator[Backend]:
    """The service's storage, with its schema brought up to date."""
    with closing(Backend(settings)) as backend:
        migrate(backend.engine)
        yield backend


def check_may_listen(backend: Backend, host: str) -> None:
    if not is_loopback(host) and not list_keys(backend):
        raise InputError(
            "key_required",
            f"With no API key, anyone who can reach {host} could use the service. "
            "Run `darma keys create NAME --scope admin` first, or listen on 127.0.0.1. In a "
            f"container, run that and this with the same volume at {backend.settings.data_dir}.",
        )
