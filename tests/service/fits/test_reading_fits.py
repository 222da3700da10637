"""A stored fit gives its summary, its forecast and its draws."""

import io

import pandas as pd
import pytest
import xarray as xr

from darma.datasets import h8
from tests.harness.requests import forecast_request


@pytest.fixture(scope="module")
def forecast(service):
    response = service.client.post("/v1/forecasts", json=forecast_request(seed=7))
    return response.raise_for_status().json()


@pytest.fixture(scope="module")
def get(service, forecast):
    path = f"/v1/fits/{forecast['fit_id']}"
    return lambda rest="": service.client.get(path + rest).raise_for_status()


def test_the_summary_leads_back_to_the_request(get, forecast):
    fit = get().json()
    assert (fit["id"], fit["seed"], fit["model"]["reference"]) == (forecast["fit_id"], 7, "loans")
    assert fit["provenance"]["data_digest"] == h8().head(60).digest
    assert fit["diagnostics"] == forecast["diagnostics"]


def test_the_forecast_never_changes(get, forecast):
    assert get("/forecast").json() == forecast
    assert get("/forecast?horizon=4").content == get("/forecast?horizon=4").content


def test_every_format_holds_the_same_draws(get):
    draws = pd.read_parquet(io.BytesIO(get("/draws").content))
    assert list(draws.columns[:3]) == ["chain", "draw", "A[1,1,1]"]
    assert len(draws) == 600
    csv = pd.read_csv(io.BytesIO(get("/draws?format=csv").content), engine="pyarrow")
    pd.testing.assert_frame_equal(csv, draws, check_dtype=False, check_exact=True)
    records = pd.DataFrame(get("/draws?format=json").json())
    pd.testing.assert_frame_equal(records, draws, check_dtype=False, check_exact=True)
    netcdf = io.BytesIO(get("/draws?format=netcdf").content)
    with xr.open_dataset(netcdf, group="posterior", engine="h5netcdf") as posterior:
        assert posterior["A"].values[:, :, 0, 1, 2].ravel().tolist() == draws["A[1,2,3]"].tolist()
    means = {each["name"]: each["mean"] for each in get().json()["parameters"]}
    assert means["gamma[1]"] == pytest.approx(draws["gamma[1]"].mean())
