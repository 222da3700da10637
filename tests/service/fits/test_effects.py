"""A fit's effects through the API, the client and the command line."""

import io
import json

import numpy as np
import pandas as pd
import pytest

from darma.client import Client, ServiceError
from darma.errors import InputError
from service.backend.settings import Settings
from service.fits.storage import load_fit
from service.simulations.budget import check_effects
from tests.harness.requests import QUICK_SAMPLER
from tests.planted import planted

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def client(service):
    with Client(service.url, trust_env=False) as client:
        yield client


@pytest.fixture(scope="module")
def fit_id(client):
    frame = planted(np.random.default_rng(0), [0.01, -0.03], rows=48).frame
    client.put_series("driven", frame, covariates=["rate"], sampler=QUICK_SAMPLER)
    yield client.refit("driven").id
    client.delete_series("driven")


def test_every_way_gives_the_librarys_figures(service, client, fit_id):
    own = load_fit(service.backend, fit_id).effects(3, levels=[0.8], change=0.25)
    assert client.effects(fit_id, horizon=3, levels=[0.8], change=0.25) == own
    flags = ["--horizon", "3", "--levels", "0.8", "--change", "0.25"]
    printed = service.darma("client", "--url", service.url, "effects", fit_id, *flags).stdout
    assert json.loads(printed) == own.model_dump(mode="json")

    path = f"/v1/fits/{fit_id}/effects?horizon=3&levels=0.8&change=0.25&format="
    table = pd.read_csv(io.BytesIO(service.client.get(path + "csv").content))
    total = table[table["part"].isna() & (table["measure"] == "amount")]
    steps = own.covariates["rate"].steps
    assert total["0.9"].tolist() == pytest.approx([step.total.quantiles["0.9"] for step in steps])
    book = pd.read_excel(
        io.BytesIO(service.client.get(path + "xlsx").content), sheet_name=None, engine="calamine"
    )
    assert len(book["Effects"]) == len(table) == 3 * (2 + 3 + 3)
    assert fit_id in book["Source"]["value"].tolist()


@pytest.mark.parametrize(
    "options", [{"horizon": 261}, {"change": 0}, {"change": "nan"}, {"levels": [1]}, {"steps": 2}]
)
def test_bad_input_is_named(client, fit_id, options):
    with pytest.raises(ServiceError, match=next(iter(options))) as refusal:
        client.effects(fit_id, **options)
    assert refusal.value.status == 422


def test_too_much_work_is_refused_with_a_horizon_that_fits(service, fit_id):
    fit, settings = load_fit(service.backend, fit_id), Settings(max_simulation_cells=10**6)
    with pytest.raises(InputError, match="Reduce `horizon` to 66,"):
        check_effects(settings, fit, 67, 2)
    check_effects(settings, fit, 66, 2)
