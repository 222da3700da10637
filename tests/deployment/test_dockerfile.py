"""The Dockerfile's steps, run in a clean folder that stands in for the image's file system."""

import json
import os
import re
import shutil
import subprocess
import sys
from itertools import chain
from pathlib import Path

import httpx
import pytest

from tests.harness.processes import Process, environment, free_port, until
from tests.harness.requests import forecast_request
from tests.harness.storage import answers

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]
TEXT = (ROOT / "Dockerfile").read_text()


def steps(text):
    return [line.split(" ", 1) for line in text.splitlines() if line and line[0] != "#"]


def test_the_image_runs_as_an_ordinary_user_and_leaves_the_compiler_behind():
    bases = [rest for step, rest in steps(TEXT) if step == "FROM"]
    assert len(bases) == 2
    assert "slim" in bases[-1]
    assert int(dict(steps(TEXT))["USER"].partition(":")[0]) > 0


def test_what_is_copied_exists_and_is_not_ignored():
    kept = (ROOT / ".dockerignore").read_text().split()
    copies = [
        rest.split()[:-1] for step, rest in steps(TEXT) if step == "COPY" and "--" not in rest
    ]
    for source in chain(*copies):
        assert (ROOT / source).exists()
        assert f"!{source}" in kept


def test_its_steps_make_a_service_that_needs_no_compiler(tmp_path):
    folder, env = None, {}
    building = environment({"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"})
    rooted = re.sub(r"(?<=[ =])/(?=opt|usr|var)", f"{tmp_path}/", TEXT)
    for step, rest in steps(rooted):
        if step == "FROM" and folder:
            shutil.rmtree(folder)  # The second stage has no sources.
        elif step == "WORKDIR":
            (folder := Path(rest)).mkdir(parents=True, exist_ok=True)
        elif step == "COPY" and "--from" in rest:
            *_flags, source, target = rest.split()
            assert source == target
            assert Path(source).is_dir()
        elif step == "COPY":
            *sources, target = rest.split()
            subprocess.run(["cp", "-R", *sources, folder / target], cwd=ROOT, check=True)
        elif step == "RUN":
            subprocess.run(rest, shell=True, cwd=folder, env=building, check=True)
        elif step == "ENV":
            name, value = rest.split("=", 1)
            env[name] = value.removesuffix(":$PATH")

    env["DARMA_CACHE_DIR"] = tmp_path / "no-cache"
    create = ["darma", "keys", "create", "ops", "--scope=write"]
    key = subprocess.check_output(create, env=environment(env), cwd=folder, text=True).strip()
    port = free_port()
    command = json.loads(dict(steps(TEXT))["CMD"].replace("0.0.0.0", "127.0.0.1"))
    process = Process([*command, "--port", port], env, tmp_path / "serve.log", cwd=folder)
    try:
        until(lambda: answers(f"http://127.0.0.1:{port}/readyz"))
        response = httpx.post(
            f"http://127.0.0.1:{port}/v1/forecasts",
            json=forecast_request(model={}),
            headers={"Authorization": f"Bearer {key}"},
            timeout=120,
            trust_env=False,
        )
    finally:
        process.stop()
    assert response.json()["steps"][0]["date"] == "2016-11-30"
    assert not (tmp_path / "no-cache").exists()
