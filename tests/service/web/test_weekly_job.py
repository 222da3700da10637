"""From a file to a scheduled series and a stress test's workbook, with a mouse and without."""

import openpyxl
import pytest
from playwright.sync_api import expect

from darma.datasets import h8
from tests.harness.browser import overflows, rows_of, watched_page
from tests.harness.requests import history_csv
from tests.service.web.helpers import assert_shows, button, choose_file, drawn_chart, store, tab_to


@pytest.mark.parametrize("by", ["mouse", "keyboard"])
def test_upload_schedule_stress_share_and_download(browser, page, service, by):
    def press(target, page=page):
        if by == "mouse":
            return target.click()
        tab_to(page, target)
        return page.keyboard.press("Enter")

    def enter(target, text):
        if by == "mouse":
            is_menu = target.evaluate("element => element.tagName") == "SELECT"
            return target.select_option(text) if is_menu else target.fill(text)
        tab_to(page, target)
        return page.keyboard.type(text)

    name, most = f"web-weekly-{by}", round(100 * h8().shares[39, 0] - 0.3, 2)
    choose_file(page, history_csv(40), f"{name}.csv")
    enter(page.get_by_label("Preset"), "random-walk")
    press(button(page, "Forecast"))
    press(button(page, "Save as series"))
    drawn_chart(page, "Forecast of cash")
    press(page.get_by_role("link", name="Schedule"))
    enter(page.get_by_label("When"), "0 9 29 2 *")
    press(button(page, "Save schedule"))
    expect(page.get_by_text("-02-29 09:00 UTC")).to_be_visible()

    press(page.get_by_role("link", name="Stress tests"))
    for group, label in (("Conditions", "Add a condition"), ("Limits", "Add a limit")):
        press(button(page, label))
        enter(page.get_by_role("group", name=group).get_by_label("Value"), str(most))
    press(button(page, "Run stress test"))
    shown = rows_of(page, "Limits")

    run = service.client.get(f"/v1/stress-tests/{page.url.rpartition('/')[2]}").json()
    (condition,) = run["request"]["scenarios"]["stress"]["conditions"]
    assert (condition["step"], condition["at_most"]) == (13, pytest.approx(most / 100))
    assert shown[f"cash below {most:.2f}%"][1] == "100.0%"
    with watched_page(browser, service.url, width=360) as afresh:
        afresh.goto(page.url)
        assert rows_of(afresh, "Limits") == shown
        expect(afresh.get_by_text(f"cash is at most {most:.2f}% on step 13")).to_be_visible()
        chance = afresh.get_by_role("definition").filter(has_text="effective paths")
        assert_shows(chance.inner_text(), run["scenarios"]["stress"]["plausibility"]["probability"])
        assert list(rows_of(afresh, "Breaching paths")) == run["parts"]
        assert not overflows(afresh)
        with afresh.expect_download() as download:
            press(button(afresh, "Download workbook"), afresh)
        with download.value.path().open("rb") as file:
            assert ("id", run["id"]) in openpyxl.load_workbook(file)["Source"].values


def test_searching_a_source_and_what_changed(page, service):
    store(service, "web-found", labels={"desk": "needle"})
    store(service, "web-passed-over", fitted=False)
    service.client.post("/v1/series/web-found/observations", content=history_csv(41))
    page.goto("/")
    page.get_by_label("Name or label").fill("desk=needle")
    assert list(rows_of(page, "Series")) == ["web-found"]
    page.get_by_role("link", name="web-found").click()
    button(page, "Show what changed").click()
    (step,) = service.client.get("/v1/series/web-found/forecast/changes").json()["steps"]
    assert_shows(rows_of(page, "Changes")["cash"][2], step["new_rows"]["cash"])

    page.get_by_role("link", name="Schedule").click()
    for label, fred_id in {"cash": "A", "securities": "B", "loans": "C", "Total": "T"}.items():
        page.get_by_label(label, exact=True).fill(fred_id)
    button(page, "Save source").click()
    expect(page.get_by_text("Saved.")).to_be_visible()
    source = service.client.get("/v1/series/web-found").json()["source"]
    assert (list(source["parts"]), source["remainder"]) == (
        ["cash", "securities", "loans"],
        "other",
    )


def test_a_refused_file_offers_its_fix(browser, service):
    rows = "".join(f"0{day}/01/2020,{day},5\n" for day in range(1, 4)) + "01/02/2020,4,5\n"
    with watched_page(browser, service.url, refusals=[422]) as page:
        choose_file(page, f"date,a,b\n{rows}")
        page.get_by_role("alert").get_by_role("button").first.click()
        expect(page.get_by_text("4 rows of 2 parts")).to_be_visible()
