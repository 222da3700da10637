import pytest

from tests.harness.browser import CHROMIUM, chromium, watched_page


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
