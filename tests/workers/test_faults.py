"""No accepted job is lost and none takes effect twice, whichever real process breaks."""

import time

import pytest
import redis
import sqlalchemy as sa
from celery import Celery

from service.backend.broker import QUEUE, RUN_TASK, celery_app
from service.fits.tables import LooseFile, StoredFit
from tests.harness.processes import is_running, until
from tests.harness.requests import forecast_request, freeze_chains, frozen_mid_fit, submit
from tests.harness.services import Deployment

pytestmark = pytest.mark.slow

LEASE_SECONDS = 3


@pytest.fixture(scope="module")
def deployment(tmp_path_factory, new_storage):
    env = {
        "DARMA_LEASE_SECONDS": LEASE_SECONDS,
        "DARMA_JOB_ATTEMPTS": 2,
        "DARMA_VISIBILITY_TIMEOUT_SECONDS": 1,
        "DARMA_WORKER_PROCESSES": 2,
        "DARMA_RETRY_BASE_SECONDS": 0.2,
    }
    with Deployment(tmp_path_factory.mktemp("faults"), new_storage() | env) as running:
        yield running


@pytest.fixture(autouse=True)
def nothing_is_left_behind(deployment):
    yield
    until(lambda: not deployment.chains(), seconds=20, what="the chains to end")
    until(
        lambda: not list(deployment.temporary.glob("*/darma-*")), seconds=20, what="temporary files"
    )
    assert len(list(deployment.temporary.iterdir())) == 1, "only the running worker's own"
    until(lambda: not count(deployment, LooseFile), seconds=20, what="loose files")
    if "DARMA_STORE_URL" not in deployment.env:
        files = list((deployment.data_dir / "store").glob("fits/*"))
        assert len(files) == count(deployment, StoredFit)


def count(deployment, table):
    with deployment.backend.read() as session:
        return session.scalar(sa.select(sa.func.count()).select_from(table))


def outcome(deployment, job_id):
    job = deployment.finished(job_id)
    if job["result"]:
        deployment.client.get(job["result"]).raise_for_status()
    return job["error"]["code"] if job["error"] else job["status"], job["attempts"]


def gone(processes):
    return until(lambda: not any(map(is_running, processes)), seconds=20, what="orphans to end")


def test_the_workers_child_is_killed_mid_fit(deployment):
    job, chains = frozen_mid_fit(deployment)
    chains[0].parent().kill()
    assert gone(chains)
    assert outcome(deployment, job) == ("succeeded", 2)


def test_the_worker_is_killed_mid_fit(deployment):
    job, _chains = frozen_mid_fit(deployment)
    family = deployment.worker.family()
    deployment.worker.kill()
    deployment.worker.start()
    assert gone(family)
    assert outcome(deployment, job) == ("succeeded", 2)


def test_a_chain_is_killed(deployment):
    job, chains = frozen_mid_fit(deployment)
    chains[0].kill()
    assert outcome(deployment, job)[0] == "succeeded"


def test_a_job_that_always_kills_its_worker_fails_and_the_queue_moves_on(deployment):
    job, chains = frozen_mid_fit(deployment)
    chains[0].parent().kill()
    gone(chains)
    freeze_chains(deployment)[0].parent().kill()
    assert outcome(deployment, submit(deployment)) == ("succeeded", 1)
    assert outcome(deployment, job) == ("worker_lost", 2)


def test_a_fit_that_outlasts_its_lease_and_the_visibility_timeout_runs_once(deployment):
    fits = count(deployment, StoredFit)
    job, chains = frozen_mid_fit(deployment)
    time.sleep(LEASE_SECONDS + 0.5)
    # Kombu redelivers only every minute or so; this is what the idle process would then get.
    broker = deployment.backend.broker
    celery_app(deployment.backend.settings).send_task(RUN_TASK)
    until(lambda: not broker.waiting_wake_ups())
    for chain in chains:
        chain.resume()
    assert outcome(deployment, job) == ("succeeded", 1)
    assert count(deployment, StoredFit) == fits + 1


def test_a_message_that_is_not_json_is_refused(deployment):
    with Celery(broker=celery_app(deployment.backend.settings).conf.broker_url) as sender:
        sender.send_task(RUN_TASK, queue=QUEUE, serializer="pickle")
    until(lambda: "application/x-python-serialize" in deployment.worker.log.read_text())
    assert outcome(deployment, submit(deployment)) == ("succeeded", 1)


def test_redis_is_down_at_submission_and_comes_back_empty(deployment):
    running, chains = frozen_mid_fit(deployment)
    deployment.redis.kill()
    accepted = submit(deployment)
    assert "redis" in deployment.client.get("/readyz").json()["detail"]
    for chain in chains:
        chain.resume()
    assert outcome(deployment, running) == ("succeeded", 1)
    assert deployment.job(accepted)["status"] == "queued"
    deployment.redis.start()
    assert outcome(deployment, accepted) == ("succeeded", 1)
    assert deployment.client.post("/v1/forecasts", json=forecast_request()).status_code == 200


def test_redis_loses_the_messages_of_queued_jobs(deployment):
    broker, (worker, *_) = deployment.backend.broker, deployment.worker.family()
    worker.suspend()
    jobs = [submit(deployment) for _ in range(4)]
    until(lambda: broker.waiting_wake_ups() >= 3)
    deployment.redis.kill()
    deployment.redis.start()
    worker.resume()
    assert [outcome(deployment, job) for job in jobs] == [("succeeded", 1)] * 4


def test_redis_hangs_at_submission(deployment):
    (server,) = deployment.redis.family()
    server.suspend()
    try:
        job = submit(deployment)
        with pytest.raises(redis.TimeoutError):
            deployment.backend.broker.redis.ping()
    finally:
        server.resume()
    assert outcome(deployment, job) == ("succeeded", 1)


def test_a_hung_sampler_meets_the_time_limit(deployment):
    deployment.worker.stop()
    deployment.worker.env = deployment.env | {"DARMA_JOB_TIME_LIMIT_SECONDS": 3}
    deployment.worker.start()
    job, chains = frozen_mid_fit(deployment)
    assert outcome(deployment, job) == ("time_limit", 1)
    assert gone(chains)
