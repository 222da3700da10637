import pytest

from darma.backtesting import BacktestRequest, backtest
from darma.history import HistoryJson
from service.http.problems import Problem
from service.jobs import leases, queue
from service.jobs.tables import Job
from tests.harness.processes import DARMA, until
from tests.harness.services import App, Deployment
from tests.service.series.helpers import (
    QUICK,
    ROWS,
    SAMPLER,
    get,
    jobs,
    observe,
    ok,
    put,
    refused,
    weeks,
    work,
)
from workers.running import run_next_job

pytestmark = pytest.mark.slow

EVERY = {"origins": 3, "refit": "every"}


def start_backtest(app, request=EVERY):
    return ok(app.client.post("/v1/series/s/backtests", json=request))["id"]


def test_the_result_is_the_librarys_on_the_version_that_was_asked_for(app):
    put(app)
    job_id = start_backtest(app)
    observe(app, weeks(ROWS - 1, ROWS + 1, cash=1.1))
    run_next_job(app.backend, lambda: False)
    running = get(app, "/backtests")["items"][0]["job"]
    assert (running["status"], 0 < running["progress"] < 1) == ("running", True)
    assert refused(app.client.get(f"/v1/backtests/{job_id}"), 409)["code"] == "backtest_unfinished"
    work(app)

    served = ok(app.client.get(app.job(job_id)["result"]))
    request = BacktestRequest(**EVERY, models={"paper": QUICK["model"]}, sampler=SAMPLER)
    expected = backtest(HistoryJson(**weeks(0, ROWS)).build(), request).model_dump(mode="json")
    assert {field: served[field] for field in expected} == expected
    assert (served["series"], served["version"]) == ("s", 1)
    assert get(app, "/backtests")["items"][0]["verdict"] == expected["verdict"]


def test_every_piece_can_be_with_another_worker_at_once(app):
    put(app)
    job_id = start_backtest(app)
    claimed = list(iter(lambda: leases.claim(app.backend), None))
    assert [job.payload["label"] for job in claimed].count("paper") == 3
    assert {job.parent_id for job in claimed} == {job_id}


def test_a_piece_that_fails_is_reported_and_voids_nothing(app):
    put(app)
    job_id = start_backtest(app)
    piece = leases.claim(app.backend)
    with app.backend.write() as session:
        queue.fail(session, leases.hold(session, piece), Problem(503, "worker_lost", "It died."))
    work(app)
    result = ok(app.client.get(f"/v1/backtests/{job_id}"))
    scores = result["models"]["paper"]
    assert (scores["failures"], scores["scored"]) == (weeks(ROWS - 3, ROWS - 2)["dates"], 3)
    assert "It died." in result["warnings"][-1]["message"]


def test_cancelling_stops_every_piece_and_leaves_nothing(app):
    put(app)
    kept, job_id = start_backtest(app, {"origins": 2}), start_backtest(app)
    cursor = get(app, "/backtests", limit=1)["next_cursor"]
    assert [item["id"] for item in get(app, "/backtests", cursor=cursor)["items"]] == [kept]
    app.client.delete(f"/v1/jobs/{job_id}").raise_for_status()
    assert {job.status for job in jobs(app, Job.parent_id == job_id)} == {"cancelled"}
    assert [item["id"] for item in get(app, "/backtests")["items"]] == [kept]
    assert app.client.get(f"/v1/backtests/{job_id}").status_code == 404


@pytest.mark.parametrize(
    ("request_", "words"),
    [
        ({"origins": ROWS - 2}, "This backtest needs"),
        ({"origins": 21}, "21 fits, above the limit of 20"),
        ({"models": {"m": {"preset": "paper", "reference": "gold"}}}, "gold"),
    ],
)
def test_a_backtest_that_cannot_run_is_refused(start, request_, words):
    app = start(App, DARMA_MAX_BACKTEST_FITS=20)
    put(app)
    assert words in refused(app.client.post("/v1/series/s/backtests", json=request_))["detail"]
    assert jobs(app) == []


def test_another_worker_resumes_after_a_crash_and_repeats_no_finished_piece(start):
    service = start(Deployment, DARMA_LEASE_SECONDS=3)
    put(service)
    job_id = start_backtest(service, {"origins": 10, "refit": "every"})

    def pieces(status):
        return jobs(service, Job.parent_id == job_id, Job.status == status)

    until(lambda: len(pieces("succeeded")) >= 2 and service.chains(), what="a later piece's fit")
    service.worker.kill(family=True)
    done = {job.id for job in pieces("succeeded")}
    assert pieces("queued")
    second = service.spawn("second-worker", [*DARMA, "worker"])

    result = ok(service.client.get(service.finished(job_id)["result"]))
    scores = result["models"]["paper"]
    assert [origin["date"] for origin in scores["origins"]] == weeks(ROWS - 10, ROWS)["dates"]
    assert scores["failures"] == []
    resumed = {event["job_id"] for event in second.events() if event["event"] == "job_started"}
    assert resumed == {job.id for job in jobs(service)} - done
