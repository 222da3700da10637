"""The compose file's own commands and settings, run as processes on loopback."""

import os
import re
import signal
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import httpx
import psycopg
import pytest
import yaml

from service.cli.redis_server import redis_program
from tests.harness.processes import Process, environment, free_port, until
from tests.harness.requests import forecast_request

pytestmark = pytest.mark.slow

TEXT = (Path(__file__).parents[2] / "docker-compose.yml").read_text()
SERVICES = yaml.safe_load(TEXT)["services"]


def test_only_the_apis_port_is_published():
    assert [name for name, service in SERVICES.items() if "ports" in service] == ["api"]


def test_no_password_has_a_default():
    uses = re.findall(r"\$\{\w*PASSWORD(.{2})", TEXT)
    assert uses
    assert set(uses) == {":?"}


def test_migrations_come_first_and_everything_else_is_checked():
    for name in ("api", "worker", "scheduler"):
        condition = SERVICES[name]["depends_on"]["migrate"]["condition"]
        assert condition == "service_completed_successfully"
    assert {name for name, each in SERVICES.items() if "healthcheck" not in each} == {"migrate"}


def test_its_commands_make_a_working_service(tmp_path, postgres):
    api_port, text = free_port(), TEXT
    ports = {"5432": postgres.port, "6379": free_port(), "8000": api_port}
    for in_a_container, here in {
        r"\$\{\w*PASSWORD[^}]*\}": postgres.password,
        r"@postgres:|@redis:": "@127.0.0.1:",
        r"0\.0\.0\.0": "127.0.0.1",
        r"- --port\n": "- --bind\n      - 127.0.0.1\n      - --port\n",
        r"\b(5432|6379|8000)\b": lambda port: str(ports[port[0]]),
    }.items():
        text = re.sub(in_a_container, here, text)
    services = yaml.safe_load(text)["services"]
    with psycopg.connect(postgres.url(), autocommit=True) as connection:
        connection.execute("CREATE DATABASE darma")  # As the image does for POSTGRES_USER.
    programs = [Path(sys.executable).parent, Path(redis_program()).parent, postgres.programs]
    image = {"PATH": os.pathsep.join([*map(str, programs), os.defpath]), "DARMA_DATA_DIR": tmp_path}

    def run(name, command):
        env = environment(image | services[name]["environment"])
        return subprocess.run(command, env=env, capture_output=True, text=True, cwd=tmp_path)

    def healthy(name):
        return run(name, services[name]["healthcheck"]["test"][1:]).returncode == 0

    with ExitStack() as stack:

        def start(name):
            env = image | services[name]["environment"]
            process = Process(
                services[name]["command"], env, tmp_path / f"{name}.log", cwd=tmp_path
            )
            stack.callback(process.kill, family=True)
            return process

        start("redis")
        until(lambda: healthy("postgres") and healthy("redis"))
        run("migrate", services["migrate"]["command"]).check_returncode()
        key = run("api", ["darma", "keys", "create", "ops", "--scope", "admin"]).stdout.strip()
        assert not healthy("api")
        assert not healthy("worker")
        parts = {name: start(name) for name in ("api", "worker", "scheduler")}
        for name in parts:
            until(lambda name=name: healthy(name), what=name)

        with httpx.Client(
            base_url=f"http://127.0.0.1:{api_port}", timeout=120, trust_env=False
        ) as client:
            assert client.post("/v1/forecasts", json=forecast_request()).status_code == 401
            client.headers["Authorization"] = f"Bearer {key}"
            assert client.post("/v1/forecasts", json=forecast_request()).status_code == 200
        for process in parts.values():
            assert process.stop() in (0, -signal.SIGTERM)
            assert postgres.password not in process.log.read_text()
            assert key not in process.log.read_text()
