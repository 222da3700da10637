"""Forecast requests of known cost."""

from functools import cache
from itertools import count

from darma.datasets import h8

ASYNC = {"Prefer": "respond-async"}
QUICK_SAMPLER = {"chains": 2, "warmup": 100, "draws": 100, "retry": False}
# Minutes of sampling, for a test that ends the job itself.
ENDLESS_SAMPLER = {"chains": 16, "warmup": 10_000, "draws": 20_000, "reparameterize": False}

_seeds = count(1000)


@cache
def _history(rows):
    return h8().head(rows).to_json()


def history_json(rows=60):
    return _history(rows).model_dump(mode="json", exclude_defaults=True)


def history_csv(rows=60):
    history = history_json(rows)
    table = zip(history["dates"], *history["parts"].values(), strict=True)
    return "".join(",".join(map(str, row)) + "\n" for row in [("date", *history["parts"]), *table])


def forecast_request(rows=60, **fields):
    """A quick fit that no other test has asked for, unless it is given a seed."""
    defaults = {"model": {"preset": "paper"}, "sampler": QUICK_SAMPLER, "seed": next(_seeds)}
    return {"history": history_json(rows), **defaults, **fields}


def submit(service, **fields):
    """Start a forecast, and return its job's id."""
    response = service.client.post("/v1/forecasts", json=forecast_request(**fields), headers=ASYNC)
    assert response.status_code == 202, response.text
    return response.json()["id"]
