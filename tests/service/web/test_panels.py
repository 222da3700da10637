"""A panel on the page: from its file to its units, its sum, its surprises and its download."""

import io

import pandas as pd
import pytest
from playwright.sync_api import expect

from darma import wording
from tests.harness.browser import rows_of
from tests.panels import unit_frame
from tests.service.web.helpers import (
    api,
    assert_fits_a_phone,
    button,
    downloaded,
    drawn_chart,
    file_of,
)

pytestmark = pytest.mark.slow

UNITS = ["M&T", "Zions"]


def test_a_panel_is_uploaded_refitted_read_and_downloaded(user, service):
    page, name = user.page, f"web-banks-{user.name}"
    rows = pd.concat(unit_frame(unit, 12, seed) for seed, unit in enumerate(UNITS))
    is_new = rows.date == rows.date.max()
    rows.loc[is_new & (rows.bank == "Zions"), "b"] *= 3
    page.goto("/")
    user.follow("Upload a panel")
    user.choose("Drop files here", file_of(rows[~is_new].to_csv(index=False), f"{name}.csv"))
    user.enter("Column of units", "bank")
    user.press("Save and fit")
    drawn_chart(page, "Sum of a")

    user.choose("Add rows from a file", file_of(rows[is_new].to_csv(index=False)))
    surprises = page.get_by_role("table", name="Surprises")
    expect(surprises.get_by_role("row").nth(1)).to_contain_text("Zions2025-10-01")
    last = api(service, f"/panels/{name}/forecast?horizon=4&amounts=true")["sum"]["steps"][-1]
    shown = {part: cells[0] for part, cells in rows_of(page, "Sum").items()}
    assert shown == {part: wording.amount(mean) for part, mean in last["mean"].items()}
    assert set(pd.read_csv(io.StringIO(downloaded(page, "Download CSV"))).unit) == set(UNITS)
    assert_fits_a_phone(page)

    user.follow("Settings")
    user.enter("Waits for approval", "Every fit")
    user.press("Save oversight")
    expect(page.get_by_text("Saved.")).to_be_visible()
    user.follow("Back to the panel")
    with page.expect_response(f"**/panels/{name}/fits") as refit:
        user.press("Refit now")
    assert service.finished(refit.value.json()["id"])["status"] == "succeeded"
    user.enter("Reason", "Sound.")
    user.press("Approve them all")
    expect(page.get_by_text("The fits are approved.")).to_be_visible()
    assert list(rows_of(page, "Units")) == UNITS
    user.enter("Search by name", "m&t")
    expect(page.get_by_role("table", name="Units").get_by_role("link")).to_have_text(["M&T"])

    rows_of(page, "Sum")
    api(service, f"/panels/{name}/observations?start=2025-10-01", "DELETE")
    user.press("Download CSV")
    expect(button(page, "Show the newer forecast")).to_be_visible()

    user.follow("Series")
    with page.expect_response("**/v1/series?search=M%26T&*"):
        user.enter("Search by name", "M&T")
    assert f"M&Tin {name}" in rows_of(page, "Series")
    user.press(page.get_by_role("table", name="Series", exact=True).get_by_role("link").first)
    expect(page.get_by_role("heading", name="M&T", exact=True)).to_be_visible()
    user.follow(name)
    page.once("dialog", lambda dialog: dialog.accept())
    user.press("Delete panel")
    expect(page.get_by_role("heading", name="Series", exact=True)).to_be_visible()
    assert service.client.get(f"/v1/panels/{name}").status_code == 404
