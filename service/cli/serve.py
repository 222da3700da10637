"""`darma serve`: the whole service on one machine."""

import os
import signal
import socket
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Annotated

import httpx
import typer

from darma.engine import build
from darma.errors import InputError
from service.backend.logs import configure_logging
from service.backend.settings import Settings
from service.cli.environment import (
    DataDir,
    Host,
    Port,
    check_may_listen,
    opened,
    refuse_windows,
    settings_for,
)
from service.cli.processes import ONE_THREAD, Child, python_module
from service.cli.redis_server import private_socket, redis_command

_WATCH_SECONDS = 0.2
_STOP_MARGIN_SECONDS = 5


def serve(
    host: Host = "127.0.0.1",
    port: Port = 8000,
    data_dir: DataDir = None,
    example: Annotated[
        bool, typer.Option("--example", help="Once ready, forecast the bundled H.8 history.")
    ] = False,
) -> None:
    """Run the API, Redis, a worker and the scheduler, until Ctrl-C or SIGTERM."""
    refuse_windows()
    settings = settings_for(data_dir)
    configure_logging(settings)
    with suppress(KeyboardInterrupt), ExitStack() as stack:
        for number in _stop_signals():
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # nohup
                signal.signal(number, _interrupt)
        stack.enter_context(_sole_use(settings.data_dir))
        with opened(settings) as backend:
            check_may_listen(backend, host)
        _check_port(host, port)
        build.ensure_built([build.DEFAULT_PROGRAM])
        # The example's table should not drown in the log.
        children = _start(
            stack, settings, host, port, {"DARMA_LOG_LEVEL": "warning"} if example else {}
        )

        def watch() -> None:
            time.sleep(_WATCH_SECONDS)
            if signal.getsignal(signal.SIGTERM) == signal.SIG_IGN:
                raise KeyboardInterrupt  # The handler ran, and a finalizer swallowed its exception.
            for child in children:
                child.keep_running()

        url = _url(host, port)
        while not _is_ready(url):
            watch()
        print(f"darma is ready at {url} (Ctrl-C stops it)", flush=True)
        if example:
            from service.cli.example import show_example  # Only this needs the library loaded.

            show_example(url, settings.data_dir)
        _build_the_other_samplers(stack)
        while True:
            watch()


def _start(
    stack: ExitStack, settings: Settings, host: str, port: int, defaults: dict[str, str]
) -> list[Child]:
    temporary = settings.data_dir / "tmp"
    temporary.mkdir(exist_ok=True)
    environment = {**ONE_THREAD, **defaults, **os.environ}
    environment |= {"DARMA_DATA_DIR": str(settings.data_dir), "TMPDIR": str(temporary)}

    def start(commands: dict[str, list[str]]) -> list[Child]:
        started: list[Child] = []
        stack.callback(_stop, started, settings.shutdown_seconds + _STOP_MARGIN_SECONDS)
        started.extend(Child(name, command, environment) for name, command in commands.items())
        return started

    redis = []
    if settings.redis_url is None:
        path = stack.enter_context(private_socket(settings.data_dir))
        environment["DARMA_REDIS_URL"] = f"unix://{path}"
        redis = start({"redis": redis_command(path)})  # First to start, so last to stop.
    return redis + start(
        {
            "api": python_module("service.cli", "api", "--host", host, "--port", str(port)),
            "worker": python_module("workers", "worker"),
            "scheduler": python_module("workers", "scheduler"),
        }
    )


def _build_the_other_samplers(stack: ExitStack) -> None:
    """In the background. A job that needs one sooner waits for it, or builds it."""
    if not all(map(build.is_built, build.SHIPPED)):
        builder = Child("compiler", python_module(build.__name__, "--gently"), os.environ)
        stack.callback(builder.finish, 0)


def _stop_signals() -> list[signal.Signals]:
    return [signal.SIGINT, signal.SIGTERM, signal.SIGHUP]


def _stop(children: list[Child], seconds: float) -> None:
    for child in children:
        child.ask_to_stop()
    for child in children:
        child.finish(seconds)


def _interrupt(_number: int, _frame: object) -> None:
    # `make` passes Ctrl-C on, so it comes twice, and the second must not cut the clean-up short.
    for number in _stop_signals():
        signal.signal(number, signal.SIG_IGN)
    raise KeyboardInterrupt


@contextmanager
def _sole_use(data_dir: Path) -> Iterator[None]:
    import fcntl  # `darma --help` imports this module on Windows too, which has no fcntl or SIGHUP.

    try:
        data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
        lock = (data_dir / "serve.lock").open("w")
    except OSError as error:
        detail = f"Cannot write to {data_dir}: {error.strerror}. Choose another --data-dir."
        raise InputError("data_dir_unusable", detail) from error
    with lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            detail = f"Another `darma serve` uses {data_dir}. Stop it, or set another --data-dir."
            raise InputError("data_dir_in_use", detail) from None
        yield


def _check_port(host: str, port: int) -> None:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        socket.create_server((host, port), family=family).close()
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno and error.errno > 0 else "Unknown host"
        detail = f"Cannot listen on {host}:{port}: {reason}. Choose another --port or --host."
        raise InputError("port_unavailable", detail) from error


def _url(host: str, port: int) -> str:
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def _is_ready(url: str) -> bool:
    try:
        # Plain HTTP to ourselves: no proxy, and no certificates to load for each try.
        return httpx.get(f"{url}/readyz", trust_env=False, verify=False).is_success
    except httpx.TransportError:
        return False
