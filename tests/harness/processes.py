"""Starting, watching and ending the processes that a test owns."""

import json
import os
import socket
import subprocess
import sys
import time
from contextlib import suppress

import psutil

DARMA = [sys.executable, "-P", "-m", "service.cli"]


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def until(condition, seconds=120, what=None):
    """The first true value of `condition()`. The limit only keeps a failure from hanging."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"Waited {seconds} s for {what or condition}")
        time.sleep(0.05)
    return value


def environment(variables):
    """The developer's own settings and cloud credentials must never reach a test's process."""
    inherited = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith(("DARMA_", "AWS_")) or name == "DARMA_CACHE_DIR"
    }
    return inherited | {name: str(value) for name, value in variables.items()}


def darma(*arguments, env=(), **options):
    """Run the `darma` command to its end."""
    return subprocess.run(
        [*DARMA, *map(str, arguments)],
        env=environment(dict(env)),
        capture_output=True,
        text=True,
        **options,
    )


def is_running(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


class Process:
    """A command that can be stopped, killed and started again. Its output goes to `log`."""

    def __init__(self, command, env, log, **options):
        self.command, self.env, self.log = list(map(str, command)), env, log
        self._options = options
        self.start()

    def start(self):
        with self.log.open("a") as log:
            self.popen = subprocess.Popen(
                self.command, env=environment(self.env), stdout=log, stderr=log, **self._options
            )

    def family(self):
        """The process and all its descendants."""
        if self.popen.poll() is not None:
            return []
        process = psutil.Process(self.popen.pid)
        return [process, *process.children(recursive=True)]

    def pool(self):
        """A worker's forked processes, once it has started them."""

        def forked():
            with suppress(psutil.Error):
                return [each for each in self.family()[1:] if "workers" in each.cmdline()]
            return None

        return until(forked, what="the worker's pool")

    def kill(self, *, family=False):
        for process in self.family()[: None if family else 1]:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        self.popen.wait()

    def stop(self):
        self.popen.terminate()
        try:
            return self.popen.wait(60)
        finally:
            self.kill(family=True)

    def events(self):
        lines = self.log.read_text().splitlines(keepends=True)
        return [json.loads(line) for line in lines if line[0] == "{" and line[-1] == "\n"]
