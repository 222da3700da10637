"""Steps that several tests of the page take."""

import json
import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.harness.browser import overflows
from tests.harness.requests import history_json
from tests.service.series.helpers import ANY_AGE


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def choose_file(page, text, name="shares.csv"):
    page.goto("/#/new")
    page.get_by_label("Drop files here").set_input_files(file_of(text, name))


def downloaded(page, name):
    with page.expect_download() as download:
        button(page, name).click()
    return Path(download.value.path()).read_text(encoding="utf-8")


def assert_shows(text, *values, scale=100):
    """The numbers in `text` are `values`, to the last digit shown."""
    shown = re.findall(r"-?[\d,]+\.\d+", text.replace("−", "-"))
    assert len(shown) == len(values), text
    for figure, value in zip(shown, values, strict=True):
        half_digit = 0.5001 * 10.0 ** -len(figure.partition(".")[2])
        assert float(figure.replace(",", "")) == pytest.approx(scale * value, abs=half_digit)


def drawn_chart(page, label):
    """The chart's figure, once its canvas has blue on it, which only data are drawn in."""
    plot = page.get_by_role("img", name=label, exact=True)
    canvas = plot.locator("canvas")
    expect(canvas).to_be_visible()
    assert canvas.evaluate(
        """canvas => {
            const context = canvas.getContext("2d");
            const rgba = context.getImageData(0, 0, canvas.width, canvas.height).data;
            return rgba.some((r, i) => i % 4 === 0 && rgba[i + 3] > 100 && rgba[i + 2] > r + 100);
        }"""
    )
    return plot.locator("..")


def store(service, name, *, fitted=True, **fields):
    body = {"history": history_json(40), "model": {"preset": "random-walk"}, **ANY_AGE, **fields}
    service.client.put(f"/v1/series/{name}", json=body).raise_for_status()
    if fitted:
        service.finished(service.client.post(f"/v1/series/{name}/fits").json()["id"])
    return service.client.get(f"/v1/series/{name}").json()


# Zero once it has the focus, 2 if it has been replaced, and else negative if it lies behind.
_SIDE = """element => element === document.activeElement ? 0 : !element.isConnected ? 2
    : element.compareDocumentPosition(document.activeElement) === Node.DOCUMENT_POSITION_FOLLOWING
    ? -1 : 1"""


def tab_to(page, target):
    element = target.element_handle()  # Finding it anew after each key would be slow.
    for _ in range(300):
        if not (side := element.evaluate(_SIDE)):
            return
        page.keyboard.press("Tab" if side > 0 else "Shift+Tab")
        if side == 2:
            element = target.element_handle()
    pytest.fail(f"Tab never reaches {target}")


def file_of(text, name="rows.csv"):
    return {"name": name, "mimeType": "text/csv", "buffer": text.encode()}


class Mouse:
    """Someone at the page. A target is a locator, or the name of a control."""

    name = "mouse"

    def __init__(self, page):
        self.page = page
        page.on("filechooser", lambda _: None)  # Listening takes a moment to start.

    def press(self, target):
        self._press(button(self.page, target) if isinstance(target, str) else target)

    def follow(self, name):
        self._press(self.page.get_by_role("link", name=name, exact=True).first)

    def enter(self, label, text, within=None):
        """For a menu, `text` is an option's label. With several such fields, the last is meant."""
        control = field(within or self.page, label).last
        self._enter(control, control.evaluate("element => element.type"), text)

    def tick(self, box):
        box.click()

    def choose(self, label, file):
        with self.page.expect_file_chooser() as chooser:
            self._open_files(self.page.get_by_label(label))
        chooser.value.set_files(file)

    def _press(self, target):
        target.click()

    def _enter(self, control, kind, text):
        return control.select_option(label=text) if kind == "select-one" else control.fill(text)

    def _open_files(self, control):
        control.locator("..").click()


class Keyboard(Mouse):
    name = "keyboard"

    def tick(self, box):
        self._press(box, "Space")

    def _press(self, target, key="Enter"):
        target.wait_for()
        tab_to(self.page, target)
        self.page.keyboard.press(key)

    def _enter(self, control, kind, text):
        tab_to(self.page, control)
        if kind == "date":  # Shift+Tab arrives at its end.
            while control.evaluate(_SIDE) == 0:
                self.page.keyboard.press("Shift+Tab")
            tab_to(self.page, control)
            text = f"{text[5:7]}{text[8:]}{text[:4]}"
        elif kind != "select-one":
            self.page.keyboard.press("ControlOrMeta+a")
        self.page.keyboard.type(text)

    def _open_files(self, control):
        self._press(control, "Space")


def field(within, label):
    """By its whole label. A menu's own label would also hold its options."""
    caption = f"label.field:has(> span:text-is({json.dumps(label, ensure_ascii=False)}))"
    return within.locator(caption).locator("input, select, textarea").filter(visible=True)


def api(service, path, method="GET", **options):
    return service.client.request(method, f"/v1{path}", **options).raise_for_status().json()


def stored_run(service, name, **request):
    job = api(service, f"/series/{name}/stress-tests", "POST", json={"paths": 200, **request})
    assert service.finished(job["id"])["status"] == "succeeded"
    return job["id"]


def shown_run(page, service):
    """The run that the page has opened."""
    expect(page.get_by_role("region", name="Outcome")).to_be_visible()
    return api(service, f"/stress-tests/{page.url.rpartition('/')[2]}")


def assert_fits_a_phone(page):
    wide = page.viewport_size
    page.set_viewport_size({"width": 360, "height": 740})
    assert not overflows(page)
    page.set_viewport_size(wide)
