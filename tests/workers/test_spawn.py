"""On macOS a worker's pool is spawned, and inherits no task, handler or setting."""

import pytest

from tests.harness.processes import is_running, until
from tests.harness.requests import ENDLESS_SAMPLER, submit
from tests.harness.services import Deployment

pytestmark = pytest.mark.slow

# Python runs this as each process starts. The file `broken` stands for a damaged installation.
AS_ON_MACOS = """
import os, sys
if "worker" in sys.orig_argv:
    import billiard
    billiard.set_start_method("spawn", force=True)
if "--billiard-fork" in sys.orig_argv and os.path.exists(os.path.dirname(__file__) + "/broken"):
    sys.modules["workers.forecasts"] = None
"""


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    (folder / "sitecustomize.py").write_text(AS_ON_MACOS)
    return folder


@pytest.fixture(scope="module")
def deployment(tmp_path_factory, new_storage, site):
    env = new_storage() | {"PYTHONPATH": site, "DARMA_SHUTDOWN_SECONDS": 0.5}
    with Deployment(tmp_path_factory.mktemp("spawn"), env) as running:
        yield running


def spawned(deployment):
    return [each for each in deployment.worker.family() if "--billiard-fork" in each.cmdline()]


def test_a_spawned_process_runs_a_job_and_logs_as_the_rest_do(deployment):
    job = deployment.finished(submit(deployment))
    assert (job["status"], len(spawned(deployment))) == ("succeeded", 1)
    events = deployment.worker.events()
    assert job["id"] in [each["job_id"] for each in events if each["event"] == "job_started"]
    assert "variable_ignored" not in [each["event"] for each in events]


def test_a_worker_whose_pool_cannot_run_a_job_is_not_ready(deployment, site):
    (site / "broken").touch()
    spawned(deployment)[0].kill()
    until(lambda: deployment.client.get("/readyz").status_code == 503, seconds=30)
    assert deployment.client.get("/readyz").json()["detail"] == "No answer from: worker."
    assert is_running(deployment.worker.family()[0])
    job = submit(deployment)
    until(lambda: "pool_process_failed" in deployment.worker.log.read_text())
    (site / "broken").unlink()
    deployment.wait_until_ready()
    assert (deployment.finished(job)["status"], deployment.job(job)["attempts"]) == ("succeeded", 1)


def test_a_shutdown_reaches_a_spawned_process_and_its_job_is_kept(deployment):
    job = submit(deployment, rows=500, sampler=ENDLESS_SAMPLER)
    until(deployment.chains)
    family = deployment.worker.family()
    assert deployment.worker.stop() == 0
    assert (deployment.job(job)["status"], deployment.job(job)["attempts"]) == ("queued", 0)
    until(lambda: not any(map(is_running, family)), seconds=20)
    assert not list(deployment.temporary.iterdir())
    assert len(deployment.worker.events()) == len(deployment.worker.log.read_text().splitlines())
