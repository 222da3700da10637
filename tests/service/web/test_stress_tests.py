"""Building, repeating, copying, comparing and keeping stress tests on the page."""

import openpyxl
import pytest
from playwright.sync_api import expect

from darma import wording
from darma.datasets import h8
from tests.harness.browser import rows_of
from tests.harness.requests import history_csv, history_json
from tests.service.web.helpers import (
    Mouse,
    api,
    assert_fits_a_phone,
    assert_shows,
    button,
    drawn_chart,
    field,
    shown_run,
    store,
    stored_run,
)

COVER = "cover: the ratio of (cash + 0.85 × securities) to loans below 60%"


@pytest.fixture(scope="module")
def fitted(service):
    """A series that the tests leave as it is."""
    history = history_json(40)
    history["parts"] = {
        part: [2000 * value for value in values] for part, values in history["parts"].items()
    }
    history["parts"]["cash / reserves"] = history["parts"].pop("cash")
    return store(service, "web-stressed", history=history)["name"]


def test_a_test_is_built_repeated_compared_copied_and_made_standing(user, service):
    page, name = user.page, f"web-stress-{user.name}"
    store(service, name)
    first = build(user, service, name)

    service.client.post(f"/v1/series/{name}/observations", content=history_csv(42))
    user.press("Run again on today’s data")
    expect(page.get_by_role("link", name="Compare with the run before")).to_be_visible()
    again = shown_run(page, service)
    assert (again["repeats"], again["origin"]) == (first["id"], str(h8().dates[41]))

    user.follow("Edit a copy")
    user.enter("Change, %", "-35")
    user.press("Run stress test")
    copy = shown_run(page, service)
    expected = again["request"]
    expected["scenarios"]["run-off"]["shocks"][0]["change"] = -0.35
    assert copy["request"] == expected

    user.follow("Stress tests")
    for number in (0, 2):
        user.tick(page.get_by_role("checkbox", name="Compare").nth(number))
    oldest = page.get_by_role("table", name="Runs").get_by_role("row").last
    chance = wording.chance(first["baseline"]["crossings"][0]["by_step"][-1])
    expect(oldest).to_contain_text(f"{first['origin']}version 1{COVER}baseline {chance}")
    assert_fits_a_phone(page)
    user.press("Compare the two")
    expect(page.get_by_text("The two tests differ")).to_be_visible()
    chances = [run["scenarios"]["run-off"]["crossings"][0]["by_step"][-1] for run in (first, copy)]
    row = page.get_by_role("table", name="Changes in the chances").get_by_role("row").nth(2)
    expect(row).to_contain_text("".join([COVER, "run-off", *map(wording.chance, chances)]))
    assert_fits_a_phone(page)

    user.press(page.get_by_role("link", name="the run of").last)
    keep_standing(user, service, name)
    service.client.delete(f"/v1/series/{name}").raise_for_status()


def build(user, service, name):
    page, most = user.page, round(100 * h8().shares[39, 2], 1)
    page.goto(f"/#/series/{name}/stress-tests")
    user.follow("New stress test")
    user.enter("Paths", "300")
    user.press("Add a limit")
    user.enter("Name of the limit", "cover")
    user.press("Add a part")
    user.enter("Weight", "0.85")
    user.enter("As", "Ratio, %")
    user.enter("Breached below", "60")
    user.enter("Over", "loans")
    user.enter("Name of the scenario", "run-off")
    user.press("Add a shock")
    user.enter("Of its", "amount")
    user.enter("Afterwards", "It lasts")
    user.press("Add a condition")
    user.enter("Part", "loans")
    user.enter("At least", str(most))
    user.press("Add a scenario")
    user.enter("Replay the surprises from", str(h8().dates[10]))
    user.enter("Replay up to", str(h8().dates[12]))
    assert_fits_a_phone(page)
    user.press("Run stress test")

    run = shown_run(page, service)
    words, own = api(service, f"/stress-tests/{run['id']}/wording"), run["scenarios"]["run-off"]
    assert [each["supposed"] for each in words["scenarios"][1:]] == [
        [
            f"The share of loans turns out at least {most:g}% on step 13.",
            "The amount of cash falls by 20% on step 1, and stays that much off its baseline.",
        ],
        [f"The surprises of {h8().dates[10]} to {h8().dates[12]} happen again, from step 1."],
    ]
    for sentence in (*words["findings"], words["scenarios"][1]["plausibility"]):
        expect(page.get_by_text(sentence)).to_be_visible()
    crossings = [each["crossings"][0] for each in (run["baseline"], *run["scenarios"].values())]
    now, *chances = rows_of(page, "Limits")[COVER]
    assert_shows(now, crossings[0]["now"])
    assert chances == [wording.chance(each["by_step"][-1]) for each in crossings]
    medians = [each["steps"][-1]["quantiles"]["0.5"] for each in crossings[:2]]
    assert_shows(drawn_chart(page, COVER).inner_text(), *medians)
    cash = rows_of(page, "Amounts at the last step")["cash"]
    assert cash[1] == wording.amount(own["steps"][-1]["amounts"]["mean"]["cash"])
    assert_fits_a_phone(page)
    with page.expect_download() as download:
        user.press("Download workbook")
    with download.value.path().open("rb") as file:
        assert ("What came out", words["findings"][0]) in openpyxl.load_workbook(file).active.values
    return run


def keep_standing(user, service, name):
    page = user.page
    user.enter("Name of the standing test", "weekly / all")
    user.enter("Alert above a chance of, %", "7")
    user.press("Save as a standing test")
    expect(page.get_by_role("table", name="Standing tests")).to_contain_text(COVER)
    series = api(service, f"/series/{name}")
    assert series["stress_tests"]["weekly / all"]["alert_above"] == 0.07
    assert series["limits_at_risk"][0]["limit"] == "cover"

    user.follow("Edit")
    user.press(button(page, "Remove scenario").last)
    user.press("Save as a standing test")
    expect(page.get_by_role("table", name="Standing tests")).to_contain_text("Above 7.0%")
    test = api(service, f"/series/{name}")["stress_tests"]["weekly / all"]
    assert list(test["scenarios"]) == ["run-off"]
    page.once("dialog", lambda dialog: dialog.accept())
    user.press("Stop")
    expect(page.get_by_text("no longer runs by itself")).to_be_visible()
    assert api(service, f"/series/{name}")["stress_tests"] == {}


def test_a_copy_keeps_what_the_form_has_no_field_for(page, service, fitted):
    scenario = {
        "holds": {"loans": [0.55, None]},
        "volatility": [2, 1.5],
        "conditions": [
            {"part": "other", "date": str(h8().dates[41]), "at_least": 0.01, "at_most": 0.57}
        ],
    }
    limit = {"parts": {"loans": 0.07, "other": -1}, "unit": "amount", "below": -5, "above": 7}
    run_id = stored_run(
        service,
        fitted,
        horizon=2,
        totals=[5e7, 6e7],
        levels=[0.6],
        shortfall_level=0.9,
        limits=[limit],
        scenarios={"2": scenario},
    )
    page.goto(f"/#/series/{fitted}/stress-tests/{run_id}/copy")
    button(page, "Run stress test").click()
    assert shown_run(page, service)["request"] == api(service, f"/stress-tests/{run_id}")["request"]


def test_a_refusal_from_the_job_finds_the_form_as_it_was_typed(refused_page, fitted):
    page, user = refused_page, Mouse(refused_page)
    page.goto(f"/#/series/{fitted}/scenario")
    typed = {"Steps ahead": "30", "Paths": "100", "On step": "30", "At least": "99.9"}
    user.press("Add a condition")
    for label, text in typed.items():
        user.enter(label, text)
    with page.expect_response("**/stress-tests") as started:
        user.press("Run stress test")
    assert started.value.status == 202
    refusal = page.get_by_role("alert").inner_text()
    assert {label: field(page, label).input_value() for label in typed} == typed

    page.goto(f"/#/series/{fitted}/stress-tests/{started.value.json()['id']}")
    expect(page.get_by_role("link", name="Back to the form")).to_be_visible()
    expect(page.get_by_role("alert")).to_contain_text(refusal)
    user.follow("Back to the form")
    assert {label: field(page, label).input_value() for label in typed} == typed


def test_a_percent_field_is_refused_in_percent(page, service, fitted):
    user = Mouse(page)
    page.goto(f"/#/series/{fitted}/stress-tests/new")
    user.press("Add a limit")
    user.enter("Breached above", "150")
    user.press("Run stress test")
    bound = field(page, "Breached above")
    expect(bound).to_be_focused()
    assert bound.evaluate("input => input.validationMessage").endswith("100%. Write 10% as 10.")
    user.enter("As", "Ratio, %")
    user.press("Run stress test")
    assert shown_run(page, service)["request"]["limits"][0]["above"] == 1.5


def test_a_limit_is_shown_with_its_denominator_and_every_digit(page, service, fitted):
    limits = [
        {"part": "cash / reserves", "over": ["loans"], "below": 0.25},
        {"part": "cash / reserves", "unit": "amount", "below": 5_012_345},
    ]
    texts = [
        "The ratio of cash / reserves to loans below 25%",
        "The amount of cash / reserves below 5,012,345",
    ]
    run_id = stored_run(service, fitted, amounts=True, limits=limits)
    page.goto(f"/#/series/{fitted}/stress-tests/{run_id}")
    assert list(rows_of(page, "Limits")) == texts
    page.get_by_role("link", name="Stress tests").click()
    for text in texts:
        expect(page.get_by_role("table", name="Runs")).to_contain_text(text)


def test_the_page_rounds_as_reports_do(page):
    chances = [paths / 4000 for paths in range(4001)]
    amounts = [0, 0.00123455, 1.00005, -1234.55, 99_999.5, 4_750_000.5, 1e15]
    page.goto("/#/new")
    shown = page.evaluate(
        """async ([chances, amounts]) => {
            const { amount, chance, percent } = await import("/static/format.js");
            return [chances.map(chance), chances.map(each => percent(each)), amounts.map(amount)];
        }""",
        [chances, amounts],
    )
    pairs = (wording.chance, chances), (wording.percent, chances), (wording.amount, amounts)
    assert shown == [list(map(write, values)) for write, values in pairs]
