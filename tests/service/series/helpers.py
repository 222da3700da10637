"""Series made of H.8 weeks, and a way to run an app's jobs in the test's own process."""

from functools import cache

import pandas as pd
import sqlalchemy as sa

import workers.backtests
import workers.forecasts
import workers.panel_backtests
import workers.panels
import workers.recovery
import workers.series
import workers.stress_tests  # noqa: F401  Importing them registers their handlers.
from darma.datasets import h8
from service.jobs.leases import runnable
from service.jobs.tables import Job
from service.series.tables import Series
from workers.running import run_next_job

ROWS = 60
SAMPLER = {"chains": 2, "warmup": 150, "draws": 500, "retry": False}
WALK = {"preset": "random-walk"}
# So few rows cannot pin an MA term down.
QUICK = {"model": {"preset": "paper", "ma_order": 0}, "sampler": SAMPLER}
# Chains this short and shallow cannot agree.
HOPELESS = SAMPLER | {"warmup": 20, "draws": 20, "max_treedepth": 1, "reparameterize": False}
# These weeks are years old.
ANY_AGE = {"max_data_age_days": 100_000}

_h8 = cache(h8)


def weeks(start, stop, **factors):
    """Rows of H.8 as JSON. `cash=2` doubles that part."""
    history = _h8()
    columns = zip(history.parts, history.amounts[start:stop].T, strict=True)
    return {
        "dates": [str(date) for date in history.dates[start:stop]],
        "parts": {part: (values * factors.get(part, 1)).tolist() for part, values in columns},
    }


def frame(start, stop):
    """The same rows as a table."""
    rows = weeks(start, stop)
    return pd.DataFrame(rows["parts"], pd.Index(rows["dates"], name="date"))


def send(app, table, method="POST", **query):
    """As a file: new rows or, with PUT, all of them."""
    path = "/v1/series/s/observations" if method == "POST" else "/v1/series/s"
    return ok(app.client.request(method, path, params=query, content=table.to_csv()))


def ok(response):
    assert response.is_success, response.text
    return response.json()


def refused(response, status=422):
    assert response.status_code == status, response.text
    return response.json()


def put(app, name="s", **fields):
    body = {"history": weeks(0, ROWS), **QUICK, **ANY_AGE, **fields}
    return ok(app.client.put(f"/v1/series/{name}", json=body))


def patch(app, name="s", **changes):
    return ok(app.client.patch(f"/v1/series/{name}", json=changes))


def observe(app, history, name="s"):
    return ok(app.client.post(f"/v1/series/{name}/observations", json={"history": history}))


def get(app, path="", name="s", **query):
    """With no `name`, the list of series."""
    return ok(app.client.get(f"/v1/series/{name}{path}".rstrip("/"), params=query))


def work(app):
    """Run jobs, with the real sampler, until none can run."""
    while jobs(app, runnable()):
        run_next_job(app.backend, lambda: False)


def refit(app, name="s"):
    """The ended job of a refit."""
    job = ok(app.client.post(f"/v1/series/{name}/fits"))
    work(app)
    return app.job(job["id"])


def jobs(app, *conditions):
    with app.backend.read() as session:
        return session.scalars(sa.select(Job).where(*conditions).order_by(Job.created_at)).all()


def backdate(app, table=Series, **values):
    """Stands in for the passing of time."""
    with app.backend.write() as session:
        session.execute(sa.update(table).values(**values))


def codes(state):
    return [warning["code"] for warning in state["warnings"]]
