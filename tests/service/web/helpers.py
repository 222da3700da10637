"""Steps that several tests of the page take."""

import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.harness.requests import history_json
from tests.service.series.helpers import ANY_AGE


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def choose_file(page, text, name="shares.csv"):
    page.goto("/#/new")
    file = {"name": name, "mimeType": "text/plain", "buffer": text.encode()}
    page.get_by_label("Drop files here").set_input_files(file)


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


def tab_to(page, target):
    target.wait_for()
    for _ in range(300):
        if target.evaluate("element => element === document.activeElement"):
            return
        page.keyboard.press("Tab")
    pytest.fail(f"Tab never reaches {target}")
