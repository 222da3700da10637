"""Small stored panels."""

import pandas as pd

from tests.panels import unit_frame
from tests.service.series.helpers import ANY_AGE, ok, work

PANEL = "/v1/panels/p"
LIGHT = {"chains": 2, "draws": 250, "retry": False, "stop_early": True}


def unit_rows(seed, start=0, stop=16, parts="abc"):
    """Some of a unit's 20 quarters, as JSON."""
    frame = unit_frame("", 20, seed)[start:stop]
    return {
        "dates": list(pd.DatetimeIndex(frame.date).strftime("%Y-%m-%d")),
        "parts": {part: frame[part].tolist() for part in parts},
    }


def put_units(app, units="xy", **fields):
    """`units` are names, or rows by name."""
    if not isinstance(units, dict):
        units = {unit: unit_rows(seed) for seed, unit in enumerate(units)}
    return ok(app.client.put(PANEL, json={"units": units, "sampler": LIGHT, **ANY_AGE, **fields}))


def refit_panel(app):
    job = ok(app.client.post(f"{PANEL}/fits"))
    work(app)
    return app.job(job["id"])
