"""The parts of a deployment, each as a command of its own."""

import os
import sys
from contextlib import closing
from typing import NoReturn

import typer

from darma.engine.build import ensure_built
from service.access.loopback import is_loopback
from service.backend.broker import Broker, Role
from service.backend.logs import configure_logging
from service.backend.settings import Settings
from service.cli.environment import Host, Port, check_may_listen, opened, refuse_windows
from service.cli.processes import ONE_THREAD, python_module


def api(host: Host = "127.0.0.1", port: Port = 8000) -> None:
    """Serve the HTTP API alone."""
    refuse_windows()
    settings = Settings()
    configure_logging(settings)
    with opened(settings) as backend:
        check_may_listen(backend, host)
    from service.server import run_api  # The other commands here start faster without it.

    run_api(settings, host, port, exposed=not is_loopback(host))


def worker() -> None:
    """Run fits and other jobs. Start as many as you have cores for."""
    refuse_windows()
    ensure_built()
    _become("worker")


def scheduler() -> None:
    """Start due refits and recover lost jobs. One is needed, and more do no harm."""
    refuse_windows()
    _become("scheduler")


def migrate() -> None:
    """Bring the database's schema up to date."""
    with opened(Settings()):
        print("The database is up to date.")


def health(role: Role) -> None:
    """Exit with 0 if a worker or a scheduler runs on this machine: a container's health check."""
    with closing(Broker(Settings())) as broker:
        raise typer.Exit(0 if broker.is_alive(role, here=True) else 1)


def _become(role: Role) -> NoReturn:
    Settings()  # A bad setting is reported here, in a sentence.
    os.execve(sys.executable, python_module("workers", role), ONE_THREAD | dict(os.environ))
