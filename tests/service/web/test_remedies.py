"""Each warning is put right on the page, and a series' holidays and drivers are set and seen."""

import numpy as np
import pytest
from playwright.sync_api import expect

from darma import wording
from tests.harness.browser import rows_of
from tests.harness.requests import history_json
from tests.planted import planted
from tests.service.series.helpers import codes, frame
from tests.service.web.helpers import (
    Mouse,
    api,
    assert_fits_a_phone,
    assert_shows,
    drawn_chart,
    field,
    file_of,
    shown_run,
    store,
)

pytestmark = pytest.mark.slow

LIGHT = {"chains": 2, "draws": 250, "retry": False, "stop_early": True}


def warning(page, code):
    return page.get_by_role("group", name=f"Warning: {code.replace('_', ' ')}")


def test_warnings_about_rows_have_their_remedies(user, service):
    page, name = user.page, f"web-mended-{user.name}"
    path = f"/series/{name}"
    query = {"preset": "random-walk"}
    api(service, path, "PUT", params=query, content=frame(0, 40).to_csv())
    service.finished(api(service, f"{path}/fits", "POST")["id"])
    page.goto(f"/#{path}")

    def ends(code, message):
        expect(page.get_by_role("status").filter(has_text=message)).to_be_visible()
        expect(warning(page, code)).to_have_count(0)
        series = api(service, path)
        assert code not in codes(series)
        return series

    user.press("Allow late data…")
    user.enter("Days that the newest row may be old", "90000")
    user.press("Allow this age")
    assert ends("data_stale", "90,000 days old")["max_data_age_days"] == 90_000

    mistyped = frame(40, 41).set_axis(["2016-10-12"]).rename_axis("date")
    user.choose("Add rows from a file", file_of(mistyped.to_csv()))
    expect(warning(page, "row_after_gap")).not_to_contain_text("/v1/")
    assert_fits_a_phone(page)
    user.press(warning(page, "row_after_gap").get_by_role("button", name="Remove rows…"))
    user.press("Remove rows")
    assert ends("row_after_gap", "Removed 1 row.")["data"]["rows"] == 40

    user.choose("Add rows from a file", file_of((frame(40, 41) * [1.5, 1, 1, 1]).to_csv()))
    user.press(warning(page, "surprising_row").get_by_role("button", name="Confirm the rows"))
    assert ends("surprising_row", "Confirmed.")["data"]["rows"] == 41

    wider = frame(0, 42).assign(crypto=np.linspace(50, 60, 42))
    user.choose("Add rows from a file", file_of(wider.to_csv()))
    user.press("Take crypto as a part")
    expect(page.get_by_role("table", name="Next step")).to_contain_text("crypto")
    assert "new_columns" not in codes(api(service, path))
    service.client.delete(f"/v1{path}").raise_for_status()


def test_add_rows_offers_a_refusals_fixes(user, service):
    page, name = user.page, f"web-fixed-{user.name}"
    store(service, name, fitted=False, history=history_json(40))
    page.goto(f"/#/series/{name}/data")
    row = frame(43, 44)
    year, month, day = row.index[0].split("-")
    assert month != day <= "12"
    user.choose(
        "Add rows from a file",
        file_of(row.set_axis([f"{day}/{month}/{year}"]).rename_axis("date").to_csv()),
    )
    user.press("Date order: dmy")
    expect(page.get_by_text("Added 1 row and revised 0.")).to_be_visible()
    assert api(service, f"/series/{name}")["data"]["last_date"] == row.index[0]
    assert_fits_a_phone(page)


def test_drivers_holidays_and_events_are_set_and_amounts_and_effects_seen(user, service):
    page, name = user.page, f"web-driven-{user.name}"
    path, rows = f"/series/{name}", planted(np.random.default_rng(0), [0.05, 0, 0], rows=48).frame
    history = {
        "dates": [str(date.date()) for date in rows.index],
        "parts": rows.drop(columns="rate").to_dict("list"),
        "covariates": {"rate": rows.rate.tolist()},
    }
    store(service, name, fitted=False, history=history, model={}, sampler=LIGHT)
    page.goto(f"/#{path}/settings")
    user.enter("Holidays", "US")
    user.enter("Timing", "Gradual")
    user.enter("Effect on p0", "Raises it")
    user.press("Save model")
    expect(page.get_by_text("It takes effect with the next fit.")).to_be_visible()
    assert_fits_a_phone(page)
    user.follow("Data")
    user.enter("Path of rate", "4 4.5")
    user.press("Save future values")
    expect(page.get_by_text("future values are saved")).to_be_visible()
    user.follow("Forecast")
    user.press("Fit now")

    shown, series = rows_of(page, "Effects"), api(service, path)
    model = series["fit"]["model"]
    assert (model["holidays"], model["drivers"]) == (
        "US",
        {"rate": {"timing": "gradual", "signs": {"p0": 1}}},
    )
    assert series["history"]["future_covariates"] == {"rate": [4, *[4.5] * 11]}
    effects = api(service, f"/fits/{series['fit']['id']}/effects?horizon=12")["covariates"]["rate"]
    for part, mean in effects["steps"][-1]["shares"]["mean"].items():
        assert_shows(shown[part][0], mean)
        assert (shown[part][-1] == "Cannot tell it from none") == (part in effects["unclear_parts"])
    drawn_chart(page, "Effect on p0")
    user.enter("Show", "Amounts")
    step = api(service, f"{path}/forecast?horizon=12&amounts=true")["steps"][0]
    assert rows_of(page, "Next amounts")["Total"][0] == wording.amount(step["total"]["mean"])
    drawn_chart(page, "Amount of p0")
    assert_fits_a_phone(page)

    surprising = (rows[-1:] * [1.5, 1, 1, 1]).set_axis(["2025-01-31"]).rename_axis("date")
    api(service, f"{path}/observations?covariates=rate", "POST", content=surprising.to_csv())
    page.reload()
    user.press(warning(page, "surprising_row").get_by_role("button", name="Mark an event…"))
    user.enter("Kind", "A level shift: it stays")
    user.press("Mark the event")
    expect(page.get_by_text("2025-01-31 is marked as an event.")).to_be_visible()
    expect(warning(page, "surprising_row")).to_have_count(0)
    assert api(service, path)["model"]["events"] == [{"date": "2025-01-31", "kind": "level_shift"}]

    user.follow("Stress tests")
    user.follow("New stress test")
    user.enter("Paths", "100")
    user.enter("Path of rate", "5 6")
    user.press("Run stress test")
    request = shown_run(page, service)["request"]
    assert request["scenarios"]["stress"]["future_covariates"] == {"rate": [5, *[6] * 11]}
    expect(page.get_by_text("The driver rate is 5 on step 1; 6 on steps 2 to 12.")).to_be_visible()
    service.client.delete(f"/v1{path}").raise_for_status()


def test_parts_are_changed_and_a_fit_is_turned_down_and_then_served(page, service):
    user, path = Mouse(page), "/series/web-overseen"
    served = store(service, "web-overseen")["fit"]["id"]
    page.goto(f"/#{path}/settings")
    user.enter("Waits for approval", "Every fit")
    user.press("Save oversight")
    expect(page.get_by_text("Saved.")).to_be_visible()
    api(service, path, "PATCH", json={"seed": 2})
    service.finished(api(service, f"{path}/fits", "POST")["id"])
    waiting = api(service, path)["pending_fit"]["id"]
    user.follow("Fits")
    page.get_by_text("Turn it down").click()
    user.enter("Reason", "Not yet.")
    user.press("Keep the served fit")
    expect(page.get_by_text("The waiting fit is turned down.")).to_be_visible()
    assert api(service, path)["fit"]["id"] == served
    user.press("Serve…")
    user.enter("Reason", "After all.")
    user.press("Approve this fit")
    expect(page.get_by_role("table", name="Servings")).to_contain_text(waiting)

    user.follow("Data")
    for fields, action, parts in (
        ({"New name": "reserves"}, "Rename the part", ["reserves", "securities", "loans", "other"]),
        ({"Into": "liquid"}, "Merge the parts", ["liquid", "loans", "other"]),
        ({"Drop from the total": "other"}, "Drop the part", ["liquid", "loans"]),
    ):
        for label, text in fields.items():
            user.enter(label, text)
        user.press(action)
        expect(field(page, "Rename").get_by_role("option")).to_have_text(parts)
    service.client.delete(f"/v1{path}").raise_for_status()
