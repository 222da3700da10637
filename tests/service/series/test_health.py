"""A series' health, the metrics and its webhook all tell of what is wrong with it."""

import datetime as dt
import json

import pytest
import sqlalchemy as sa

from darma.client import Client, ServiceWarning
from darma.distributions.beta_mixture import BetaMixture
from service.backend.database import now
from service.fits.tables import StoredFit
from service.monitoring import health, reviewing
from tests.harness.services import App
from tests.service.series.helpers import (
    HOPELESS,
    QUICK,
    ROWS,
    backdate,
    codes,
    get,
    observe,
    ok,
    put,
    refit,
    refused,
    weeks,
    work,
)

pytestmark = pytest.mark.slow

WALK = {"preset": "random-walk"}
IDS = {"parts": {"cash": "CASACBW027SBOG", "loans": "TOTLL"}}


@pytest.fixture
def app(start, fred, receiver):
    fred.published_until = weeks(0, ROWS)["dates"][-1]
    hooks = {"DARMA_OUTBOUND_HOSTS": receiver.host, "DARMA_WEBHOOK_SECRET": "secret"}
    app = start(App, DARMA_FRED_URL=fred.url, **hooks)
    app.receiver = receiver
    return app


def fitted(app, **fields):
    put(app, **{"model": WALK, "webhook": {"url": app.receiver.url}} | fields)
    refit(app)


def assert_told(app, state, code):
    """In the series, in the metrics and by the webhook."""
    series, metrics = get(app), app.client.get("/metrics").text
    assert (series["health"], code in codes(series)) == (state, True)
    assert f'darma_series{{health="{state}"}} 1.0' in metrics
    assert f'darma_series_warnings{{code="{code}"}} 1.0' in metrics
    assert code in codes(changes(app)[-1])


def changes(app):
    work(app)
    events = [json.loads(body) for *_, body in app.receiver.received]
    return [event["data"] for event in events if event["type"] == "health.changed"]


def confirm(app):
    return ok(app.client.post("/v1/series/s/confirmation"))


def recent(rows, age):
    """H.8 weeks, moved so that the last is `age` days old."""
    dates = [now().date() - dt.timedelta(age + 7 * back) for back in reversed(range(rows))]
    return weeks(0, rows) | {"dates": list(map(str, dates))}


def test_old_rows_are_stale_however_fresh_the_fit(app):
    fitted(app, history=recent(ROWS, age=120), max_data_age_days=None)
    assert_told(app, "stale", "data_stale")
    assert "darma_stale_series 1.0" in app.client.get("/metrics").text
    fitted(app, history=None, max_data_age_days=130)
    assert (get(app)["health"], changes(app)[-1]["health"]) == ("ok", "ok")


def test_the_scheduler_tells_once_when_rows_grow_old(app, monkeypatch):
    fitted(app, history=recent(ROWS, age=10), max_data_age_days=None)
    reviewing.review_due_series(app.backend)
    assert (get(app)["health"], changes(app)) == ("ok", [])
    for module in (health, reviewing):
        monkeypatch.setattr(module, "now", lambda: now() + dt.timedelta(30))
    reviewing.review_due_series(app.backend)
    reviewing.review_due_series(app.backend)
    assert_told(app, "stale", "data_stale")
    assert len(changes(app)) == 1


def test_an_id_that_has_stopped_is_named(app, fred):
    dates, loans = weeks(0, ROWS)["dates"], fred.series["TOTLL"]
    for end, expected in ((dates[-5], ["source_stalled"]), (dates[-2], [])):
        fred.series["TOTLL"] = {date: value for date, value in loans.items() if date <= end}
        fitted(app, history=None, source=IDS)
        assert codes(get(app)) == expected
        if expected:
            assert_told(app, "stale", "source_stalled")
            assert f"stopped: TOTLL on {end}." in get(app)["warnings"][0]["message"]


def test_a_forecast_that_is_refused_fails_the_series(app):
    rates = {"covariates": {"rate": [row % 3 / 10 for row in range(ROWS)]}}
    history = weeks(0, ROWS) | rates | {"future_covariates": {"rate": [0.1]}}
    fitted(app, history=history, model=QUICK["model"])
    paths = f"/v1/fits/{get(app, '/forecast')['fit_id']}/simulations"
    for rate in (0.1, 9):
        request = {"horizon": 1, "paths": 2, "future_covariates": {"rate": [rate]}}
        warning = app.client.post(paths, json=request).headers.get("Darma-Warning", "")
        assert ("'rate' is 9 " in warning) == (rate == 9)
    observe(app, weeks(ROWS, ROWS + 1))
    assert_told(app, "failed", "forecast_unavailable")
    assert refused(app.client.get("/v1/series/s/forecast"))["code"] == "missing_future_covariates"
    row = weeks(ROWS, ROWS + 1) | {"covariates": {"rate": [0.1]}}
    observe(app, row | {"future_covariates": {"rate": [0.1]}})
    assert "forecast_unavailable" not in codes(get(app))


def test_so_does_one_that_proves_unsound_only_when_it_is_computed(app, monkeypatch):
    fitted(app)
    observe(app, weeks(ROWS, ROWS + 1))
    solve = BetaMixture.quantiles
    monkeypatch.setattr(BetaMixture, "quantiles", lambda *arguments: solve(*arguments)[::-1])
    assert refused(app.client.get("/v1/series/s/forecast"))["code"] == "unsound_forecast"
    assert_told(app, "failed", "forecast_unavailable")


def test_a_damaged_fit_fails_the_series(app):
    fitted(app)
    with app.backend.read() as session:
        app.backend.store.put(session.scalar(sa.select(StoredFit.path)), b"damage")
    refused(app.client.get("/v1/series/s/forecast"), 503)
    reviewing.review_due_series(app.backend)
    assert_told(app, "failed", "fit_damaged")
    backdate(app, StoredFit, damaged=False)
    assert get(app)["health"] == "ok"


@pytest.mark.parametrize("factor", [1000, 0.001])
def test_a_row_in_other_units_is_warned_of_until_it_is_mended(app, factor):
    fitted(app)
    assert "units_suspect" in codes(observe(app, weeks(ROWS, ROWS + 1, cash=factor)))
    assert_told(app, "warning", "units_suspect")
    observe(app, weeks(ROWS + 1, ROWS + 2))
    refit(app)
    (warning,) = get(app, "/forecast")["warnings"]
    assert f"On {weeks(ROWS, ROWS + 1)['dates'][0]}, 'cash'" in warning["message"]
    assert "units_suspect" not in codes(observe(app, weeks(ROWS, ROWS + 1)))
    assert codes(get(app, "/forecast")) == []


def test_a_jump_that_is_confirmed_is_warned_of_no_more(app):
    fitted(app)
    observe(app, weeks(ROWS, ROWS + 1, cash=1000))
    assert codes(get(app, "/forecast")) == ["units_suspect"]
    assert "units_suspect" not in codes(confirm(app))
    assert codes(get(app, "/forecast")) == []
    assert "units_suspect" not in codes(observe(app, weeks(ROWS + 1, ROWS + 2, cash=1000)))


def test_a_part_that_is_restated_whole_is_warned_of_until_it_is_put_back(app):
    put(app)
    assert codes(put(app, history=weeks(0, ROWS, cash=1000))) == ["units_suspect"]
    assert codes(observe(app, weeks(ROWS, ROWS + 1, cash=1000))) == ["units_suspect"]
    assert codes(put(app)) == []


@pytest.mark.parametrize(("first_changed", "rows_taken"), [(ROWS + 1, ROWS + 1), (0, ROWS)])
def test_a_source_in_other_units_is_held_back_until_confirmed(app, fred, first_changed, rows_taken):
    fitted(app, history=None, source=IDS)
    dates, cash = weeks(0, ROWS + 3)["dates"], fred.series["CASACBW027SBOG"]
    cash.update({date: 1000 * float(cash[date]) for date in dates[first_changed:]})
    fred.published_until = dates[-1]
    for _ in range(2):
        refit(app)
        assert get(app)["history"]["parts"]["cash"] == weeks(0, rows_taken)["parts"]["cash"]
    assert_told(app, "warning", "rows_held")
    assert codes(get(app, "/forecast")) == ["rows_held"]
    assert confirm(app)["refit"]["status"] == "queued"
    work(app)
    series = get(app)
    assert series["history"]["parts"]["cash"][-1] == cash[dates[-1]]
    assert not {"rows_held", "units_suspect"} & set(codes(series))


def test_a_refit_that_fails_its_checks_says_so_in_its_job_and_in_the_client(app):
    put(app, model=WALK)
    assert refit(app)["fit_status"] == "ok"
    put(app, sampler=HOPELESS)
    job = refit(app)
    assert (job["status"], job["fit_status"]) == ("succeeded", "failed")
    with (
        Client("http://127.0.0.1", transport=app.client._transport) as client,
        pytest.warns(ServiceWarning, match="failed its checks"),
    ):
        client.refit("s", progress=lambda _: work(app))
