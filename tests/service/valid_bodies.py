"""Hooks for Schemathesis, whose own histories and scenarios are refused before any arithmetic.

Two bodies in three are replaced by valid ones, which vary with the case that it made.
"""

import datetime as dt
import json
import os
import random
from pathlib import Path

import schemathesis

PARTS = ["cash", "securities", "loans", "other"]
SAMPLER = {"chains": 1, "warmup": 30, "draws": 20, "max_treedepth": 5, "retry": False}


def history(rng):
    rows, step, scale = rng.choice([12, 30]), rng.choice([1, 7, 30]), rng.choice([1e-6, 1, 1e12])
    start = dt.date(2016, 11, 30)

    def cell():
        return rng.choices([scale * rng.lognormvariate(0, 0.3), 0, None], [60, 1, gaps])[0]

    gaps = rng.choice([0, 0, 1])
    return {
        "dates": [str(start + dt.timedelta(step * row)) for row in range(rows)],
        "parts": {part: [cell() for _ in range(rows)] for part in PARTS},
    }


def fitting(rng):
    rows, preset = history(rng), rng.choice(["standard", "tree", "paper", "random-walk"])
    if preset != "random-walk":
        spread = rng.choice([0, 1])
        rows["covariates"] = {"x": [rng.gauss(5.33, spread) for _ in rows["dates"]]}
        rows["future_covariates"] = {"x": rng.choices([5.33, 0, -1e6, 1e300], k=3)}
    return {"history": rows, "model": {"preset": preset}, "sampler": SAMPLER}


def simulating(rng):
    shocked, held = rng.sample(PARTS, 2)
    return {
        "horizon": 3,
        "paths": rng.choice([1, 50]),
        "totals": rng.choice([None, [1e-9, 1, 1e300]]),
        "limits": [{"part": shocked, "below": rng.random()}],
        "scenario": {
            "shocks": [{"part": shocked, "step": 2, "change": rng.choice([-0.999, 0.2, 1e6])}],
            "holds": {held: [rng.choice([1e-12, 0.3]), None]},
            "volatility": rng.choice([0.1, 1, 10]),
        },
    }


BODIES = {
    "POST /v1/forecasts": lambda rng: fitting(rng) | {"horizon": rng.randint(1, 3)},
    "POST /v1/previews": fitting,
    "PUT /v1/series/{name}": fitting,
    "POST /v1/series/{name}/observations": lambda rng: {"history": history(rng)},
    "POST /v1/fits/{id}/simulations": simulating,
    "POST /v1/fits/{id}/simulations/summary": simulating,
}


@schemathesis.hook
def map_case(context, case):
    rng = random.Random(repr((case.body, case.query, case.headers)))
    make = BODIES.get(case.operation.label)
    if make and rng.random() < 2 / 3:
        case.body, case.media_type, case.query = make(rng), "application/json", {}
        case.headers.pop("Idempotency-Key", None)
    return case


@schemathesis.hook
def after_call(context, case, response):
    """Leaves a record, by which the test knows how far the requests got."""
    answer = {
        "path": case.operation.path,
        "status": response.status_code,
        "scenario": isinstance(case.body, dict) and bool(case.body.get("scenario")),
        "job": response.json()["id"] if response.status_code == 202 else None,
    }
    with Path(os.environ["REACHED"]).open("a") as record:
        record.write(json.dumps(answer) + "\n")
