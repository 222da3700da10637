"""Writes, refits and deletions at once, on PostgreSQL: no orphan, no 5xx and no lost write."""

import datetime as dt
import random
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from threading import Event

import pytest
import sqlalchemy as sa
from structlog.testing import capture_logs

from service.backend.database import now
from service.jobs import leases
from service.jobs.tables import UNFINISHED, Job
from service.panels.tables import PanelUnit, StoredPanel
from service.series.tables import Series
from tests.harness.services import App
from tests.service.panels.helpers import LIGHT, unit_rows
from tests.service.series.helpers import ANY_AGE, WALK, backdate, get, jobs, ok, put, work
from workers.recovery import reclaim_expired_leases
from workers.running import run_next_job

pytestmark = pytest.mark.slow

CALLERS, CALLS_EACH = 6, 30
TEST = {"t": {"horizon": 1, "paths": 10}}
SETTINGS = {"sampler": LIGHT, "ready": {"horizon": 1}, **ANY_AGE}


def row_of(number):
    """An old quarter of its own for each write, so that each can be looked for afterwards."""
    year, quarter = divmod(4 * 2020 + 3 - number, 4)
    return {"dates": [str(dt.date(year, 3 * quarter + 1, 1))], "parts": {p: [99] for p in "abc"}}


def test_nothing_is_orphaned_lost_or_answered_with_a_fault(start, postgres):
    app, numbers = start(App, **postgres.new_database()), count()
    call, statuses, written, labelled = app.client.request, Counter(), [], []

    def panel(units):
        return {"units": {unit: unit_rows(seed) for seed, unit in enumerate(units)}, **SETTINGS}

    def series():
        return {"history": unit_rows(0), "model": WALK, "stress_tests": TEST, **ANY_AGE}

    ok(call("PUT", "/v1/panels/kept", json=panel("uv")))
    ok(call("PUT", "/v1/series/kept", json=series()))

    def write_row(chance):
        row, name = row_of(next(numbers)), chance.choice(["kept", "kept.u", None])
        if name:
            response = call("POST", f"/v1/series/{name}/observations", json={"history": row})
        else:
            body = {"units": dict.fromkeys("uv", row)}
            response = call("POST", "/v1/panels/kept/observations", json=body)
        written.extend((each, *row["dates"]) for each in ([name] if name else ["kept.u", "kept.v"]))
        return response.raise_for_status()

    def label(chance):
        path, key = chance.choice(["panels/kept", "series/kept.u"]), f"{chance.random():.8f}"
        labelled.append(key)
        return call("PATCH", f"/v1/{path}", json={"labels": {key: ""}}).raise_for_status()

    def meddle(chance):
        unit, row = f"series/doomed.{chance.choice('uvw')}", {"history": unit_rows(0, 16, 17)}
        jobs_now = ok(call("GET", "/v1/jobs?status=queued"))["items"] or [{"id": "none"}]
        method, path, body = chance.choice(
            [
                *[("PUT", "panels/doomed", panel(chance.choice(["uv", "uvw", "vw"])))] * 3,
                *[("DELETE", "panels/doomed", None)] * 2,
                *[("POST", "panels/doomed/fits", None)] * 2,
                ("POST", "panels/doomed/observations", {"units": {"x": unit_rows(5)}}),
                ("PATCH", "panels/doomed", {"seed": chance.randrange(3)}),
                ("POST", "panels/doomed/erasure", None),
                ("GET", "panels/doomed/forecast?amounts=true", None),
                ("POST", f"{unit}/observations", row),
                ("DELETE", unit, None),
                *[("PUT", "series/doomed", series())] * 2,
                *[("POST", f"series/{name}/fits", None) for name in ("doomed", "kept")],
                ("POST", "series/doomed/observations", row),
                ("POST", "series/doomed/erasure", None),
                ("DELETE", f"jobs/{chance.choice(jobs_now)['id']}", None),
            ]
        )
        return call(method, f"/v1/{path}", json=body)

    def caller(seed):
        chance = random.Random(seed)
        operations = chance.choices([write_row, label, meddle], [2, 1, 7], k=CALLS_EACH)
        return [operation(chance).status_code for operation in operations]

    def worker():
        while not done.wait(0.02):
            run_next_job(app.backend, lambda: False)

    done = Event()
    with capture_logs() as log, ThreadPoolExecutor(CALLERS + 1) as pool:
        working = pool.submit(worker)
        try:
            for codes in pool.map(caller, range(CALLERS)):
                statuses.update(codes)
        finally:
            done.set()
        working.result()
        work(app)

    assert max(statuses) < 500 and statuses[204] > 5, statuses
    faults = {"internal_error", "database_unavailable"}
    assert [each for each in log if {each["event"], each.get("code")} & faults] == []
    assert jobs(app, Job.status.in_(UNFINISHED)) == []
    with app.backend.read() as session:
        assert (
            session.scalar(
                sa.text("SELECT deadlocks FROM pg_stat_database WHERE datname = current_database()")
            )
            == 0
        )
        members = sa.select(PanelUnit.series_id, StoredPanel.name).join(StoredPanel)
        units = sa.select(Series.id, Series.panel).where(Series.name.contains("."))
        assert set(session.execute(members)) == set(session.execute(units))
    stored = {name: get(app, name=name) for name in ("kept", "kept.u", "kept.v")}
    assert len(written) > 20
    assert [
        (name, date) for name, date in written if date not in stored[name]["history"]["dates"]
    ] == []
    assert sorted(stored["kept.u"]["labels"]) == sorted(labelled)


def test_a_worker_that_froze_with_its_locks_does_not_hold_up_recovery(start, postgres):
    app = start(App, **postgres.new_database())
    for name in "ab":
        put(app, name, model=WALK)
        ok(app.client.post(f"/v1/series/{name}/fits"))
    frozen, _dead = leases.claim(app.backend), leases.claim(app.backend)
    backdate(app, Job, lease_until=now())
    with app.backend.write() as session:
        leases.hold(session, frozen)
        reclaim_expired_leases(app.backend)
    assert [job.status for job in jobs(app)] == ["running", "queued"]
