"""A healthy job keeps its lease, on whatever database it runs."""

import sqlite3
from contextlib import closing

import pytest
import sqlalchemy as sa

from service.backend.connections import Backend
from service.jobs import leases, queue
from service.jobs.tables import Job, Priority
from tests.harness.processes import until
from tests.harness.proxies import pgbouncer
from tests.harness.services import App
from workers.registry import HANDLERS
from workers.running import run_next_job

BEATS = 8  # psycopg would prepare a statement at its sixth use.
QUICK_BEATS = {"DARMA_LEASE_SECONDS": 0.1}


def outlasts_its_lease(backend, monkeypatch):
    """Run a job that ends only once it has seen its lease renewed many times."""
    # On connections of its own: a read's rollback would make psycopg drop what it has prepared.
    watcher = Backend(backend.settings)

    def handle(attempt):
        seen = set()

        def renewed():
            with watcher.read() as session:
                seen.add(session.scalar(sa.select(Job.lease_until).filter_by(id=attempt.job.id)))
            return len(seen) > BEATS

        until(renewed, seconds=20)
        with attempt.finishing():
            pass

    monkeypatch.setitem(HANDLERS, "slow", handle)
    with backend.write() as session:
        job = queue.enqueue(session, "slow", {}, priority=Priority.PROMPT)
    run_next_job(backend, lambda: False)
    with closing(watcher), watcher.read() as session:
        return queue.get_job(session, job.id).status == "succeeded"


def test_on_sqlite_without_returning(tmp_path, monkeypatch):
    monkeypatch.setattr(sqlite3.dbapi2, "sqlite_version_info", (3, 31, 1))
    with App(tmp_path, QUICK_BEATS) as app:

        @sa.event.listens_for(app.backend.engine, "before_cursor_execute")
        def as_it_was_then(_connection, _cursor, statement, *_rest):
            assert "RETURNING" not in statement

        assert outlasts_its_lease(app.backend, monkeypatch)


def test_behind_pgbouncer_in_transaction_mode(postgres, tmp_path, monkeypatch):
    url = postgres.new_database()["DARMA_DATABASE_URL"]
    with pgbouncer(tmp_path, postgres) as port:
        env = QUICK_BEATS | {"DARMA_DATABASE_URL": url.replace(f":{postgres.port}/", f":{port}/")}
        with App(tmp_path, env) as app, closing(Backend(app.backend.settings)) as second_worker:
            assert outlasts_its_lease(app.backend, monkeypatch)
            assert outlasts_its_lease(second_worker, monkeypatch)
            for _ in range(BEATS):
                assert app.client.get("/v1/series").status_code == 200


@pytest.mark.parametrize("error", [sa.exc.InternalError("", {}, Exception("read-only")), OSError()])
def test_after_a_passing_error(start, monkeypatch, error):
    errors, renew = [error], leases.renew

    def failing_once(*arguments):
        if errors:
            raise errors.pop()
        return renew(*arguments)

    monkeypatch.setattr(leases, "renew", failing_once)
    assert outlasts_its_lease(start(App, **QUICK_BEATS).backend, monkeypatch)
    assert not errors
