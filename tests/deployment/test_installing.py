"""darma as users get it: a wheel or a git install, used outside the checkout."""

import json
import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import httpx
import pytest

from darma.datasets import H8_FOLDER
from darma.engine.build import SHIPPED
from tests.harness.installing import UV, run
from tests.harness.processes import Process, environment, free_port, until
from tests.harness.requests import forecast_request
from tests.harness.storage import answers

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    run(sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", folder, ROOT)
    (built,) = folder.glob("*.whl")
    return built


@pytest.fixture(scope="module")
def programs(tmp_path_factory, wheel):
    """The `bin` of an environment that has the wheel, what it depends on, and nothing else."""
    folder = tmp_path_factory.mktemp("env")
    run(*UV, "venv", "--python", os.environ.get("DARMA_TEST_PYTHON", sys.executable), folder)
    options = [
        "--python",
        folder,
        "--only-binary=:all:",
        "--constraint",
        ROOT / "requirements.lock",
    ]
    run(*UV, "pip", "install", *options, wheel)
    return folder / "bin"


@pytest.fixture
def bare(programs, tmp_path):
    """The variables of a machine with no compiler and no Redis."""
    yield {"PATH": programs, "PYTHONPATH": "", "DARMA_CACHE_DIR": tmp_path / "no-cache"}
    assert not (tmp_path / "no-cache").exists()


def check_forecasts_a_file(bare, folder):
    files = [shutil.copy(file, folder) for file in H8_FOLDER.glob("*.csv")]
    command = ["darma", "forecast", *files, "--json", "--output", folder / "forecast.xlsx"]
    forecast = json.loads(subprocess.check_output(command, env=environment(bare), cwd=folder))
    assert (forecast["steps"][0]["date"], len(forecast["parts"])) == ("2026-04-22", 4)
    assert zipfile.is_zipfile(folder / "forecast.xlsx")


@pytest.mark.skipif(sys.platform != "linux", reason="auditwheel reads ELF files")
def test_the_wheels_tag_is_the_one_that_auditwheel_finds(wheel):
    said = " ".join(run(sys.executable, "-m", "auditwheel", "show", wheel).split())
    assert f'consistent with the following platform tag: "{wheel.stem.split("-")[-1]}"' in said
    held = {Path(name).name for name in zipfile.ZipFile(wheel).namelist() if "/bin/" in name}
    assert held == {*SHIPPED, "libtbb.so.2"}


def test_every_module_imports_with_only_the_declared_dependencies(programs, wheel, tmp_path):
    files = [name for name in zipfile.ZipFile(wheel).namelist() if name.endswith(".py")]
    modules = [
        re.sub(r"(/__init__)?\.py$", "", name).replace("/", ".")
        for name in files
        if not re.search("__main__|/migrations/|/figures.py", name)  # The last needs its extra.
    ]
    run(programs / "python", "-I", "-c", f"import {', '.join(modules)}", cwd=tmp_path)


def test_the_wheel_forecasts_a_file(bare, tmp_path):
    check_forecasts_a_file(bare, tmp_path)


def test_the_wheel_serves(bare, tmp_path):
    url = f"http://127.0.0.1:{(port := free_port())}"
    process = Process(["darma", "serve", "--port", port], bare, tmp_path / "log", cwd=tmp_path)
    try:
        until(lambda: process.popen.poll() is not None or answers(f"{url}/readyz"))
        assert process.popen.poll() is None, process.log.read_text()
        request = forecast_request(model={})
        response = httpx.post(f"{url}/v1/forecasts", json=request, timeout=120, trust_env=False)
    finally:
        process.stop()
    assert response.json()["steps"][0]["date"] == "2016-11-30"


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="this is no git checkout")
def test_a_git_install_of_the_last_commit_forecasts_a_file(programs, bare, tmp_path):
    pip = [sys.executable, "-m", "pip", "--python", programs / "python"]
    run(*pip, "install", "--no-deps", "--force-reinstall", f"git+{ROOT.as_uri()}")
    (origin,) = programs.parent.glob("lib/*/site-packages/darma_service-*/direct_url.json")
    assert "vcs_info" in origin.read_text()
    check_forecasts_a_file(bare, tmp_path)
