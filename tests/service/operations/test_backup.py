"""A running service is backed up, and restored on either kind of storage."""

import json
import shutil

import pytest

from service.access.keys import create_key
from service.backend.database import Base
from service.fits.storage import get_stored
from service.jobs import queue
from service.jobs.tables import Priority
from service.operations.backup import back_up, restore
from tests.harness.requests import QUICK_SAMPLER, forecast_request, history_json, submit
from tests.harness.services import App
from tests.panels import panel_frame
from tests.service.series.helpers import ROWS, jobs, observe, ok, put, refit, weeks, work
from workers.running import run_next_job

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def saved(service, tmp_path_factory):
    """The backup's folder, a fit in it, and what the service answered before."""
    job = service.finished(submit(service))
    fit = job["result"].removesuffix("/forecast")
    request = forecast_request(model={"preset": "random-walk"})
    service.client.put("/v1/series/backed-up", json=request).raise_for_status()
    service.finished(service.client.post("/v1/series/backed-up/fits").json()["id"])
    paths = [fit, f"{fit}/draws?format=csv", f"{fit}/forecast", f"/v1/jobs/{job['id']}"]
    paths += ["/v1/series/backed-up", "/v1/series/backed-up/forecast"]
    answers = {path: service.client.get(path).raise_for_status().content for path in paths}
    folder = tmp_path_factory.mktemp("backups") / "monday"
    assert service.darma("backup", folder).returncode == 0
    service.client.delete("/v1/series/backed-up")
    return folder, fit, answers


def check_restored(app, answers):
    assert {path: app.client.get(path).content for path in answers} == answers
    app.client.put("/v1/series/new", json={"history": history_json()}).raise_for_status()


def test_the_command_restores_into_an_empty_service_only(saved, app):
    folder, _fit, answers = saved
    assert app.darma("restore", folder).returncode == 0
    check_restored(app, answers)
    assert "Restore into a new, empty one" in app.darma("restore", folder).stderr


def test_a_backup_moves_to_postgresql_and_s3_and_back(saved, start, postgres, s3, tmp_path):
    folder, _fit, answers = saved
    there, back = start(App, **postgres.new_database(), **s3.new_bucket()), start(App)
    restore(folder, there.backend)
    with there.backend.write() as session:
        parent = queue.enqueue(session, "test", {}, priority=Priority.BULK)
        child = queue.enqueue(session, "test", {}, priority=Priority.BULK, parent=parent)
    with there.backend.write() as session:  # PostgreSQL now keeps the parent behind its child.
        queue.get_job(session, parent.id).progress = 0.1
    back_up(there.backend, tmp_path / "tuesday")
    restore(tmp_path / "tuesday", back.backend)
    check_restored(there, answers)
    check_restored(back, answers)
    assert back.job(child.id)["status"] == "queued"


def test_a_damaged_file_is_reported_and_the_rest_is_restored(saved, app, service, tmp_path):
    folder, fit, _answers = saved
    fit_id = fit.rpartition("/")[2]
    copy = shutil.copytree(folder, tmp_path / "copy")
    with service.backend.read() as session:
        (copy / "store" / get_stored(session, fit_id).path).write_bytes(b"rot")
    assert restore(copy, app.backend).damaged == [fit_id]
    assert app.client.get(f"{fit}/draws").json()["code"] == "fit_damaged"
    assert app.client.get("/v1/series/backed-up/forecast").status_code == 200


STANDING = {"horizon": 1, "paths": 10, "alert_above": 0, "limits": [{"part": "cash", "below": 1}]}


def fill_every_table(app):
    """A refitted panel, whose jobs nest three deep, and one of every other kind of row."""
    put(
        app,
        model={"preset": "random-walk"},
        labels={"desk": "treasury"},
        stress_tests={"t": STANDING},
    )
    refit(app)
    observe(app, weeks(ROWS, ROWS + 1))
    ok(app.client.post("/v1/series/s/stress-tests", json={"horizon": 2, "paths": 100}))
    query = {"unit": "bank", "sampler": json.dumps(QUICK_SAMPLER)}
    ok(app.client.put("/v1/panels/p", params=query, content=panel_frame(2, 16).to_csv(index=False)))
    ok(app.client.post("/v1/panels/p/fits"))
    ok(app.client.post("/v1/panels/p/backtests", json={"origins": 1}))
    work(app)
    put(app, "deleted")
    app.client.delete("/v1/series/deleted").raise_for_status()
    ok(app.client.post("/v1/series/s/backtests", json={"origins": 2}))
    run_next_job(app.backend, lambda: False)  # One piece, which only a running backtest keeps.
    for job in reversed(jobs(app)):
        with app.backend.write() as session:  # PostgreSQL now keeps each parent behind its child.
            queue.get_job(session, job.id).request_id = "moved"
    with app.backend.write() as session:
        create_key(session, "team", "read", prefix="s")


def all_rows(app):
    with app.backend.engine.connect() as connection:
        return {
            table.name: connection.execute(table.select().order_by(*table.primary_key)).all()
            for table in Base.metadata.sorted_tables
            if table.name != "loose_files"
        }


def test_every_kind_of_row_goes_from_postgresql_to_sqlite_and_back(start, postgres, tmp_path):
    first, last = (start(App, **postgres.new_database()) for _ in range(2))
    between = start(App, DARMA_DATABASE_URL="")
    fill_every_table(first)
    rows = all_rows(first)
    assert [table for table in rows if not rows[table]] == []
    for source, target in ((first, between), (between, last)):
        assert back_up(source.backend, folder := tmp_path / source.folder.name).damaged == []
        assert restore(folder, target.backend) == (len(rows["fits"]), [])
        assert all_rows(target) == rows
