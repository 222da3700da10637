"""The child processes of `darma serve`: started, restarted when they die, and stopped."""

import ctypes
import os
import signal
import subprocess
import sys
import time
from collections.abc import Mapping
from contextlib import suppress

import structlog

from darma.errors import InputError

# The matrices are small, and idle BLAS threads spin on cores that the chains need.
ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}

_PR_SET_PDEATHSIG = 1
_MOST_FAILED_STARTS = 5
_STARTED_AFTER_SECONDS = 20

log = structlog.get_logger()


def python_module(module: str, *arguments: str) -> list[str]:
    # -P: a folder called `service` or `workers` where the user stands must not shadow ours.
    return [sys.executable, "-P", "-m", module, *arguments]


class Child:
    def __init__(self, name: str, command: list[str], environment: Mapping[str, str]) -> None:
        self.name = name
        self._command = command
        self._environment = environment
        self._failed_starts = 0
        self._start()

    def keep_running(self) -> None:
        """Restart it if it has died, unless it keeps failing by itself as it starts."""
        status = self._process.poll()
        if status is None:
            return
        self._kill_group()
        young = time.monotonic() - self._started < _STARTED_AFTER_SECONDS
        self._failed_starts = self._failed_starts + 1 if young and status > 0 else 0
        if self._failed_starts >= _MOST_FAILED_STARTS:
            raise InputError("start_failed", f"The {self.name} cannot start; see the log above.")
        log.warning("restarting", process=self.name, status=status)
        self._start()

    def ask_to_stop(self) -> None:
        self._process.terminate()

    def finish(self, seconds: float) -> None:
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(seconds)
        self._kill_group()
        self._process.wait()

    def _start(self) -> None:
        self._started = time.monotonic()
        self._process = subprocess.Popen(
            self._command,
            env=self._environment,
            stdin=subprocess.DEVNULL,
            # In a group of its own it misses Ctrl-C, so that we can stop the parts in order.
            process_group=0,
            preexec_fn=_stop_with_parent if sys.platform == "linux" else None,
        )

    def _kill_group(self) -> None:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self._process.pid, signal.SIGKILL)


def _stop_with_parent() -> None:
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)
