"""What is erased can be read by no route, and is in no file."""

import sqlite3
from contextlib import closing

import pytest

from service.backend.database import now
from service.jobs.tables import Job
from tests.compatibility.recomputed import RELEASES, unpack_data
from tests.harness.requests import submit
from tests.harness.services import App
from tests.service.series.helpers import WALK, backdate, jobs, ok, put, refit, refused, weeks, work

pytestmark = pytest.mark.slow

SECRET = "project-nightingale"


def secret_rows(rows=20):
    history = weeks(0, rows)
    history["parts"][SECRET] = history["parts"].pop("cash")
    return history


def stress(app, name="s"):
    job = ok(app.client.post(f"/v1/series/{name}/stress-tests", json={"horizon": 1, "paths": 10}))
    work(app)
    return app.job(job["id"])["result"]


def files_with_the_secret(app):
    files = (path for path in app.data_dir.rglob("*") if path.is_file())
    return [path.name for path in files if SECRET.encode() in path.read_bytes()]


@pytest.mark.parametrize("deleted_first", [False, True])
def test_a_series_is_erased_whole_though_it_was_deleted(start, deleted_first):
    app = start(App, DARMA_DATABASE_URL="", DARMA_STORE_URL="")
    put(app, history=secret_rows(), model=WALK, labels={"deal": SECRET})
    job = refit(app)
    ok(app.client.put(f"{job['result']}/pin"))
    stress(app)
    assert files_with_the_secret(app)
    if deleted_first:
        assert app.client.delete("/v1/series/s").status_code == 204
        ok(app.client.get(job["result"]))
    assert app.client.post("/v1/series/s/erasure").status_code == 204

    refused(app.client.get(job["result"]), 404)
    assert (jobs(app), files_with_the_secret(app)) == ([], [])
    refused(app.client.post("/v1/series/s/erasure"), 404)


def test_a_long_reader_only_delays_emptying_the_log(start):
    app = start(App, DARMA_DATABASE_URL="")
    put(app, history=secret_rows(), model=WALK)
    with closing(sqlite3.connect(app.data_dir / "darma.sqlite", isolation_level=None)) as reader:
        reader.execute("BEGIN")
        reader.execute("SELECT * FROM series").fetchall()
        assert app.client.post("/v1/series/s/erasure").status_code == 204
        work(app)
        assert [job.status for job in jobs(app)] == ["queued"]
    backdate(app, Job, run_after=now())
    work(app)
    assert files_with_the_secret(app) == []


def test_a_stress_tests_pin_goes_with_its_series_and_a_callers_stays(app):
    fits = {}
    for name, rows in (("tested", 20), ("pinned", 21)):
        put(app, name, history=weeks(0, rows), model=WALK)
        fits[name] = refit(app, name)["result"]
        stress(app, name)
        assert ok(app.client.get(fits[name]))["pinned"]
    ok(app.client.put(f"{fits['pinned']}/pin"))
    for name, fit in fits.items():
        app.client.delete(f"/v1/series/{name}").raise_for_status()
        assert ok(app.client.get(fit))["pinned"] == (name == "pinned")


@pytest.mark.parametrize("by_caller", [False, True])
def test_so_it_is_for_the_pins_of_a_release(tmp_path, by_caller):
    unpack_data(RELEASES / "0.2.0", tmp_path)
    with closing(sqlite3.connect(tmp_path / "data" / "darma.sqlite")) as old, old:
        (fit_id,) = old.execute("SELECT fit_id FROM stress_tests").fetchone()
        action = f"PUT /v1/fits/{fit_id}/pin" if by_caller else "PUT /v1/series/h8"
        old.execute("UPDATE changes SET action = ?", [action])
    with App(tmp_path, {}) as app:
        app.client.delete("/v1/series/h8").raise_for_status()
        assert ok(app.client.get(f"/v1/fits/{fit_id}"))["pinned"] == by_caller


def test_a_fit_that_no_series_has_is_erased_by_its_id(app):
    job_id = submit(app, model=WALK)
    put(app, model=WALK)
    in_use, one_off = refit(app)["result"], app.job(job_id)["result"].removesuffix("/forecast")
    assert "'s'" in refused(app.client.post(f"{in_use}/erasure"), 409)["detail"]
    ok(app.client.put(f"{one_off}/pin"))
    assert app.client.post(f"{one_off}/erasure").status_code == 204
    refused(app.client.get(f"{one_off}/draws"), 404)
