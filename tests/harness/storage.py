"""A real PostgreSQL and a mock S3, both on loopback."""

import os
import pwd
import shutil
import signal
import subprocess
import sys
import tempfile
import uuid
from pathlib import Path

import httpx
import psycopg

from tests.harness.processes import Process, free_port, until


def postgres_programs():
    """The folder of `initdb`, or None if PostgreSQL is not installed."""
    found = [*sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb")), shutil.which("initdb")]
    return next((Path(program).resolve().parent for program in reversed(found) if program), None)


class Postgres:
    password = "s3cret-of-the-database"

    def __init__(self):
        self.port = free_port()
        # PostgreSQL refuses to run as root, and then cannot enter pytest's own folders.
        self._folder = Path(tempfile.mkdtemp(prefix="darma-postgres-"))
        owner = {"cwd": self._folder}
        if os.getuid() == 0:
            nobody = pwd.getpwnam("nobody")
            os.chown(self._folder, nobody.pw_uid, nobody.pw_gid)
            owner |= {"user": nobody.pw_uid, "group": nobody.pw_gid}
        self.programs = programs = postgres_programs()
        data = self._folder / "data"
        initdb = [programs / "initdb", data, "--username=darma", "--auth=trust", "--no-sync"]
        subprocess.run([*initdb, "--encoding=UTF8"], check=True, capture_output=True, **owner)
        server = [programs / "postgres", "-D", data, "-h", "127.0.0.1", "-p", self.port, "-k", ""]
        server += ["-F"]  # No fsync: only the server ever crashes here, and never the machine.
        self._process = Process(server, {}, self._folder / "log", **owner)
        until(self._answers)

    def url(self, database="postgres"):
        return f"postgresql://darma:{self.password}@127.0.0.1:{self.port}/{database}"

    def new_database(self):
        name = f"test_{uuid.uuid4().hex}"
        with psycopg.connect(self.url(), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return {"DARMA_DATABASE_URL": self.url(name)}

    def drop(self, url):
        """At once, since its hundreds of files are slow to remove once they are on the disk."""
        with psycopg.connect(self.url(), autocommit=True) as connection:
            connection.execute(f"DROP DATABASE {url.rpartition('/')[2]} WITH (FORCE)")

    def crash(self):
        self._process.popen.send_signal(signal.SIGQUIT)
        self._process.popen.wait()

    def start(self):
        self._process.start()
        until(self._answers)

    def close(self):
        self.crash()
        shutil.rmtree(self._folder)

    def _answers(self):
        try:
            psycopg.connect(self.url()).close()
        except psycopg.OperationalError:
            return False
        return True


class S3:
    secret = "s3cret-of-the-store"

    def __init__(self, folder):
        port = free_port()
        self.url = f"http://127.0.0.1:{port}"
        command = [sys.executable, "-m", "moto.server", "-H", "127.0.0.1", "-p", port]
        # With credentials and an endpoint given, no client looks for instance metadata.
        self.env = {
            "AWS_ACCESS_KEY_ID": "fake",
            "AWS_SECRET_ACCESS_KEY": self.secret,
            "AWS_REGION": "us-east-1",
            "AWS_ENDPOINT_URL": self.url,
            "AWS_EC2_METADATA_DISABLED": "true",
        }
        self._process = Process(command, self.env, folder / "s3.log")
        until(lambda: answers(self.url))

    def new_bucket(self):
        name = f"test-{uuid.uuid4().hex}"
        httpx.put(f"{self.url}/{name}", trust_env=False).raise_for_status()
        return self.env | {"DARMA_STORE_URL": f"s3://{name}/darma"}

    def close(self):
        self._process.kill()


def answers(url):
    try:
        return httpx.get(url, trust_env=False, verify=False).is_success
    except httpx.TransportError:
        return False
