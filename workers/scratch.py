"""Temporary folders, for a worker and for each attempt, that a kill does not leave for long.

The owner holds a lock on its folder. The kernel frees the lock when the owner dies, however it
dies, and that is how `sweep` tells an abandoned folder from one in use.
"""

import fcntl
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_PREFIX = "darma-scratch-"


@contextmanager
def scratch_folder() -> Iterator[None]:
    """Make a new folder the temporary one, for this process and those that it starts."""
    shared = tempfile.gettempdir()
    # It takes the name that `sweep` looks for only once it is locked.
    unlocked = Path(tempfile.mkdtemp(prefix="." + _PREFIX))
    with _locked(unlocked):
        folder = unlocked.rename(unlocked.with_name(unlocked.name[1:]))
        tempfile.tempdir = os.environ["TMPDIR"] = str(folder)
        try:
            yield
        finally:
            tempfile.tempdir = os.environ["TMPDIR"] = shared
            shutil.rmtree(folder, ignore_errors=True)


def sweep() -> None:
    for folder in Path(tempfile.gettempdir()).glob(f"{_PREFIX}*"):
        with suppress(OSError), _locked(folder):
            shutil.rmtree(folder)


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    descriptor = os.open(folder, os.O_RDONLY | os.O_DIRECTORY | os.O_NOFOLLOW)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        yield
    finally:
        os.close(descriptor)
