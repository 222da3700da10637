import base64
import json

import pytest

from service.backend.database import now
from service.jobs.tables import Job
from service.monitoring import webhooks
from tests.harness.services import App
from tests.service.series.helpers import (
    HOPELESS,
    backdate,
    codes,
    get,
    jobs,
    put,
    refit,
    refused,
    weeks,
    work,
)
from tests.service.series.mocks import Receiver, Reply

KEY = b"a key for these tests only"
WALK = {"preset": "random-walk"}


@pytest.fixture
def app(start, fred, receiver):
    return start(
        App,
        DARMA_FRED_URL=fred.url,
        DARMA_OUTBOUND_HOSTS=receiver.host,
        DARMA_WEBHOOK_SECRET=f"whsec_{base64.b64encode(KEY).decode()}",
        DARMA_RETRY_BASE_SECONDS=30,
    )


def events(receiver):
    return [json.loads(body) for _, _, body in receiver.received]


def test_the_signature_is_that_of_the_standard_webhooks_test_vector():
    key = base64.b64decode("MfKQ9r8GKYqrTwjUPD8ILPZIo2LaLaSw")
    headers = webhooks.sign(key, "msg_p5jXN8AQM9LWM0D4loKWxJek", 1614265330, '{"test": 2432232314}')
    assert headers["webhook-signature"] == "v1,g0hM9SsE+OTPJTGt/tmIKtSyZlE3uFJELVlNIOLJ1OE="


def test_each_outcome_of_a_refit_is_told_and_signed(app, fred, receiver):
    webhook = {"url": f"{receiver.url}/hook"}
    put(app, webhook=webhook, model=WALK)
    first = refit(app)
    refit(app)
    put(app, webhook=webhook, sampler=HOPELESS)
    refit(app)
    fred.series.clear()
    put(app, webhook=webhook, source={"recipe": "h8"})
    refit(app)
    told = events(receiver)
    assert [(event["type"], event["data"].get("error", {}).get("code")) for event in told] == [
        ("refit.succeeded", None),
        ("refit.unchanged", None),
        ("refit.failed", "diagnostics_failed"),
        ("refit.failed", "source_failed"),
    ]
    fit_id = first["result"].rpartition("/")[2]
    assert told[0]["data"] == {"series": "s", "job_id": first["id"], "version": 1, "fit_id": fit_id}
    for path, headers, body in receiver.received:
        sent = (headers["webhook-id"], int(headers["webhook-timestamp"]), body.decode())
        assert headers["webhook-signature"] == webhooks.sign(KEY, *sent)["webhook-signature"]
        assert path == "/hook"


def test_a_delivery_is_retried_later_under_the_same_id(app, receiver):
    receiver.script.extend([Reply(500), Reply(429)])
    put(app, webhook={"url": receiver.url}, model=WALK)
    refit(app)
    for pause in (30, 120):
        (job,) = jobs(app, Job.kind == "webhook")
        assert (job.run_after - job.started_at).total_seconds() == pytest.approx(pause, abs=20)
        backdate(app, Job, run_after=now())
        work(app)
    assert [headers["webhook-id"] for _, headers, _ in receiver.received] == [job.id] * 3
    assert (app.job(job.id)["status"], codes(get(app))) == ("succeeded", [])


def test_a_redirect_is_no_delivery_and_giving_up_shows_on_the_series(app, receiver):
    with Receiver() as unlisted:
        receiver.script.extend([Reply(307, headers={"Location": unlisted.url})] * webhooks.ATTEMPTS)
        put(app, webhook={"url": receiver.url}, model=WALK)
        refit(app)
        for _ in range(webhooks.ATTEMPTS):
            backdate(app, Job, run_after=now())
            work(app)
    assert (len(receiver.received), unlisted.received) == (webhooks.ATTEMPTS, [])
    assert codes(get(app)) == ["webhook_failed"]


def test_a_webhook_needs_a_listed_host_and_a_secret(app, start, receiver):
    def code(app, url):
        body = {"history": weeks(0, 3), "webhook": {"url": url}}
        return refused(app.client.put("/v1/series/s", json=body))["code"]

    with Receiver() as unlisted:
        assert code(app, unlisted.url) == "host_not_allowed"
    unsigned = start(App, DARMA_OUTBOUND_HOSTS=receiver.host)
    assert code(unsigned, receiver.url) == "webhook_secret_missing"
