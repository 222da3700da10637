import pytest

from tests.harness.browser import CHROMIUM, chromium, watched_page
from tests.service.web.helpers import Keyboard, Mouse


# Playwright keeps an event loop running in this thread, so it must not outlive these tests.
@pytest.fixture(scope="module")
def browser():
    assert CHROMIUM, "Chromium is not on the PATH"
    with chromium() as running:
        yield running


@pytest.fixture
def page(browser, service):
    with watched_page(browser, service.url) as watched:
        yield watched


@pytest.fixture
def refused_page(browser, service):
    """For a test that provokes refusals."""
    with watched_page(browser, service.url, refusals=[404, 409, 422]) as watched:
        yield watched


@pytest.fixture(params=[Mouse, Keyboard], ids=["mouse", "keyboard"])
def user(request, refused_page):
    return request.param(refused_page)
