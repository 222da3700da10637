"""From the four H.8 files to a forecast, a backtest and a scenario, checked against the API."""

import io

import pandas as pd
import pytest
from playwright.sync_api import expect

from darma.datasets import H8_FOLDER, H8_PARTS, H8_TOTAL, h8
from darma.fitting.diagnostics import GOOD_ESS, GOOD_RHAT
from tests.harness.browser import overflows, rows_of
from tests.service.web.helpers import assert_shows, button, downloaded, drawn_chart

pytestmark = pytest.mark.slow

NAME = "web-journey"
PARTS = [*H8_PARTS.values(), "other"]
CASH = H8_PARTS["cash"]


def test_upload_forecast_backtest_and_scenario(page, service):
    def api(path, json=None):
        method = "POST" if json else "GET"
        return service.client.request(method, path, json=json).raise_for_status().json()

    fit_id = forecast_the_files(page, api)
    fit_id = save_as_series(page, api, fit_id)
    backtest(page, api)
    run_a_scenario(page, api, fit_id)


def forecast_the_files(page, api):
    page.goto("/")
    page.get_by_role("link", name="Forecast a file").click()
    files = [H8_FOLDER / f"{name}.csv" for name in (*H8_PARTS.values(), H8_TOTAL)]
    page.get_by_label("Drop files here").set_input_files(files)
    expect(page.get_by_text("550 rows of 4 parts")).to_be_visible()
    expect(page.get_by_label(f"Role of {H8_TOTAL}")).to_have_value("total")
    stack = drawn_chart(page, "Shares over time, stacked")
    assert_shows(stack.locator("figcaption").inner_text(), *h8().shares[-1])

    page.get_by_label("Sampling").select_option(label="Quick look: fewer draws")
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
    rhat = page.get_by_role("definition").filter(has_text="R-hat").inner_text().splitlines()[0]
    assert_shows(rhat, forecast["diagnostics"]["rhat_max"], scale=1)
    diagnostics = page.get_by_role("region", name="Diagnostics")
    expect(diagnostics).to_contain_text(f"Up to {GOOD_RHAT} is good")
    expect(diagnostics).to_contain_text(f"{GOOD_ESS} or more is good")
    assert_fits_a_phone(page)
    return fit_id


def save_as_series(page, api, quick_fit_id):
    page.get_by_label("Series name").fill(NAME)
    button(page, "Save as series").click()
    expect(page.get_by_role("heading", name=NAME)).to_be_focused()
    assert list(rows_of(page, "Next step")) == PARTS
    fit_id = api(f"/v1/series/{NAME}")["fit"]["id"]
    draws = [api(f"/v1/fits/{each}")["sampler"]["draws"] for each in (quick_fit_id, fit_id)]
    assert draws == [300, 1000]
    assert fit_id in downloaded(page, "Download validation report")
    return fit_id


def backtest(page, api):
    page.get_by_role("link", name="Backtests").click()
    page.get_by_label("Rows to forecast").fill("12")
    page.get_by_label("Refit").select_option("never")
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
    for comparison in result["comparisons"]:
        page.get_by_role("combobox", name="Baseline").select_option(comparison["against"])
        chart = drawn_chart(page, f"Cumulative ELPD against {comparison['against']}")
        assert_shows(chart.inner_text(), comparison["elpd_difference"], scale=1)
    errors = [result["models"][n]["origins"][-1]["rmse"] for n in ("random-walk", "standard")]
    assert_shows(drawn_chart(page, "Error by origin").inner_text(), *errors)
    divergences = drawn_chart(page, "Divergences by origin")
    divergences.get_by_role("img").press("Home")
    expect(divergences).to_contain_text(f"standard {standard['divergences']} divergence")
    assert result["id"] in downloaded(page, "Download validation report")
    assert_fits_a_phone(page)


def run_a_scenario(page, api, fit_id):
    page.get_by_role("link", name="Scenario").click()
    page.get_by_label("Change, %").fill("-30")
    page.get_by_label("At step").fill("2")
    page.get_by_label("Steps ahead").fill("6")
    page.get_by_label("Paths").fill("300")
    button(page, "Run scenario").click()
    rows = rows_of(page, "At the last step")
    scenario = {"shocks": [{"part": CASH, "step": 2, "change": -0.3}]}
    request = {"horizon": 6, "paths": 300, "scenario": scenario}
    summary = api(f"/v1/fits/{fit_id}/simulations/summary", request)
    baseline, shocked = (summary[name]["steps"][-1] for name in ("baseline", "scenario"))
    for part in PARTS:
        means = [step["mean"][part] for step in (baseline, shocked, summary["difference"][-1])]
        ends = [shocked["quantiles"][p][part] for p in ("0.025", "0.975")]
        tail = shocked["expected_shortfall"]["lower"][part]
        assert_shows(" ".join(rows[part]), *means, *ends, tail)
        assert_shows(drawn_chart(page, f"Forecast of {part}").inner_text(), *means[:2])
    for name, step in (("scenario", shocked), ("baseline", baseline)):
        paths = pd.read_csv(io.StringIO(downloaded(page, f"Download {name} paths")))
        assert len(paths) == 6 * 300
        assert paths[paths.step == 6][CASH].mean() == pytest.approx(step["mean"][CASH])
    assert_fits_a_phone(page)


def assert_fits_a_phone(page):
    wide = page.viewport_size
    page.set_viewport_size({"width": 360, "height": 740})
    assert not overflows(page)
    page.set_viewport_size(wide)
