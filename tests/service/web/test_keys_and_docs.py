"""The key prompt, the empty service, and the API's page."""

import datetime as dt

import pytest
from playwright.sync_api import expect

from service.access.keys import create_key
from tests.harness.browser import watched_page
from tests.harness.processes import until
from tests.harness.services import Threaded
from tests.service.web.helpers import button

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def locked(tmp_path_factory, new_storage):
    with Threaded(tmp_path_factory.mktemp("locked"), new_storage()) as service:
        with service.backend.write() as session:
            service.key = create_key(session, "analyst", "read")
            long_ago = dt.datetime(2020, 1, 1, tzinfo=dt.UTC)
            service.expired = create_key(session, "former", "read", expires_at=long_ago)
        until(lambda: service.client.get("/v1/series").status_code == 401)
        yield service


def give_key(page, key):
    expect(page.get_by_label("API key")).to_be_focused()
    page.keyboard.type(f"{key}\n")


def test_the_page_asks_until_it_has_a_good_key_and_keeps_it_for_the_tab(browser, locked):
    with watched_page(browser, locked.url, refusals=[401]) as page:
        page.goto("/")
        button(page, "Cancel").click()
        button(page, "Try again").click()
        give_key(page, "not-the-key")
        expect(page.get_by_text("The API key is unknown or revoked.")).to_be_visible()
        give_key(page, locked.expired)
        expect(page.get_by_text("The API key expired at 2020-01-01 00:00 UTC.")).to_be_visible()
        give_key(page, locked.key)
        expect(page.get_by_text("No series yet")).to_be_visible()
        page.reload()
        expect(page.get_by_text("No series yet")).to_be_visible()
        assert page.evaluate("[localStorage.length, document.cookie]") == [0, ""]
        button(page, "Forget key").click()
        expect(page.get_by_role("dialog")).to_be_visible()


def test_the_apis_page_works_offline_and_sends_the_key(browser, locked):
    with watched_page(browser, locked.url, refusals=[401]) as page:
        page.goto("/docs")
        give_key(page, locked.key)
        page.get_by_text("List Series", exact=True).click()
        page.get_by_role("button", name="Try it out").click()
        with page.expect_response("**/v1/series?*") as answer:
            button(page, "Execute").click()
        assert answer.value.json() == {"items": [], "next_cursor": None, "warnings": []}


def test_only_the_pages_own_files_are_served_without_a_key(locked):
    for path in ("/", "/docs", "/static/main.js"):
        response = locked.client.get(path).raise_for_status()
        assert "default-src 'none'" in response.headers["Content-Security-Policy"]
        assert "unsafe" not in response.headers["Content-Security-Policy"]
        unchanged = locked.client.get(path, headers={"If-None-Match": response.headers["ETag"]})
        assert unchanged.status_code == 304
    for path in ("%2e%2e/routes.py", "index.html", "views", "nothing.js", "a%00b"):
        assert locked.client.get(f"/static/{path}").status_code == 404
