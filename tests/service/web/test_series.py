"""The list of series, one series' states, and the keyboard."""

import pytest
from playwright.sync_api import expect
from scipy.stats import binom

from darma.datasets import h8
from tests.harness.browser import rows_of, watched_page
from tests.harness.requests import history_csv
from tests.service.web.helpers import assert_shows, button, drawn_chart, store, tab_to


def found(page, name):
    with page.expect_response(f"**/v1/series?search={name}&*"):
        page.get_by_label("Search by name").fill(name)
    return rows_of(page, "Series")


def test_the_list_shows_health_last_fit_and_next_refit(page, service):
    fitted = store(service, "web-listed", schedule={"cron": "0 12 29 2 *", "timezone": "UTC"})
    store(service, "web-waiting", fitted=False)
    page.goto("/")
    rows = found(page, "web-listed") | found(page, "web-waiting")
    health, data, last_fit, next_refit = rows["web-listed"]
    assert health == "Healthy"
    assert data == f"To {fitted['data']['last_date']}4 parts, 40 weekly rows"
    assert last_fit.startswith(fitted["fit"]["created_at"][:16].replace("T", " "))
    assert next_refit == f"{fitted['next_refit_at'][:10]} 12:00 UTC"
    assert rows["web-waiting"] == ["Not fitted", data, "Never", "Not scheduled"]


def test_a_series_is_fitted_and_its_new_rows_are_set_against_their_forecasts(page, service):
    store(service, "web-growing", fitted=False)
    page.goto("/#/series/web-growing")
    expect(page.get_by_text("no good fit yet")).to_be_visible()
    button(page, "Fit now").click()
    expect(page.get_by_role("heading", name="Forecast by part")).to_be_visible()
    expect(page.get_by_text("None has been scored yet")).to_be_visible()

    file = {"name": "newer.csv", "mimeType": "text/csv", "buffer": history_csv(45).encode()}
    page.get_by_label("Add rows from a file").set_input_files(file)
    expect(page.get_by_text("Added 5 rows and revised 0.")).to_be_visible()
    expect(page.get_by_text("rolled through 5 newer rows")).to_be_visible()
    expect(page.get_by_text("Over the last 5 rows")).to_be_visible()
    scores = service.client.get("/v1/series/web-growing/scores").json()["items"]
    inside = sum(
        score["quantiles"]["0.025"][part] <= actual <= score["quantiles"]["0.975"][part]
        for score in scores
        for part, actual in score["actual"].items()
    )
    expect(page.get_by_text(f"{inside} of 20 actual shares")).to_be_visible()
    ends = [scores[0]["quantiles"][p]["cash"] for p in ("0.025", "0.975")]
    chart = drawn_chart(page, "Past forecasts of cash")
    assert_shows(chart.inner_text(), h8().shares[44, 0], *ends)


def test_a_series_is_deleted_only_once_that_is_confirmed(page, service):
    store(service, "web-deleted", fitted=False)
    page.goto("/#/series/web-deleted")
    page.once("dialog", lambda dialog: dialog.dismiss())
    button(page, "Delete series").click()
    expect(button(page, "Delete series")).to_be_enabled()
    assert service.client.get("/v1/series/web-deleted").status_code == 200

    page.once("dialog", lambda dialog: dialog.accept())
    button(page, "Delete series").click()
    expect(page.get_by_role("heading", name="Series", exact=True)).to_be_visible()
    assert service.client.get("/v1/series/web-deleted").status_code == 404


def test_the_keyboard_alone_reads_a_chart(page, service):
    store(service, "web-keyboard")
    steps = service.client.get("/v1/series/web-keyboard/forecast?horizon=13").json()["steps"]
    page.goto("/#/series/web-keyboard")
    chart = drawn_chart(page, "Forecast of loans")
    tab_to(page, chart.get_by_role("img"))
    page.keyboard.press("ArrowLeft")
    expect(chart).to_contain_text(steps[-2]["date"])
    page.keyboard.press("Home")
    assert_shows(chart.inner_text(), h8().shares[1, 2])


@pytest.mark.parametrize(
    ("address", "message"),
    [("series/web-nowhere", "There is no series 'web-nowhere'."), ("x/y", "No such page")],
)
def test_a_wrong_address_says_so(browser, service, address, message):
    with watched_page(browser, service.url, refusals=[404]) as page:
        page.goto(f"/#/{address}")
        expect(page.get_by_text(message)).to_be_visible()


def test_a_slow_answer_shows_as_loading_and_a_failed_one_can_be_tried_again(browser, service):
    store(service, "web-retried", fitted=False)
    with watched_page(browser, service.url, refusals=[502]) as page:
        held = []
        page.route("**/v1/attention", lambda route: held.append(route), times=1)
        with page.expect_request("**/v1/attention"):
            page.goto("/")
        expect(page.get_by_role("status")).to_have_text("Loading the series…")
        held[0].fulfill(status=502, body="A proxy's own page")
        expect(page.get_by_role("alert")).to_contain_text("The service answered 502.")
        button(page, "Try again").click()
        assert "web-retried" in found(page, "web-retried")


def test_the_coverage_that_chance_allows_is_scipys(page):
    page.goto("/#/new")
    trials = [1, 12, 52, 104, 5000]
    ranges = page.evaluate(
        """async trials => {
            const { plausibleRange } = await import("/static/charts/calibration.js");
            return trials.map(n => plausibleRange(n, 0.95));
        }""",
        trials,
    )
    assert ranges == [pytest.approx(binom.ppf([0.025, 0.975], n, 0.95) / n) for n in trials]
