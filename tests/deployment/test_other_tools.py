"""What darma hands out, in the hands of the tools that it is meant for."""

import io
import json
import os
import sys
from pathlib import Path

import httpx
import pytest
import xarray as xr

import darma
from darma.export import export_draws
from tests.factories import wandering, weeks
from tests.harness.installing import python_with, run
from tests.harness.processes import Process, free_port, until
from tests.harness.requests import forecast_request
from tests.harness.storage import answers

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]
ODD_PARTS = ["chain", "oil/gas", ' 現金, "net"', "a[1]"]

FORECAST = """
import json, sys
from darma_client import Client
from darma_client.api.forecasts import create_forecast
from darma_client.models import ForecastRequest

client = Client(sys.argv[1], httpx_args={"trust_env": False}, timeout=120)
request = ForecastRequest.from_dict(json.loads(sys.argv[2]))
forecast = create_forecast.sync(client=client, body=request)
assert hasattr(forecast, "steps"), forecast
print(json.dumps(forecast.steps[0].mean.to_dict()))
"""
SUMMARIZE = """
import sys
import arviz

data = arviz.from_netcdf(sys.argv[1])
assert len(arviz.summary(data)) == int(sys.argv[2])
assert arviz.bfmi(data) is not None
assert data.posterior.attrs["inference_library"] == "darma"
"""


def test_a_generated_client_has_every_route_and_forecasts(service, tmp_path):
    python = python_with(tmp_path / "env", "openapi-python-client==0.29.1")
    (tmp_path / "config.json").write_text('{"post_hooks": []}')
    options = ["--meta=none", "--output-path=darma_client", "--config=config.json"]
    generate = [python, "-m", "openapi_python_client", "generate", "--path", ROOT / "openapi.yaml"]
    said = run(*generate, *options, cwd=tmp_path)

    paths = service.client.get("/openapi.json").json()["paths"].values()
    wanted = {operation["operationId"] for path in paths for operation in path.values()}
    assert wanted <= {file.stem for file in tmp_path.glob("darma_client/api/*/*.py")}, said
    request = forecast_request(model={"preset": "random-walk"})
    mean = json.loads(run(python, "-c", FORECAST, service.url, json.dumps(request), cwd=tmp_path))
    assert mean == service.client.post("/v1/forecasts", json=request).json()["steps"][0]["mean"]


@pytest.fixture(scope="module")
def odd_fit():
    history = darma.build_history(weeks(30), dict(zip(ODD_PARTS, wandering(30, 4).T, strict=True)))
    return darma.fit(history, sampler=darma.Sampler(chains=2, warmup=30, draws=20, retry=False))


def test_netcdf_has_arvizs_attributes_and_any_parts_names(odd_fit):
    with xr.open_datatree(io.BytesIO(export_draws(odd_fit, "netcdf"))) as tree:
        for group in tree.children.values():
            assert {"created_at", "inference_library", "inference_library_version"} <= {
                *group.attrs
            }
            assert json.loads(group.attrs["parts"]) == list(odd_fit.history.parts) == ODD_PARTS
        kinds = [tree["sample_stats"][name].dtype.kind for name in ("diverging", "n_steps")]
        assert kinds == ["b", "i"]


def test_arviz_reads_the_netcdf(odd_fit, tmp_path):
    (tmp_path / "draws.nc").write_bytes(export_draws(odd_fit, "netcdf"))
    python = python_with(tmp_path / "env", "arviz")
    run(python, "-c", SUMMARIZE, tmp_path / "draws.nc", len(odd_fit.draws.names))


@pytest.mark.skipif(
    "DARMA_TEST_PYTHON" not in os.environ, reason="set DARMA_TEST_PYTHON=python3.13"
)
def test_the_wheel_serves_on_another_python_with_no_compiler_or_redis(tmp_path):
    run(sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", tmp_path, ROOT)
    run(os.environ["DARMA_TEST_PYTHON"], "-m", "venv", tmp_path / "env")
    programs, (wheel,) = tmp_path / "env" / "bin", tmp_path.glob("*.whl")
    only_wheels = ["--only-binary=:all:", "--no-compile", "-c", ROOT / "requirements.lock"]
    bare = {**os.environ, "PYTHONPATH": ""}
    run(programs / "pip", "install", "--quiet", *only_wheels, wheel, env=bare)

    env = {"PATH": programs, "PYTHONPATH": "", "DARMA_CACHE_DIR": tmp_path / "no-cache"}
    url = f"http://127.0.0.1:{(port := free_port())}"
    command = [programs / "darma", "serve", "--port", port]
    process = Process(command, env, tmp_path / "serve.log", cwd=tmp_path)
    try:
        until(lambda: process.popen.poll() is not None or answers(f"{url}/readyz"))
        assert process.popen.poll() is None, process.log.read_text()
        request = forecast_request(model={})
        response = httpx.post(f"{url}/v1/forecasts", json=request, timeout=120, trust_env=False)
    finally:
        process.stop()
    assert response.json()["steps"][0]["date"] == "2016-11-30"
    assert not (tmp_path / "no-cache").exists()
