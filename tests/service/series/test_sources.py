from threading import Thread

import pytest

from tests.harness.processes import until
from tests.harness.requests import forecast_request
from tests.harness.services import App
from tests.service.series.helpers import ROWS, codes, get, ok, put, refit, weeks, work
from tests.service.series.mocks import Reply

pytestmark = pytest.mark.slow

H8 = {"recipe": "h8"}
# Needs no sampling, and these tests are about the data.
WALK = {"preset": "random-walk"}


@pytest.fixture
def app(start, fred):
    fred.published_until = weeks(0, ROWS + 1)["dates"][-1]
    return start(App, DARMA_FRED_URL=fred.url, DARMA_RETRY_BASE_SECONDS=0.001)


def test_a_source_alone_fills_the_series_at_its_first_refit(app, fred):
    assert put(app, history=None, source=H8, model=WALK)["version"] == 0
    assert (fred.asked, app.client.post("/v1/series/s/backtests").status_code) == ([], 409)
    assert refit(app)["status"] == "succeeded"
    series = get(app)
    assert series["history"]["parts"] == weeks(0, ROWS + 1)["parts"]
    assert (series["data"]["origin"], series["fit"]["version"]) == ("source", 1)


def test_ids_of_ones_own_continue_the_stored_rows(app):
    ids = {"parts": {"cash": "CASACBW027SBOG", "loans": ["GONE", "TOTLL"]}}
    history = weeks(10, ROWS)
    history["parts"] = {part: history["parts"][part] for part in ("loans", "cash")}
    put(app, history=history, source=ids, model=WALK)
    refit(app)
    series = get(app)
    assert (series["data"]["added"], series["data"]["revised"]) == (1, 0)
    assert series["source_status"]["ids"] == ["CASACBW027SBOG", "TOTLL"]


def test_a_failed_download_changes_nothing_and_shows_until_one_succeeds(app, fred):
    put(app, source=H8, model=WALK)
    fred.script["TLAACBW027SBOG"].extend([Reply(200, "<html>Sorry</html>")] * 4)
    job, series = refit(app), get(app)
    assert (job["status"], job["error"]["code"]) == ("failed", "source_failed")
    assert (series["version"], series["health"], codes(series)) == (1, "failed", ["source_failed"])
    assert "TLAACBW027SBOG: FRED sent a web page" in series["source_status"]["error"]
    refit(app)
    series = get(app)
    assert (series["version"], series["source_status"]["error"], codes(series)) == (2, None, [])


def test_a_refit_that_must_wait_for_fred_makes_way_for_a_waiting_forecast(app, fred):
    put(app, source=H8, model=WALK)
    fred.script["CASACBW027SBOG"].append(Reply(429, headers={"Retry-After": 50}))
    job_id = ok(app.client.post("/v1/series/s/fits"))["id"]
    worker = Thread(target=work, args=(app,))
    worker.start()
    until(lambda: fred.asked)
    assert app.client.post("/v1/forecasts", json=forecast_request(model=WALK)).status_code == 200
    worker.join()
    assert (app.job(job_id)["status"], len(fred.asked), codes(get(app))) == ("queued", 1, [])


def test_adjusted_and_unadjusted_rows_never_meet(app, fred):
    put(app, source=H8, model=WALK)
    for adjusted, values in list(fred.series.items()):
        name = "TOTLLNSA" if adjusted == "TOTLL" else adjusted.replace("SBOG", "NBOG")
        fred.series[name] = {date: 2 * float(value) for date, value in list(values.items())[1:]}
    fred.script["CASACBW027SBOG"].append(Reply(404))
    refit(app)
    series = get(app)
    assert series["history"]["parts"]["cash"] == weeks(1, ROWS + 1, cash=2)["parts"]["cash"]
    assert "source_unadjusted" in codes(series)
    refit(app)
    series = get(app)
    assert series["history"]["parts"] == weeks(1, ROWS + 1)["parts"]
    assert "source_unadjusted" not in codes(series)


def test_a_redirect_to_an_unlisted_host_is_not_followed(app, fred, receiver):
    put(app, source=H8, model=WALK)
    fred.script["CASACBW027SBOG"].append(Reply(302, headers={"Location": receiver.url}))
    assert "may not contact" in refit(app)["error"]["detail"]
    assert (receiver.received, ok(app.client.get("/v1/series/s"))["version"]) == ([], 1)
