from concurrent.futures import ThreadPoolExecutor

import pytest

from darma.history import HistoryJson
from service.fits.storage import load_fit
from service.jobs import leases
from service.series import served
from tests.harness.services import App
from tests.service.series.helpers import (
    HOPELESS,
    ROWS,
    codes,
    get,
    observe,
    ok,
    put,
    refit,
    weeks,
)
from workers.attempt import Attempt
from workers.registry import HANDLERS


@pytest.fixture
def fitted(app):
    put(app)
    return refit(app)["result"].rpartition("/")[2]


def means(forecast):
    return list(forecast["steps"][0]["mean"].values())


def stepped_by_hand(app, fit_id, rows):
    """The mean forecast after showing the fit's filter each later row."""
    history, state = HistoryJson(**rows).build(), load_fit(app.backend, fit_id).filter
    for date, amounts in zip(history.dates, history.amounts, strict=True):
        state = state.observe(state.predict(date, {}), amounts)
    return state.predict(history.calendar.after(date, 1)[0], {}).mean.mean(axis=1)


def test_the_forecast_is_the_fits_own_until_rows_come_and_then_rolls_on(app, fitted):
    own = ok(app.client.get(f"/v1/fits/{fitted}/forecast?horizon=3&levels=0.9"))
    assert get(app, "/forecast", horizon=3, levels=0.9)["steps"] == own["steps"]
    observe(app, weeks(ROWS, ROWS + 3))
    rolled = get(app, "/forecast")
    assert (rolled["fit_id"], rolled["version"]) == (fitted, 2)
    assert rolled["steps"][0]["date"] == weeks(ROWS + 3, ROWS + 4)["dates"][0]
    assert means(rolled) == pytest.approx(stepped_by_hand(app, fitted, weeks(ROWS, ROWS + 3)))
    stale = rolled["staleness"]
    assert (stale["fit_version"], stale["rows"], stale["days"], stale["revised"]) == (
        1,
        3,
        21,
        False,
    )


def test_a_revision_is_filtered_again_and_undoing_it_undoes_the_forecast(app, fitted):
    before = get(app, "/forecast")
    observe(app, weeks(ROWS - 1, ROWS, cash=1.1))
    revised = get(app, "/forecast")
    assert revised["staleness"]["revised"]
    assert means(revised)[0] > 1.01 * means(before)[0]
    observe(app, weeks(ROWS - 1, ROWS))
    assert means(get(app, "/forecast")) == pytest.approx(means(before), rel=1e-12)


def test_another_api_process_never_serves_an_outdated_forecast(app, fitted, tmp_path):
    with App(tmp_path, app.env) as other:
        assert get(other, "/forecast")["version"] == 1
        observe(app, weeks(ROWS, ROWS + 1))
        assert get(other, "/forecast")["version"] == 2
        app.client.delete("/v1/series/s")
        assert other.client.get("/v1/series/s/forecast").status_code == 404
        put(app, history=weeks(0, ROWS, cash=2))
        refit(app)
        assert get(other, "/forecast") == get(app, "/forecast")
        assert get(other, "/forecast")["fit_id"] != fitted


def test_many_readers_share_one_computation(app, fitted, monkeypatch):
    calls, compute = [], served.forecast_from
    monkeypatch.setattr(
        served, "forecast_from", lambda *a, **k: calls.append(k["horizon"]) or compute(*a, **k)
    )
    observe(app, weeks(ROWS, ROWS + 1))  # No worker has made the forecast from this row yet.
    with ThreadPoolExecutor(8) as pool:
        answers = pool.map(lambda n: get(app, "/forecast", horizon=1 + n % 2), range(32))
        assert [len(answer["steps"]) for answer in answers] == [1, 2] * 16
    assert sorted(calls) == [1, 2]


def test_unchanged_data_and_model_are_not_fitted_again(app, fitted, monkeypatch):
    monkeypatch.setattr("darma.fit", lambda *_, **__: pytest.fail("It sampled again."))
    assert refit(app)["result"] == f"/v1/fits/{fitted}"
    assert [fit["id"] for fit in get(app, "/fits")["items"]] == [fitted]


def test_a_fit_that_fails_its_checks_is_kept_and_flagged_but_never_served(app, fitted):
    put(app, sampler=HOPELESS)
    failed = refit(app)["result"]
    assert ok(app.client.get(failed))["diagnostics"]["status"] == "failed"
    listed = get(app, "/fits")["items"]
    assert [(fit["status"] == "failed", fit["current"]) for fit in listed] == [
        (True, False),
        (False, True),
    ]
    series, forecast = get(app), get(app, "/forecast")
    assert (series["health"], codes(series)) == ("failed", ["diagnostics_failed"])
    assert (forecast["fit_id"], forecast["staleness"]["model_changed"]) == (fitted, True)
    put(app)
    refit(app)
    assert codes(get(app)) == []
    assert not get(app, "/forecast")["staleness"]["model_changed"]


def test_a_slow_refit_of_older_data_does_not_replace_a_newer_one(app):
    put(app)
    ok(app.client.post("/v1/series/s/fits"))

    class Overtaken(Attempt):
        def fit(self, *arguments, **options):
            observe(app, weeks(ROWS, ROWS + 1))
            refit(app)
            return super().fit(*arguments, **options)

    HANDLERS["refit"](Overtaken(app.backend, leases.claim(app.backend)))
    listed = get(app, "/fits")["items"]
    assert [(fit["version"], fit["current"]) for fit in listed] == [(1, False), (2, True)]
