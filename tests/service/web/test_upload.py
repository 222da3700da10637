"""Reading a file on the page: its columns, its faults, odd names, and cancelling."""

import pytest
from playwright.sync_api import expect

from tests.factories import history_of, wandering, weeks
from tests.harness.browser import overflows, rows_of, watched_page
from tests.harness.requests import freeze_chains, history_csv, history_json
from tests.service.web.helpers import (
    assert_shows,
    button,
    choose_file,
    downloaded,
    drawn_chart,
    field,
)

ODD_NAMES = [
    "<img src=x onerror=alert(1)>",
    "</td><script>alert(2)</script>",
    "__proto__",
    "constructor",
    "7",
    "long" * 30,
]


def csv_of(names, amounts):
    rows = zip(weeks(len(amounts)), amounts, strict=True)
    lines = [["date", *names], *([date, *row] for date, row in rows)]
    return "".join(",".join(map(str, line)) + "\n" for line in lines)


def forecast_quickly(page):
    page.get_by_label("Preset").select_option("random-walk")
    button(page, "Forecast").click()
    return rows_of(page, "Next step")


def test_a_dropped_file_is_read_and_its_columns_can_be_picked(page):
    amounts = wandering(rows=20)
    page.goto("/#/new")
    dropped = page.evaluate_handle(
        """text => {
            const transfer = new DataTransfer();
            transfer.items.add(new File([text], "dropped.csv"));
            return transfer;
        }""",
        csv_of("abc", amounts),
    )
    page.get_by_text("Drop files here").dispatch_event("drop", {"dataTransfer": dropped})
    assert list(forecast_quickly(page)) == ["a", "b", "c"]

    page.get_by_label("Role of b").select_option("Leave out")
    expect(page.get_by_text("20 rows of 2 parts")).to_be_visible()
    expect(page.get_by_role("table", name="Next step")).to_have_count(0)
    kept = amounts[-1, [0, 2]]
    assert_shows(drawn_chart(page, "Shares over time, stacked").inner_text(), *kept / kept.sum())
    assert list(forecast_quickly(page)) == ["a", "c"]


def test_a_fault_in_a_file_is_named_and_can_be_mended_by_leaving_a_column_out(browser, service):
    amounts = wandering(rows=20)
    amounts[:, 1] *= [1, -1] * 10
    text = csv_of("abc", amounts)
    refusal = service.client.post("/v1/previews", files={"files": ("shares.csv", text)}).json()
    with watched_page(browser, service.url, refusals=[422]) as page:
        choose_file(page, text)
        message = page.get_by_role("alert").get_by_role("paragraph")
        expect(message).to_have_text(refusal["detail"].replace("`", ""))
        expect(button(page, "Forecast")).to_be_hidden()
        for name in "ac":
            page.get_by_label(f"Role of {name}").select_option("Part")
        expect(page.get_by_text("20 rows of 2 parts")).to_be_visible()


def test_an_option_that_a_message_names_is_shown_as_code(browser, service):
    text = "date,a,b\n" + "".join(f"01/{month:02}/2020,1,2\n" for month in range(1, 13))
    with watched_page(browser, service.url, refusals=[422]) as page:
        choose_file(page, text)
        expect(page.locator("main code", has_text="date_order")).to_be_visible()
        expect(page.locator("main")).not_to_contain_text("`")


def test_odd_names_stay_text_and_in_order(page):
    choose_file(page, csv_of(ODD_NAMES, wandering(rows=30, parts=6)), name="<b>bold.csv")
    expect(page.get_by_text("<b>bold.csv", exact=True)).to_be_visible()
    rows = forecast_quickly(page)
    assert list(rows) == ODD_NAMES
    assert all(cells[0].endswith("%") for cells in rows.values())
    expect(page.locator("main :is(img, script)")).to_have_count(0)

    page.get_by_label("Series name").fill("web-odd-names")
    button(page, "Save as series").click()
    expect(button(page, "Refit now")).to_be_visible()
    assert list(rows_of(page, "Next step")) == ODD_NAMES
    page.set_viewport_size({"width": 360, "height": 740})
    assert not overflows(page)
    report = downloaded(page, "Download validation report")
    assert "&lt;img src=x" in report
    assert "<img" not in report

    page.get_by_role("link", name="Stress tests").click()
    page.get_by_role("link", name="New stress test").click()
    button(page, "Add a shock").click()
    button(page, "Add a limit").click()
    field(page, "Part").select_option("__proto__")
    field(page, "Weight").fill("2")
    field(page, "Breached below").fill("1")
    button(page, "Run stress test").click()
    assert list(rows_of(page, "Limits")) == ["The share of (2 × __proto__) below 1%"]
    rows = rows_of(page, "At the last step")
    assert list(rows) == ODD_NAMES
    assert rows[ODD_NAMES[0]][2].startswith("−")
    expect(page.locator("main :is(img, script)")).to_have_count(0)
    assert not overflows(page)


def test_the_browser_refuses_to_parse_text_as_markup(browser, service):
    with browser.new_page() as page:
        page.goto(service.url)
        with pytest.raises(Exception, match="TrustedHTML"):
            page.evaluate("document.body.innerHTML = '<b>text</b>'")


def test_of_many_parts_the_largest_show_first(page):
    history = history_of(wandering(rows=20, parts=39))
    choose_file(page, csv_of(history.parts, history.amounts))
    expect(page.get_by_text("32 smaller parts")).to_be_visible()
    largest = sorted(history.shares[-1].argsort()[-12:])
    assert list(forecast_quickly(page)) == [history.parts[j] for j in largest]
    button(page, "Show all 39 parts").last.click()
    assert tuple(rows_of(page, "Next step")) == history.parts


def test_a_missing_cell_does_not_inflate_the_other_shares(page):
    amounts = wandering(rows=20)
    # A part that begins later, a hole, and a value that is late. Only JSON keeps such ends.
    amounts[:5, 0] = amounts[-2, 2] = amounts[-1, 1] = None
    history = history_of(amounts).to_json().model_dump_json()
    choose_file(page, f'{{"history": {history}}}', name="request.json")
    assert [cells[3] for cells in forecast_quickly(page).values()] == ["–"] * 3
    stack = drawn_chart(page, "Shares over time, stacked")
    stack.get_by_role("img").press("ArrowLeft")
    assert "%" not in stack.inner_text()
    stack.get_by_role("img").press("Home")
    assert_shows(stack.inner_text(), *amounts[0, 1:] / amounts[0, 1:].sum())


def test_saving_never_replaces_a_namesake(page, service):
    service.client.put("/v1/series/web-taken", json={"history": history_json()}).raise_for_status()
    choose_file(page, history_csv(20), name="web-taken.csv")
    forecast_quickly(page)
    button(page, "Save as series").click()
    expect(page.get_by_role("alert")).to_contain_text("already a series called web-taken")
    assert service.client.get("/v1/series/web-taken").json()["version"] == 1


def test_a_running_fit_shows_its_progress_and_can_be_cancelled(page, service):
    choose_file(page, history_csv(431))
    with page.expect_response("**/v1/forecasts?*") as started:
        button(page, "Forecast").click()
    freeze_chains(service)
    expect(page.get_by_role("progressbar", name="Fitting")).to_be_visible()
    expect(page.locator(".job")).to_contain_text("%")
    button(page, "Cancel").click()
    expect(page.get_by_text("Cancelled.")).to_be_visible()
    assert service.job(started.value.json()["id"])["status"] == "cancelled"
