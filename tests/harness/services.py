"""The service in several forms: `darma serve`, its separate parts, and the app with no worker."""

import os
import socket
import tempfile
from contextlib import ExitStack
from functools import cache, cached_property
from pathlib import Path
from threading import Thread
from unittest import mock

import httpx
import psutil
import uvicorn
from fastapi.testclient import TestClient

from service.app import create_app
from service.backend.connections import Backend
from service.backend.database import connect, migrate
from service.backend.settings import Settings
from service.cli.redis_server import private_socket, redis_command
from tests.harness.processes import DARMA, Process, darma, environment, free_port, until
from tests.harness.storage import answers


@cache
def _empty_database():
    with tempfile.TemporaryDirectory() as folder:
        engine = connect(f"sqlite:///{folder}/empty")
        migrate(engine)
        engine.dispose()
        return Path(folder, "empty").read_bytes()


class _Instance:
    """`env` holds `DARMA_*` variables; `folder` gets the data and the logs."""

    def __init__(self, folder, env):
        self.folder, self.data_dir = folder, folder / "data"
        self._stack = ExitStack()
        # A port of ours that refuses connections, so that no test can reach the real FRED.
        closed = self._stack.enter_context(socket.socket())
        closed.bind(("127.0.0.1", 0))
        self.env = {
            "DARMA_DATA_DIR": self.data_dir,
            "DARMA_FRED_URL": f"http://127.0.0.1:{closed.getsockname()[1]}",
            "DARMA_FRED_API_URL": f"http://127.0.0.1:{closed.getsockname()[1]}",
            "DARMA_TICK_SECONDS": 0.25,
            **env,
        }
        if "PYTEST_CURRENT_TEST" in os.environ:  # Or other tests would starve this one's worker.
            self.env["DARMA_WORKER_NICENESS"] = 0

    @cached_property
    def backend(self):
        """The same database and store, for a test to look into."""
        with self._own_environment():
            backend = Backend(Settings())
            backend.store  # noqa: B018  It reads its credentials as it opens.
        self._stack.callback(backend.close)
        return backend

    def darma(self, *arguments):
        return darma(*arguments, env=self.env)

    def job(self, job_id):
        return self.client.get(f"/v1/jobs/{job_id}").raise_for_status().json()

    def finished(self, job_id):
        """Wait for a job to end, however it ends."""
        return until(lambda: (job := self.job(job_id))["finished_at"] and job, what="the job")

    def _migrate(self):
        """Copying an empty SQLite database is far quicker than making one."""
        file = self.data_dir / "darma.sqlite"
        if self.env.get("DARMA_DATABASE_URL") or file.exists():
            migrate(self.backend.engine)
        else:
            self.data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
            file.write_bytes(_empty_database())

    def _own_environment(self):
        return mock.patch.dict(os.environ, environment(self.env), clear=True)

    def __enter__(self):
        try:
            self._start()
        except BaseException:
            self._stack.close()
            raise
        return self

    def __exit__(self, *_error):
        self._stack.close()


class App(_Instance):
    """The app in this process, with a database and a store. Its jobs stay queued."""

    def _start(self):
        self._migrate()
        self.app = create_app(self.backend.settings)
        client = TestClient(self.app, base_url="http://127.0.0.1")
        self.client = self._stack.enter_context(client)
        self.app.state.backend.store = self.backend.store


class _Listening(_Instance):
    def __init__(self, folder, env):
        super().__init__(folder, env)
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.client = httpx.Client(base_url=self.url, timeout=120, trust_env=False)
        self._stack.callback(self.client.close)
        self._processes = []

    def spawn(self, name, command, **options):
        process = Process(command, self.env, self.folder / f"{name}.log", **options)
        self._stack.callback(process.kill, family=True)
        self._processes.append((name, process))
        return process

    def wait_until_ready(self):
        def ready():
            for name, process in self._processes:
                if (process.popen.poll() or 0) > 0:
                    raise RuntimeError(f"{name} ended:\n{process.log.read_text()[-3000:]}")
            return answers(f"{self.url}/readyz")

        until(ready, seconds=600, what="readiness")  # A checkout may first compile its samplers.

    def chains(self):
        """The running samplers."""
        found = []
        for _name, process in self._processes:
            for member in process.family():
                try:
                    if any(word.endswith("sample") for word in member.cmdline()):
                        found.append(member)
                except psutil.Error:
                    continue
        return found


class Threaded(_Listening):
    """As `App`, and as quick to start, but behind a real port."""

    def _start(self):
        self._migrate()
        self.app = create_app(self.backend.settings)
        config = uvicorn.Config(self.app, port=self.port, log_config=None, ws="none")
        server = uvicorn.Server(config)
        thread = Thread(target=server.run, daemon=True)
        thread.start()
        self._stack.callback(thread.join)
        self._stack.callback(setattr, server, "should_exit", True)
        until(lambda: server.started)
        self.app.state.backend.store = self.backend.store


class Service(_Listening):
    """A real `darma serve`."""

    def __init__(self, folder, env, arguments=()):
        super().__init__(folder, env)
        self._arguments = arguments

    def _start(self):
        self.process = self.spawn("serve", [*DARMA, "serve", "--port", self.port, *self._arguments])
        self._stack.callback(self.process.stop)
        self.wait_until_ready()

    def part(self, name):
        """The main process of the api, the worker or the scheduler."""
        children = psutil.Process(self.process.popen.pid).children()
        return next(child for child in children if name in child.cmdline())

    def redis_socket(self):
        return Path(self.part("api").environ()["DARMA_REDIS_URL"].removeprefix("unix://"))


class Deployment(_Listening):
    """Redis, the API, a worker and the scheduler, with nothing to restart them but the test."""

    def _start(self):
        self.temporary = self.folder / "tmp"
        self.temporary.mkdir()
        self.data_dir.mkdir()
        address = self._stack.enter_context(private_socket(self.data_dir))
        self.env |= {"DARMA_REDIS_URL": f"unix://{address}", "TMPDIR": self.temporary}
        self._migrate()
        self.redis = self.spawn("redis", redis_command(address))
        self.api = self.spawn("api", [*DARMA, "api", "--port", self.port])
        self.worker = self.spawn("worker", [*DARMA, "worker"])
        self.scheduler = self.spawn("scheduler", [*DARMA, "scheduler"])
        self.wait_until_ready()
