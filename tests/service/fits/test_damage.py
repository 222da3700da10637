"""A damaged file is detected and never served."""

import pytest

from service.fits.storage import get_stored
from tests.harness.requests import ASYNC, forecast_request


def flip_a_bit(store, path):
    content = bytearray(store.get(path))
    content[len(content) // 3] ^= 1
    store.put(path, bytes(content))


def cut_short(store, path):
    store.put(path, store.get(path)[:-100])


def remove(store, path):
    store.delete(path)


@pytest.mark.parametrize("damage", [flip_a_bit, cut_short, remove])
def test_damage_is_refused_and_the_same_request_mends_it(service, damage):
    # Not waiting, so that the API does not hold the sound fit in its cache.
    request = forecast_request()
    job = service.client.post("/v1/forecasts", json=request, headers=ASYNC).json()
    fit_path = service.finished(job["id"])["result"].removesuffix("/forecast")
    with service.backend.read() as session:
        file = get_stored(session, fit_path.rpartition("/")[2]).path
    damage(service.backend.store, file)

    for route in ("/forecast", "/draws"):
        response = service.client.get(fit_path + route)
        assert (response.status_code, response.json()["code"]) == (503, "fit_damaged")
    assert "darma_damaged_fits 1.0" in service.client.get("/metrics").text

    mended = service.client.post("/v1/forecasts", json=request).raise_for_status()
    assert service.client.get(fit_path + "/forecast").json() == mended.json()
    assert "darma_damaged_fits 0.0" in service.client.get("/metrics").text
