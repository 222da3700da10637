"""When the database or the store fails, callers get a 503 and accepted jobs wait."""

import resource

import pytest
import sqlalchemy as sa

from service.fits.tables import StoredFit
from tests.harness.processes import until
from tests.harness.requests import ASYNC, forecast_request, frozen_mid_fit, submit
from tests.harness.services import Deployment

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def deployment(tmp_path_factory, postgres):
    env = postgres.new_database() | {"DARMA_RETRY_BASE_SECONDS": 0.3, "DARMA_JOB_ATTEMPTS": 1}
    with Deployment(tmp_path_factory.mktemp("outages"), env) as running:
        yield running


def files_and_rows(deployment):
    store = deployment.data_dir / "store"
    with deployment.backend.read() as session:
        rows = set(session.scalars(sa.select(StoredFit.path)))
    return {str(file.relative_to(store)) for file in store.glob("fits/*")}, rows


def check_finishes_whole(deployment, job_id):
    job = deployment.finished(job_id)
    assert (job["status"], job["attempts"], job["error"]) == ("succeeded", 1, None)
    assert deployment.client.get(job["result"]).status_code == 200
    until(lambda: set.__eq__(*files_and_rows(deployment)), seconds=20, what="stray files to go")


def test_the_database_crashes_mid_fit(deployment, postgres):
    job, chains = frozen_mid_fit(deployment)
    postgres.crash()
    try:
        refusal = deployment.client.post("/v1/forecasts", json=forecast_request(), headers=ASYNC)
        assert (refusal.status_code, refusal.json()["code"]) == (503, "database_unavailable")
        assert "Retry-After" in refusal.headers
        assert deployment.client.get("/healthz").status_code == 200
        assert deployment.client.get("/readyz").json()["detail"] == "No answer from: database."
        for chain in chains:
            chain.resume()
        until(lambda: "job_error" in deployment.worker.log.read_text())
    finally:
        postgres.start()
    check_finishes_whole(deployment, job)
    for process in (deployment.api, deployment.worker, deployment.scheduler):
        assert postgres.password not in process.log.read_text()


def test_the_store_goes_away(deployment):
    earlier = deployment.finished(submit(deployment))["result"]
    store = deployment.data_dir / "store"
    moved = store.rename(store.with_name("unmounted"))
    store.touch()
    refusal = deployment.client.get(earlier)
    assert (refusal.status_code, refusal.json()["code"]) == (503, "store_unavailable")
    assert deployment.client.get("/readyz").json()["detail"] == "No answer from: store."
    job = submit(deployment)
    assert until(lambda: deployment.job(job)["error"])["code"] == "store_unavailable"
    store.unlink()
    moved.rename(store)
    check_finishes_whole(deployment, job)
    assert deployment.client.get(earlier).status_code == 200


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs Linux")
def test_the_store_fills_half_way_through_a_file(deployment):
    _files, rows = files_and_rows(deployment)
    job, chains = frozen_mid_fit(deployment)
    writer = chains[0].parent()
    # Room for the log to grow, but not for the fit.
    room = deployment.worker.log.stat().st_size + 50_000
    writer.rlimit(resource.RLIMIT_FSIZE, (room, resource.RLIM_INFINITY))
    for chain in chains:
        chain.resume()
    error = until(lambda: deployment.job(job)["error"])
    assert files_and_rows(deployment)[1] == rows
    writer.rlimit(resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
    assert error["code"] == "store_unavailable"
    check_finishes_whole(deployment, job)
