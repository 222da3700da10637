"""The 28 weeks after the paper's window, lived through by real processes, unattended."""

import json

import pytest

from darma.datasets import PAPER_ROWS, h8
from service.backend.database import now
from service.jobs.tables import Job
from tests.harness.processes import DARMA, until
from tests.harness.services import Deployment
from tests.service.series.helpers import QUICK, SAMPLER, backdate, codes, get, jobs, ok, put, weeks

pytestmark = pytest.mark.slow

H8 = h8()
DATES = [str(date) for date in H8.dates]
REVISION_WEEK, OUTAGE_WEEK = 9, 17
REVISED_ROW = PAPER_ROWS + 5


def test_twenty_eight_weeks_with_a_revision_and_an_outage(start, fred, receiver):
    service = start(
        Deployment,
        DARMA_FRED_URL=fred.url,
        DARMA_RETRY_BASE_SECONDS=0.01,
        DARMA_TICK_SECONDS=0.05,
        DARMA_OUTBOUND_HOSTS=receiver.host,
        DARMA_WEBHOOK_SECRET="a key for this test only",
    )
    service.spawn("second-scheduler", [*DARMA, "scheduler"])
    # The test brings each slot forward. This line's own is always months away.
    schedule = {"cron": f"30 17 1 {(now().month + 5) % 12 + 1} *", "timezone": "America/New_York"}
    unattended = {
        "source": {"recipe": "h8"},
        "schedule": schedule,
        "webhook": {"url": receiver.url},
    }
    put(
        service,
        history=None,
        model=QUICK["model"],
        sampler=SAMPLER | {"stop_early": True},  # It mixes better, so no week fails by chance.
        **unattended,
    )

    def friday():
        told = len(receiver.received)
        backdate(service, next_refit_at=now())
        until(lambda: len(receiver.received) > told, what="the refit's webhook")
        return json.loads(receiver.received[-1][2])["type"]

    issued = {}
    for week in range(29):
        fred.published_until = DATES[PAPER_ROWS - 1 + week]
        fred.down = week == OUTAGE_WEEK
        if week == REVISION_WEEK:
            fred.series["CASACBW027SBOG"][DATES[REVISED_ROW]] = "3000.5"
        assert friday() == ("refit.failed" if fred.down else "refit.succeeded"), week
        assert ("source_failed" in codes(get(service))) == fred.down
        forecast = get(service, "/forecast")
        assert forecast["origin"] == DATES[PAPER_ROWS - 1 + week - fred.down]
        issued[forecast["steps"][0]["date"]] = forecast
    assert friday() == "refit.unchanged"

    published = [week for week in range(29) if week != OUTAGE_WEEK]
    versions = get(service, "/versions")["items"][::-1]
    assert [(v["rows"], v["revised"]) for v in versions] == [
        (PAPER_ROWS + week, int(week == REVISION_WEEK)) for week in published
    ]
    first_print = weeks(0, PAPER_ROWS + REVISION_WEEK - 1)["parts"]
    assert get(service, f"/versions/{REVISION_WEEK}")["history"]["parts"] == first_print
    assert get(service)["history"]["parts"]["cash"][REVISED_ROW] == 3000.5

    fits = get(service, "/fits")["items"][::-1]
    assert [(fit["version"], fit["trigger"]) for fit in fits] == [
        (version["version"], "schedule") for version in versions
    ]
    for fit, version in zip(fits, versions, strict=True):
        record = ok(service.client.get(f"/v1/fits/{fit['id']}"))
        assert record["provenance"]["data_digest"] == version["digest"]
        assert record["series"] == [{"name": "s", "version": version["version"]}]
    assert len(jobs(service, Job.kind == "refit")) == len(receiver.received) == 30

    scores = get(service, "/scores")["items"][::-1]
    assert [score["date"] for score in scores] == DATES[PAPER_ROWS:]
    assert [s["date"] for s in scores if not s["issued"]] == [DATES[PAPER_ROWS + OUTAGE_WEEK]]
    for row, score in enumerate(scores, PAPER_ROWS):
        assert list(score["actual"].values()) == pytest.approx(H8.shares[row], rel=1e-12)
        if score["issued"]:
            forecast = issued[score["date"]]
            assert (score["fit_id"], score["version"]) == (forecast["fit_id"], forecast["version"])
            assert score["mean"] == pytest.approx(forecast["steps"][0]["mean"], rel=1e-12)
    # The paper scores 15.3 a week on the two years before.
    assert sum(score["lpd"] for score in scores) / 28 == pytest.approx(15.3, abs=1)
