"""From a file to a scheduled series, and from the first screen to what needs attention."""

from playwright.sync_api import expect

from tests.harness.browser import rows_of, watched_page
from tests.harness.processes import until
from tests.harness.requests import history_csv, history_json
from tests.service.web.helpers import (
    api,
    assert_fits_a_phone,
    assert_shows,
    button,
    choose_file,
    drawn_chart,
    file_of,
    store,
)


def test_a_file_becomes_a_scheduled_series(user, service):
    page, name = user.page, f"web-weekly-{user.name}"
    page.goto("/")
    user.follow("Forecast a file")
    user.choose("Drop files here", file_of(history_csv(40), f"{name}.csv"))
    user.enter("Preset", "random-walk: the baseline")
    user.press("Forecast")
    user.press("Save as series")
    expect(page.get_by_role("heading", name=name)).to_be_visible()
    drawn_chart(page, "Forecast of cash")
    user.follow("Settings")
    user.enter("When", "0 9 29 2 *")
    user.press("Save schedule")
    expect(page.get_by_text("-02-29 09:00 UTC")).to_be_visible()
    service.client.delete(f"/v1/series/{name}").raise_for_status()


def test_the_first_screen_shows_what_needs_attention_and_leads_to_approving_a_fit(user, service):
    page, name = user.page, f"0-{user.name}"  # It comes first in every list.
    floor = {"limits": [{"name": "floor", "part": "cash", "below": 0.9}], "alert_above": 0.05}
    store(service, name, stress_tests={"liquidity": floor | {"paths": 100}})
    api(service, f"/series/{name}", "PATCH", json={"approval": "model", "seed": 2})
    service.finished(api(service, f"/series/{name}/fits", "POST")["id"])
    series = until(lambda: (state := api(service, f"/series/{name}"))["limits_at_risk"] and state)
    page.goto("/")
    limit, chance, _ = rows_of(page, "Limits at risk")[name]
    assert limit == "floor: the share of cash below 90%In liquidity, which alerts above 5.0%"
    assert chance == "100.0% baseline"
    assert rows_of(page, "Unhealthy series")[name][0] == "Warning"
    assert name in rows_of(page, "Waiting fits")
    assert_fits_a_phone(page)

    user.follow("Review the fit")
    assert list(rows_of(page, "Forecasts of both")) == series["data"]["parts"]
    assert_fits_a_phone(page)
    user.enter("Reason", "It is sound.")
    user.press("Approve this fit")
    expect(page.get_by_role("table", name="Servings")).to_contain_text("It is sound.")
    assert api(service, f"/series/{name}")["fit"]["id"] == series["pending_fit"]["id"]
    service.client.delete(f"/v1/series/{name}").raise_for_status()


def test_the_first_screen_loads_one_page_at_a_time(user, service):
    page, names = user.page, [f"web-paged-{number:02}" for number in range(27)]
    for name in names:
        api(
            service,
            f"/series/{name}",
            "PUT",
            json={"history": history_json(8), "labels": ["paged"]},
        )
    sizes = []
    page.on("response", lambda each: "/v1/series?" in each.url and sizes.append(each))
    page.goto("/")
    with page.expect_response("**/v1/series?label=paged&*"):
        user.enter("Label", "paged")
    assert list(rows_of(page, "Series")) == names[:25]
    user.press("Next series")
    expect(page.get_by_text("Page 2")).to_be_visible()
    assert list(rows_of(page, "Series")) == names[25:]
    user.press("Previous series")
    expect(page.get_by_role("link", name=names[0])).to_be_visible()
    assert max(len(each.json()["items"]) for each in sizes) == 25
    for name in names:
        service.client.delete(f"/v1/series/{name}").raise_for_status()


def test_searching_what_changed_and_saving_a_source_beside_an_unsaved_schedule(page, service):
    store(service, "web-found", labels={"desk": "needle"})
    store(service, "web-passed-over", fitted=False)
    service.client.post("/v1/series/web-found/observations", content=history_csv(41))
    page.goto("/")
    with page.expect_response("**/v1/series?label=*"):
        page.get_by_label("Label").fill("desk=needle")
    assert list(rows_of(page, "Series")) == ["web-found"]
    page.get_by_role("link", name="web-found").last.click()
    button(page, "Show what changed").click()
    (step,) = service.client.get("/v1/series/web-found/forecast/changes").json()["steps"]
    assert_shows(rows_of(page, "Changes")["cash"][2], step["new_rows"]["cash"])

    page.get_by_role("link", name="Settings").click()
    page.get_by_label("When").fill("0 9 * * MON")
    for label, fred_id in {"cash": "A", "securities": "B", "loans": "C", "Total": "T"}.items():
        page.get_by_label(label, exact=True).fill(fred_id)
    button(page, "Save source").click()
    expect(page.get_by_text("Saved.")).to_be_visible()
    expect(page.get_by_label("When")).to_have_value("0 9 * * MON")  # Unsaved, and not discarded.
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
