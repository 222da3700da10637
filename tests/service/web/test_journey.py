"""From the four H.8 files to a forecast, a backtest and a scenario, checked against the API."""

import io

import pandas as pd
import pytest
from playwright.sync_api import expect

from darma.datasets import H8_FOLDER, H8_PARTS, H8_TOTAL, h8
from darma.fitting.diagnostics import GOOD_ESS, GOOD_RHAT
from tests.harness.browser import rows_of, watched_page
from tests.service.web.helpers import (
    Mouse,
    assert_fits_a_phone,
    assert_shows,
    button,
    downloaded,
    drawn_chart,
    shown_run,
)

pytestmark = pytest.mark.slow

NAME = "web-journey"
PARTS = [*H8_PARTS.values(), "other"]
CASH = H8_PARTS["cash"]


def test_upload_forecast_backtest_and_scenario(browser, service):
    def api(path, json=None):
        method = "POST" if json else "GET"
        return service.client.request(method, path, json=json).raise_for_status().json()

    # A backtest is refused as unfinished while it runs.
    with watched_page(browser, service.url, refusals=[409]) as page:
        save_as_series(page, api, forecast_the_files(page, api))
        backtest(page, api)
        run_a_scenario(page, service)


def forecast_the_files(page, api):
    page.goto("/")
    page.get_by_role("link", name="Forecast a file").click()
    files = [H8_FOLDER / f"{name}.csv" for name in (*H8_PARTS.values(), H8_TOTAL)]
    page.get_by_label("Drop files here").set_input_files(files)
    expect(page.get_by_text("550 rows of 4 parts")).to_be_visible()
    expect(page.get_by_label(f"Role of {H8_TOTAL}")).to_have_value("total")
    stack = drawn_chart(page, "Shares over time, stacked")
    assert_shows(stack.locator("figcaption").inner_text(), *h8().shares[-1])

    page.get_by_label("Sampling").select_option(label="Quick look: approximate")
    button(page, "Forecast").click()
    rows = rows_of(page, "Next step")
    fit_id = page.get_by_role("region", name="Diagnostics").locator(".note code").inner_text()
    forecast = api(f"/v1/fits/{fit_id}/forecast?horizon=13")
    step, last = forecast["steps"][0], forecast["steps"][-1]
    assert list(rows) == forecast["parts"] == PARTS
    for (part, cells), seen in zip(rows.items(), h8().shares[-1], strict=True):
        ends = [step["quantiles"][p][part] for p in ("0.025", "0.975", "0.1", "0.9")]
        assert_shows(" ".join(cells), step["mean"][part], *ends, seen, step["mean"][part] - seen)
        caption = drawn_chart(page, f"Forecast of {part}").locator("figcaption").inner_text()
        assert last["date"] in caption
        ends = [last["quantiles"][p][part] for p in ("0.025", "0.975")]
        assert_shows(caption, last["mean"][part], *ends)
    power = page.get_by_role("definition").filter(has_text="Power").inner_text().splitlines()[0]
    assert_shows(power, forecast["diagnostics"]["importance"]["power"], scale=1)
    assert "It is a quick look" in downloaded(page, "Download validation report")
    assert_fits_a_phone(page)
    return fit_id


def save_as_series(page, api, quick_fit_id):
    page.get_by_label("Series name").fill(NAME)
    button(page, "Save as series").click()
    expect(page.get_by_role("heading", name=NAME)).to_be_focused()
    assert list(rows_of(page, "Next step")) == PARTS
    fit_id = api(f"/v1/series/{NAME}")["fit"]["id"]
    quick, full = (api(f"/v1/fits/{each}")["diagnostics"] for each in (quick_fit_id, fit_id))
    assert (quick["method"], full["method"]) == ("approximate", "nuts")
    rhat = page.get_by_role("definition").filter(has_text="R-hat").inner_text().splitlines()[0]
    assert_shows(rhat, full["rhat_max"], scale=1)
    diagnostics = page.get_by_role("region", name="Diagnostics")
    expect(diagnostics).to_contain_text(f"Up to {GOOD_RHAT} is good")
    expect(diagnostics).to_contain_text(f"{GOOD_ESS} or more is good")
    assert fit_id in downloaded(page, "Download validation report")


def backtest(page, api):
    page.get_by_role("link", name="Backtests").click()
    page.get_by_label("Rows to forecast").fill("12")
    page.get_by_label("Refit").select_option("never")
    page.get_by_label("Steps ahead").fill("2")
    page.get_by_label("Score amounts too").check()
    button(page, "Add a limit").click()
    page.get_by_label("Breached below").fill("12")
    button(page, "Run backtest").click()
    scores = rows_of(page, "Scores")
    result = api(f"/v1/backtests/{page.url.rpartition('/')[2]}")
    expect(page.get_by_text(result["verdict"])).to_be_visible()
    for cells, model in zip(scores.values(), result["models"].values(), strict=True):
        assert_shows(cells[0], model["elpd"], scale=1)
        assert_shows(" ".join(cells[1:5]), *(model[n] for n in ("rmse", "mae", "crps", "coverage")))

    standard, calibration = result["models"]["standard"], rows_of(page, "Calibration")
    for part in PARTS:
        held = [each["by_part"][part] for each in standard["coverage_by_level"].values()]
        assert_shows(" ".join(calibration[part][:3]), *held)
    misses = standard["later"][0]["misses_99"]
    assert rows_of(page, "Misses at 99%")["2"][0].startswith(
        f"{misses['below'] + misses['above']} of {misses['of']} "
    )
    (limit,), cells = standard["limits"], rows_of(page, "Amounts and limits")["1"]
    assert_shows(f"{cells[0]} {cells[5]}", limit["loss"], limit["expected_crossings"], scale=1)
    page.get_by_label("Quantity").select_option(label="The total")
    assert_shows(rows_of(page, "Amounts and limits")["1"][0], standard["total"]["loss"], scale=1)
    for comparison in (each for each in result["comparisons"] if each["step"] == 1):
        page.get_by_role("combobox", name="Baseline").select_option(comparison["against"])
        chart = drawn_chart(page, f"Cumulative ELPD against {comparison['against']}")
        assert_shows(chart.inner_text(), comparison["elpd_difference"], scale=1)
        too_few = rows_of(page, "Comparisons")["standard"][2] == "Too few origins"
        assert too_few == comparison["diebold_mariano"]["too_few_origins"]
    errors = [result["models"][n]["origins"][-1]["rmse"] for n in ("random-walk", "standard")]
    assert_shows(drawn_chart(page, "Error by origin").inner_text(), *errors)
    divergences = drawn_chart(page, "Divergences by origin")
    divergences.get_by_role("img").press("Home")
    expect(divergences).to_contain_text(f"standard {standard['divergences']} divergence")
    assert result["id"] in downloaded(page, "Download validation report")
    assert_fits_a_phone(page)


def run_a_scenario(page, service):
    user = Mouse(page)
    user.follow("Stress tests")
    user.follow("New stress test")
    user.press("Add a shock")
    for label, text in {
        "Change, %": "-30",
        "At step": "2",
        "Steps ahead": "6",
        "Paths": "300",
    }.items():
        user.enter(label, text)
    user.press("Run stress test")
    rows, run = rows_of(page, "At the last step"), shown_run(page, service)
    (shock,) = run["request"]["scenarios"]["stress"]["shocks"]
    assert (shock["part"], shock["step"], shock["change"]) == (CASH, 2, -0.3)
    baseline, shocked = (
        each["steps"][-1] for each in (run["baseline"], run["scenarios"]["stress"])
    )
    for part in PARTS:
        means = [
            step["mean"][part] for step in (baseline, shocked, run["differences"]["stress"][-1])
        ]
        ends = [shocked["quantiles"][p][part] for p in ("0.025", "0.975")]
        tail = shocked["expected_shortfall"]["lower"][part]
        assert_shows(" ".join(rows[part]), *means, *ends, tail)
        assert_shows(drawn_chart(page, f"Forecast of {part}").inner_text(), *means[:2])
    for name, step in (("stress", shocked), ("baseline", baseline)):
        user.enter("Paths of", name)
        paths = pd.read_csv(io.StringIO(downloaded(page, "Download paths")))
        assert len(paths) == 6 * 300
        assert paths[paths.step == 6][CASH].mean() == pytest.approx(step["mean"][CASH])
        assert ("falls by 30%" in paths.supposed[0]) == (name == "stress")
    assert_fits_a_phone(page)
