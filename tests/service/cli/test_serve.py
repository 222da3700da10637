"""`darma serve` starts everything, mends what dies, and stops cleanly. The tests share one run."""

import shlex
import signal
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest

from service.jobs import queue
from tests.harness.processes import darma, free_port, is_running, until
from tests.harness.requests import ENDLESS_SAMPLER, forecast_request, frozen_mid_fit, submit
from tests.harness.services import Service

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def running(tmp_path_factory, new_storage):
    env = new_storage() | {"DARMA_LEASE_SECONDS": 4, "DARMA_SHUTDOWN_SECONDS": 1}
    with Service(tmp_path_factory.mktemp("serve"), env, ["--example"]) as service:
        until(lambda: "curl" in service.process.log.read_text())
        service.process.command.remove("--example")
        yield service


@pytest.fixture
def serve(running):
    if running.process.popen.poll() is not None:
        running.process.start()
    running.wait_until_ready()
    return running


def example_request(serve):
    (line,) = (line for line in serve.process.log.read_text().splitlines() if "curl" in line)
    _curl, url, _flag, body = shlex.split(line)
    content = Path(body.removeprefix("@")).read_bytes()
    return serve.client.post(url, content=content).raise_for_status().json()


def test_the_example_prints_a_forecast_and_a_line_that_repeats_it(serve):
    printed, step = serve.process.log.read_text(), example_request(serve)["steps"][0]
    assert step["date"] == "2025-10-08"
    for expected in ("2025-10-08", "status ok", f"{100 * step['mean']['cash']:.3f}"):
        assert expected in printed


def test_a_taken_folder_or_port_is_explained(serve, tmp_path):
    assert "--data-dir" in serve.darma("serve", "--port", free_port()).stderr
    assert "--port" in darma("serve", "--port", serve.port, "--data-dir", tmp_path).stderr


def test_a_part_that_dies_is_restarted(serve):
    serve.part("worker").kill()
    assert serve.finished(submit(serve))["status"] == "succeeded"


def test_when_everything_is_killed_a_restart_finishes_every_job(serve):
    draws = f"/v1/fits/{example_request(serve)['fit_id']}/draws"
    before = serve.client.get(draws).raise_for_status().content
    jobs = [frozen_mid_fit(serve)[0], submit(serve), submit(serve)]
    socket = serve.redis_socket()
    serve.process.kill(family=True)
    serve.process.start()
    serve.wait_until_ready()
    assert [serve.finished(job)["status"] for job in jobs] == ["succeeded"] * 3
    assert serve.client.get(draws).content == before
    assert serve.redis_socket() == socket
    assert len(list((serve.data_dir / "tmp").iterdir())) == 1, "only the running worker's own"


def test_sigterm_answers_waiting_callers_and_keeps_their_jobs(serve):
    request = forecast_request(rows=500, sampler=ENDLESS_SAMPLER)
    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(serve.client.post, "/v1/forecasts", json=request)
        until(serve.chains)
        family = serve.process.family()
        assert serve.process.stop() == 0
    assert not [process for process in family if is_running(process)]
    assert not list((serve.data_dir / "tmp").iterdir())
    assert waiting.result().status_code == 202
    with serve.backend.write() as session:
        job = queue.get_job(session, waiting.result().json()["id"])
        assert (job.status, job.attempts) == ("queued", 0)
        queue.cancel(session, job.id)


def test_ctrl_c_stops_everything_quietly(serve):
    family, logged = serve.process.family(), len(serve.process.log.read_text())
    psutil.Process(serve.process.popen.pid).send_signal(signal.SIGINT)
    assert serve.process.popen.wait(60) == 0
    assert not [process for process in family if is_running(process)]
    assert all(line[0] == "{" for line in serve.process.log.read_text()[logged:].splitlines())
