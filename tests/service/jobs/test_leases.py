"""A job belongs to one worker at a time, and only that worker's outcome counts."""

from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
import sqlalchemy as sa

from darma.datasets import h8
from darma.schemas.spec import ModelSpec, Sampler
from service.backend.database import now
from service.fits.storage import load_fit
from service.fits.tables import LooseFile, StoredFit
from service.jobs import leases, queue
from service.jobs.tables import Job, Priority
from tests.harness.requests import QUICK_SAMPLER
from workers import recovery
from workers.attempt import Attempt


def add(app, priority=Priority.PROMPT, **options):
    with app.backend.write() as session:
        return queue.enqueue(session, "test", {}, priority=priority, **options)


def expire_leases(app):
    with app.backend.write() as session:
        session.execute(sa.update(Job).values(lease_until=now() - timedelta(seconds=1)))
    recovery.reclaim_expired_leases(app.backend)


def paths(app, table):
    with app.backend.read() as session:
        return set(session.scalars(sa.select(table.path)))


def sample(attempt):
    sampler = Sampler(**QUICK_SAMPLER)
    return attempt.fit(h8().head(60), ModelSpec(preset="paper"), seed=1, sampler=sampler)


def test_a_waiting_caller_goes_before_older_background_work(app):
    order = [Priority.BULK, Priority.SCHEDULED, Priority.SCHEDULED, Priority.WAITING]
    bulk, older, newer, waiting = (add(app, priority).id for priority in order)
    assert [leases.claim(app.backend).id for _ in order] == [waiting, older, newer, bulk]


def test_workers_that_claim_at_once_get_different_jobs(app):
    jobs = sorted(add(app).id for _ in range(20))
    with ThreadPoolExecutor(8) as pool:
        claimed = list(pool.map(lambda _: leases.claim(app.backend), range(30)))
    assert sorted(job.id for job in claimed if job) == jobs


def test_a_parent_runs_when_its_children_have_ended_and_cancels_them(app):
    parent = add(app)
    first, second = add(app, parent=parent), add(app, parent=parent)
    with Attempt(app.backend, leases.claim(app.backend)).finishing():
        pass
    assert (app.job(parent.id)["status"], app.job(parent.id)["progress"]) == ("running", 1 / 3)
    assert (leases.claim(app.backend).id, leases.claim(app.backend)) == (second.id, None)
    app.client.delete(f"/v1/jobs/{parent.id}")
    assert [app.job(job.id)["status"] for job in (first, second)] == ["succeeded", "cancelled"]


def test_a_worker_that_wakes_up_too_late_changes_nothing(app):
    job = add(app)
    late = Attempt(app.backend, leases.claim(app.backend))
    sample(late)
    (late_file,) = paths(app, LooseFile)
    recovery.delete_loose_files(app.backend)
    assert app.backend.store.get(late_file), "a file under a live lease must stay"

    expire_leases(app)
    successor = Attempt(app.backend, leases.claim(app.backend))
    assert not leases.renew(app.backend, late.job, 0.5)
    with pytest.raises(leases.LeaseLostError), late.finishing("/late"):
        pass
    assert not paths(app, StoredFit)

    fit = sample(successor)
    with successor.finishing("/successor"):
        pass
    recovery.delete_loose_files(app.backend)
    assert app.job(job.id)["result"] == "/successor"
    assert app.backend.store.get(late_file) is None
    assert load_fit(app.backend, fit.id).id == fit.id


def test_two_jobs_that_make_the_same_fit_keep_one_file(app):
    add(app), add(app)
    attempts = [Attempt(app.backend, leases.claim(app.backend)) for _ in range(2)]
    for attempt in attempts:
        sample(attempt)
    written = paths(app, LooseFile)
    for attempt in attempts:
        with attempt.finishing():
            pass
    recovery.delete_loose_files(app.backend)
    assert len(written) == 2
    assert {path for path in written if app.backend.store.get(path)} == paths(app, StoredFit)


def test_only_old_finished_jobs_are_deleted(app):
    old, recent, queued = add(app), add(app), add(app)
    with app.backend.write() as session:
        queue.cancel(session, old.id).finished_at = now() - timedelta(days=31)
        queue.cancel(session, recent.id)
    recovery.delete_old_jobs(app.backend)
    statuses = [app.client.get(f"/v1/jobs/{job.id}").status_code for job in (old, recent, queued)]
    assert statuses == [404, 200, 200]
