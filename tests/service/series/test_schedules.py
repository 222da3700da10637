import datetime as dt
from concurrent.futures import ThreadPoolExecutor

from service.backend.database import now
from service.jobs import leases
from service.monitoring.health import take_census
from service.refits.jobs import start_due_refits
from tests.harness.requests import forecast_request
from tests.service.series.helpers import (
    ROWS,
    backdate,
    codes,
    get,
    jobs,
    observe,
    put,
    refit,
    weeks,
)

FRIDAYS = {"cron": "30 17 * * FRI", "timezone": "America/New_York"}
WEEK = dt.timedelta(weeks=1)


def test_nothing_starts_before_its_slot(app):
    slot = dt.datetime.fromisoformat(put(app, schedule=FRIDAYS)["next_refit_at"])
    assert now() < slot < now() + WEEK + dt.timedelta(hours=1)
    start_due_refits(app.backend)
    assert jobs(app) == []


def test_slots_missed_in_an_outage_run_once_with_several_schedulers(app):
    slots = {
        put(app, f"s{n}", history=weeks(0, 3), schedule=FRIDAYS)["next_refit_at"] for n in range(60)
    }
    backdate(app, next_refit_at=now() - 3 * WEEK)
    assert codes(get(app, name="s0")) == ["schedule_overdue"]
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(start_due_refits, [app.backend] * 4))
    assert len(jobs(app)) == len({job.subject for job in jobs(app)}) == 60
    series = get(app, name="s0")
    assert (series["next_refit_at"] in slots, series["refit"]["status"]) == (True, "queued")


def test_refits_do_not_pile_up_while_no_worker_runs(app):
    put(app, schedule=FRIDAYS)
    for _ in range(2):
        backdate(app, next_refit_at=now())
        start_due_refits(app.backend)
    assert len(jobs(app)) == 1


def test_storing_the_same_schedule_keeps_a_due_slot_and_removing_it_ends_them(app):
    put(app, schedule=FRIDAYS)
    backdate(app, next_refit_at=now())
    put(app, schedule=FRIDAYS)
    start_due_refits(app.backend)
    assert len(jobs(app)) == 1
    assert put(app)["next_refit_at"] is None


def test_a_waiting_forecast_goes_before_every_queued_refit(app):
    put(app, "scheduled", schedule=FRIDAYS)
    backdate(app, next_refit_at=now())
    start_due_refits(app.backend)
    put(app, "asked")
    for kind in ("fits", "backtests"):
        app.client.post(f"/v1/series/asked/{kind}").raise_for_status()
    waited = app.client.post("/v1/forecasts", json=forecast_request(), headers={"Prefer": "wait=1"})
    assert leases.claim(app.backend).id == waited.json()["id"]


def test_a_series_that_needs_a_refit_for_too_long_is_stale(app):
    def stale():
        with app.backend.read() as session:
            return take_census(session, app.backend.settings).stale, get(app)["health"] == "stale"

    put(app)
    refit(app)
    observe(app, weeks(ROWS, ROWS + 1))
    assert stale() == (0, False)
    backdate(app, behind_since=now() - 3 * WEEK)
    observe(app, weeks(ROWS + 1, ROWS + 2))
    assert stale() == (1, True)
    refit(app)
    assert stale() == (0, False)
