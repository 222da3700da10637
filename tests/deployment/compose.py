"""The compose file's commands, settings and health checks, with every address on loopback."""

import os
import re
import signal
import subprocess
from contextlib import ExitStack
from pathlib import Path

import httpx
import psycopg
import yaml

from tests.harness.processes import Process, environment, free_port, until
from tests.harness.requests import forecast_request

TEXT = (Path(__file__).parents[2] / "docker-compose.yml").read_text()


def check_compose(folder, postgres, in_image):
    """Start it all, forecast, and stop it. Returns darma's processes, for their logs.

    `in_image(command, env)` gives the command and the variables that run one of darma's own.
    """
    api_port = free_port()
    services = _on_loopback(postgres, api_port)
    with psycopg.connect(postgres.url(), autocommit=True) as connection:
        connection.execute("DROP DATABASE IF EXISTS darma")
        connection.execute("CREATE DATABASE darma")  # As the image does for POSTGRES_USER.

    def placed(name, command):
        env = services[name]["environment"]
        if "build" in services[name]:
            return in_image(command, env)
        return command, env | {"PATH": f"{postgres.programs}:{os.environ['PATH']}"}

    def run(name, command):
        command, env = placed(name, command)
        env = environment(env)
        return subprocess.run(command, env=env, capture_output=True, text=True, cwd=folder)

    def healthy(name):
        return run(name, services[name]["healthcheck"]["test"][1:]).returncode == 0

    with ExitStack() as stack:

        def start(name):
            command, env = placed(name, services[name]["command"])
            process = Process(command, env, folder / f"{name}.log", cwd=folder)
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
        check_forecasts_with_a_key(api_port, key)
        for process in parts.values():
            assert stop_darma(process) in (0, -signal.SIGTERM)
            assert postgres.password not in process.log.read_text()
            assert key not in process.log.read_text()
    return list(parts.values())


def check_forecasts_with_a_key(port, key):
    with httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=120, trust_env=False) as client:
        assert client.post("/v1/forecasts", json=forecast_request()).status_code == 401
        client.headers["Authorization"] = f"Bearer {key}"
        for model in ({}, {"preset": "paper"}):
            response = client.post("/v1/forecasts", json=forecast_request(model=model))
            assert response.raise_for_status().json()["steps"][0]["date"] == "2016-11-30"


def stop_darma(process):
    """As an engine does: the signal goes to the command itself, and not to what wraps it."""
    next(each for each in process.family() if "python" in each.exe()).terminate()
    status = process.popen.wait(60)
    # uvicorn ends by raising the signal again, and buildah turns that into words and a 1.
    return (
        -signal.SIGTERM if "subprocess exited on terminated" in process.log.read_text() else status
    )


def _on_loopback(postgres, api_port):
    text, ports = TEXT, {"5432": postgres.port, "6379": free_port(), "8000": api_port}
    for in_a_container, here in {
        r"\$\{\w*PASSWORD[^}]*\}": postgres.password,
        r"@postgres:|@redis:": "@127.0.0.1:",
        r"0\.0\.0\.0": "127.0.0.1",
        r"- --port\n": "- --bind\n      - 127.0.0.1\n      - --port\n",
        r"\b(5432|6379|8000)\b": lambda port: str(ports[port[0]]),
    }.items():
        text = re.sub(in_a_container, here, text)
    return yaml.safe_load(text)["services"]
