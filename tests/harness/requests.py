"""Forecast requests of known cost."""

from contextlib import suppress
from functools import cache
from itertools import count

import psutil

from darma.datasets import h8
from tests.harness.processes import is_running, until

ASYNC = {"Prefer": "respond-async"}
QUICK_SAMPLER = {"chains": 2, "draws": 300, "retry": False}
# Minutes of sampling, for a test that ends the job itself.
ENDLESS_SAMPLER = {"chains": 16, "warmup": 50, "draws": 20_000, "adapt_delta": 0.999}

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


def freeze_chains(service):
    """Wait for a fit to start and suspend its chains, so that it stays half done."""

    def frozen():
        chains = []
        for chain in service.chains():
            with suppress(psutil.NoSuchProcess):
                chain.suspend()
                chains.append(chain)
        return [chain for chain in chains if is_running(chain)]

    return until(frozen, what="a sampler to start")


def frozen_mid_fit(service):
    """The id of a job that is stuck in its fit, and its suspended chains."""
    job_id = submit(service, rows=500, sampler={"chains": 1, "draws": 1500, "retry": False})
    return job_id, freeze_chains(service)
