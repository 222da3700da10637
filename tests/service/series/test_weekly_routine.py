"""Twelve weeks of files through a real service, with a crisis in the ninth and a worker killed."""

import json
import os

import pytest

from darma.client import Client
from service.jobs.tables import Job
from service.monitoring.standing import STANDING_JOB
from tests.harness.processes import until
from tests.harness.services import Deployment
from tests.service.series.helpers import ANY_AGE, codes, frame, jobs

pytestmark = pytest.mark.slow

FIRST, WEEKS, CRISIS, KILLED = 420, 12, 9, 5
LIQUIDITY = {
    "horizon": 8,
    "paths": 2000,
    "amounts": True,
    "alert_above": 0.05,
    "limits": [
        {"name": "cover", "parts": {"cash": 1, "securities": 0.85}, "over": ["loans"], "below": 0.5}
    ],
    "scenarios": {"run-off": {"shocks": [{"part": "cash", "change": -0.2, "unit": "amount"}]}},
}


def test_one_run_a_week_and_one_alert(start, receiver):
    hooks = {"DARMA_OUTBOUND_HOSTS": receiver.host, "DARMA_WEBHOOK_SECRET": "secret"}
    service = start(
        Deployment, DARMA_LEASE_SECONDS=4, DARMA_JOB_ATTEMPTS=10, DARMA_STORE_URL="", **hooks
    )
    rows = frame(FIRST - 150, FIRST + WEEKS)
    rows.loc[rows.index[CRISIS - WEEKS - 1] :, "cash"] *= 0.35
    client = Client(service.url, trust_env=False)

    def runs():
        return client.list_stress_tests("bank", standing="liquidity")

    def alerts():
        events = {headers["webhook-id"]: json.loads(body) for _, headers, body in receiver.received}
        return [each["data"] for each in events.values() if each["type"] == "stress_test.alert"]

    def kill_the_worker_mid_run(file):
        """The run cannot get past the fit's file, for which a pipe stands in meanwhile."""
        service.worker.stop()
        client.add_observations("bank", file)
        (stored,) = (service.data_dir / "store" / "fits").iterdir()
        aside = stored.rename(service.folder / "aside")
        os.mkfifo(stored)
        service.worker.start()
        until(lambda: jobs(service, Job.kind == STANDING_JOB, Job.status == "running"))
        service.worker.kill(family=True)
        aside.replace(stored)
        service.worker.start()

    settings = {"stress_tests": {"liquidity": LIQUIDITY}, "webhook": {"url": receiver.url}}
    client.put_series("bank", rows[:-WEEKS], **settings, **ANY_AGE)
    client.refit("bank")
    until(runs)
    at_risk = []
    for week in range(1, WEEKS + 1):
        file = rows[: len(rows) - WEEKS + week]
        if week == KILLED:
            kill_the_worker_mid_run(file)
        else:
            client.add_observations("bank", file)
        until(lambda file=file: runs()[0]["origin"] == file.index[-1], what=f"week {week}'s run")
        at_risk.append("limit_at_risk" in codes(client.series("bank")))
    until(lambda: not jobs(service, Job.finished_at.is_(None)))

    assert [run["origin"] for run in reversed(runs())] == list(rows.index[-WEEKS - 1 :])
    assert jobs(service, Job.kind == STANDING_JOB, Job.attempts > 1)
    assert at_risk == [week >= CRISIS for week in range(1, WEEKS + 1)]
    (alert,) = alerts()
    assert (alert["state"], alert["limit"]) == ("began", "cover")
    assert (alert["origin"], alert["chance"] > 0.5) == (rows.index[CRISIS - WEEKS - 1], True)
    client.close()
