"""What darma hands out, in the hands of the tools that it is meant for."""

import io
import json
from pathlib import Path

import pytest
import xarray as xr

import darma
from darma.export import export_draws
from tests.factories import wandering, weeks
from tests.harness.installing import python_with, run
from tests.harness.requests import forecast_request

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
