"""A real nginx and a real PgBouncer, both on loopback."""

import os
import shutil
import socket
from contextlib import contextmanager, suppress

import pytest

from tests.harness.processes import Process, free_port, until


@contextmanager
def nginx(folder, locations):
    """The URL of a server with these `location` blocks, and otherwise nginx's defaults."""
    port = free_port()
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    temporary = "".join(f"{kind}_temp_path {folder}/{kind};" for kind in kinds)
    (folder / "nginx.conf").write_text(
        f"daemon off; master_process off; pid {folder}/nginx.pid; events {{}} "
        f"http {{ access_log off; {temporary} server {{ listen 127.0.0.1:{port}; {locations} }} }}"
    )
    command = [_program("nginx"), "-e", "stderr", "-c", folder / "nginx.conf"]
    with listening(command, port, folder / "nginx.log"):
        yield f"http://127.0.0.1:{port}"


@contextmanager
def pgbouncer(folder, postgres):
    """The port of a pool in transaction mode. Its clients all share one server connection."""
    port = free_port()
    (folder / "pgbouncer.ini").write_text(
        f"[databases]\n* = host=127.0.0.1 port={postgres.port} user=darma\n"
        f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\n"
        "auth_type = any\npool_mode = transaction\ndefault_pool_size = 1\n"
    )
    user = ["--user", "nobody"] if os.getuid() == 0 else []
    command = [_program("pgbouncer"), *user, folder / "pgbouncer.ini"]
    with listening(command, port, folder / "pgbouncer.log"):
        yield port


@contextmanager
def listening(command, port, log):
    process = Process(command, {}, log)

    def accepts():
        assert process.popen.poll() is None, log.read_text()
        with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
            return True
        return False

    try:
        until(accepts)
        yield
    finally:
        process.kill(family=True)


def _program(name):
    found = shutil.which(name) or shutil.which(name, path="/usr/sbin")
    return found or pytest.fail(f"{name} is not installed")
