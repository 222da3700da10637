"""What is on the screen is what is read, saved and downloaded, and it stands under its own name."""

import io
from urllib.parse import parse_qs, urlsplit

import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.darma.reading.test_judging import balance_sheet
from tests.harness.browser import rows_of, watched_page
from tests.harness.requests import ENDLESS_SAMPLER, history_csv
from tests.service.series.helpers import frame
from tests.service.web.helpers import (
    Mouse,
    api,
    assert_shows,
    button,
    choose_file,
    downloaded,
    field,
    file_of,
    store,
    stored_run,
)


def percentages_short_of_100():
    rows = frame(0, 20)
    shares = rows.div(rows.sum(axis=1), axis=0).drop(columns="other")
    return shares.map("{:.2%}".format).to_csv()


def two_regions():
    rows = frame(0, 20).reset_index().melt("date", var_name="item")
    return pd.concat(
        [rows.assign(region="north"), rows.assign(region="south", value=rows.value + 99)]
    ).to_csv(index=False)


@pytest.mark.parametrize(
    ("text", "option"), [(percentages_short_of_100, "total"), (two_regions, "where")]
)
def test_a_fix_stays_when_another_option_changes(refused_page, text, option):
    page = refused_page
    choose_file(page, text())
    page.get_by_role("alert").get_by_role("button", name=f"{option}:").first.click()
    expect(page.get_by_text("20 rows of ")).to_be_visible()
    fix = page.locator(f"[name={option}]").input_value()
    with page.expect_response("**/v1/previews?*") as preview:
        field(page, "First date").fill(frame(2, 3).index[0])
    assert preview.value.json()["options"][option] in (fix, [fix])
    expect(page.get_by_text("18 rows of ")).to_be_visible()


def test_a_refused_layout_shows_its_grid_and_takes_a_block_of_cells(refused_page, service):
    page, text = refused_page, "alpha,beta,gamma\n" + "one,2,3\nfour,5,6\n"
    grid = service.client.post("/v1/previews", content=text).json()["grid"]
    choose_file(page, text)
    assert rows_of(page, "The file’s first cells") == {number: cells for number, *cells in grid[1:]}
    choose_file(page, "".join(f"{line},junk\n" for line in history_csv(20).splitlines()), "b.csv")
    expect(page.get_by_text("20 rows of 4 parts")).to_be_visible()
    page.get_by_text("More reading options").click()
    field(page, "Block of cells").fill("A1:C11")
    page.keyboard.press("Tab")
    expect(page.get_by_text("10 rows of 2 parts")).to_be_visible()


def test_codes_are_described_and_a_fix_of_the_parts_stays(refused_page):
    page = refused_page
    choose_file(page, balance_sheet())
    expect(page.get_by_label("Role of B1002N").locator("..")).to_contain_text("Loans, all banks")
    page.get_by_role("alert").get_by_role("button", name="Parts:").click()
    expect(page.get_by_text("30 rows of 2 parts")).to_be_visible()
    with page.expect_response("**/v1/previews?*") as preview:
        field(page, "Encoding").fill("utf-8")
        page.keyboard.press("Tab")
    sent = parse_qs(urlsplit(preview.value.url).query)
    assert sent == {"parts": ["B1001N", "B1002N"], "total": ["B1000N"], "encoding": ["utf-8"]}


def test_a_result_goes_when_its_preset_is_changed(page):
    choose_file(page, history_csv(20))
    field(page, "Preset").select_option("random-walk")
    button(page, "Forecast").click()
    expect(button(page, "Save as series")).to_be_visible()
    field(page, "Preset").select_option("paper")
    expect(page.get_by_role("table", name="Next step")).to_have_count(0)
    expect(button(page, "Save as series")).to_have_count(0)

    held = []
    field(page, "Preset").select_option("random-walk")
    page.route("**/v1/fits/*/forecast?*", lambda route: held.append(route))
    with page.expect_request("**/v1/fits/*/forecast?*"):
        button(page, "Forecast").click()
    field(page, "Preset").select_option("paper")
    held[0].continue_()
    expect(page.get_by_text("The choices were changed while it ran.")).to_be_visible()
    expect(button(page, "Save as series")).to_have_count(0)


def test_a_download_holds_the_forecast_on_the_screen(page, service):
    store(service, "web-downloaded")
    page.goto("/#/series/web-downloaded")
    shown = rows_of(page, "Next step")["cash"][0]
    api(service, "/series/web-downloaded/observations", "POST", content=history_csv(45))
    table = pd.read_csv(io.StringIO(downloaded(page, "Download CSV")))
    assert table.date[0] == frame(40, 41).index[0]
    assert_shows(shown, table["mean"][0])

    page.reload()
    rows_of(page, "Next step")
    service.finished(api(service, "/series/web-downloaded/fits", "POST")["id"])
    button(page, "Download CSV").click()
    expect(page.get_by_role("alert")).to_contain_text("refitted since this forecast was shown")


@pytest.mark.parametrize("cut", ["", "/fits"])
def test_a_save_that_the_network_cut_short_can_be_tried_again(browser, service, cut):
    name = f"web-cut{cut.replace('/', '-')}"

    def lose_the_answer(route):
        route.fetch()
        route.abort()

    with browser.new_page(base_url=service.url) as page:
        choose_file(page, history_csv(21), f"{name}.csv")
        field(page, "Preset").select_option("random-walk")
        button(page, "Forecast").click()
        page.route(f"**/v1/series/{name}{cut}*", lose_the_answer, times=1)
        button(page, "Save as series").click()
        expect(page.get_by_role("alert")).to_contain_text("The service does not answer.")
        assert api(service, f"/series/{name}")["version"] == 1
        button(page, "Save as series").click()
        expect(button(page, "Refit now")).to_be_visible()


def test_a_result_under_another_series_address_is_shown_under_its_own(page, service):
    store(service, "web-owner")
    store(service, "web-stranger", fitted=False)
    request = {"models": {"walk": {"preset": "random-walk"}}, "origins": 2}
    backtest = api(service, "/series/web-owner/backtests", "POST", json=request)["id"]
    service.finished(backtest)
    for path in (f"stress-tests/{stored_run(service, 'web-owner')}", f"backtests/{backtest}"):
        page.goto(f"/#/series/web-stranger/{path}")
        expect(button(page, "Download workbook")).to_be_visible()
        expect(page.get_by_role("heading", level=1)).to_have_text("web-owner")
        assert page.url.endswith(f"/web-owner/{path}")


def test_a_cancelled_run_or_backtest_says_so(browser, service):
    store(service, "web-cancelled")
    requests = {
        "stress-tests": {"paths": 200_000, "horizon": 100},
        "backtests": {"origins": 2, "sampler": ENDLESS_SAMPLER},
    }
    with watched_page(browser, service.url, refusals=[404]) as page:
        for kind, request in requests.items():
            job = api(service, f"/series/web-cancelled/{kind}", "POST", json=request)["id"]
            api(service, f"/jobs/{job}", "DELETE")
            assert service.finished(job)["status"] == "cancelled"
            page.goto(f"/#/series/web-cancelled/{kind}/{job}")
            expect(
                page.get_by_text(f"The {kind[:-1].replace('-', ' ')} was cancelled.")
            ).to_be_visible()


def test_all_rows_can_be_replaced_to_add_a_driver(page, service):
    store(service, "web-replaced", fitted=False, labels=["kept"])
    user = Mouse(page)
    page.goto("/#/series/web-replaced/data")
    user.follow("Replace all rows, or add a driver")
    user.choose("Drop files here", file_of(frame(0, 30).assign(rate=range(1, 31)).to_csv()))
    page.get_by_label("Role of rate").select_option("Covariate")
    expect(page.get_by_text("30 rows of 4 parts")).to_be_visible()
    user.press("Replace the rows of web-replaced")
    expect(button(page, "Fit now")).to_be_visible()
    series = api(service, "/series/web-replaced")
    assert (list(series["history"]["covariates"]), series["labels"]) == (["rate"], ["kept"])
