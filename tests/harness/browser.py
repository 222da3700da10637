"""Chromium on a service's pages, watched for errors and for requests to other hosts."""

import shutil
from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
# Chromium's own calls home are no part of any test.
_OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
_PATIENCE_MS = 90_000  # It only keeps a failure from hanging.


@contextmanager
def chromium():
    expect.set_options(timeout=_PATIENCE_MS)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=_OFFLINE)
        yield browser
        browser.close()


@contextmanager
def watched_page(browser, url, *, refusals=(), width=1280):
    """Fails on leaving if the page logged an error or called any host but `url`'s.

    Chromium logs each refused request, so a test names the statuses that it provokes.
    """
    errors, requests = [], []
    viewport = {"width": width, "height": 900}
    place = {"locale": "en-US", "timezone_id": "UTC"}
    with browser.new_context(base_url=url, viewport=viewport, **place) as context:
        context.set_default_timeout(_PATIENCE_MS)
        context.on("request", lambda request: requests.append(request.url))
        page = context.new_page()
        page.on("console", lambda message: message.type == "error" and errors.append(message.text))
        page.on("pageerror", lambda error: errors.append(error.stack or str(error)))
        try:
            yield page
        except BaseException as failure:
            failure.add_note(f"The console's errors: {errors}")
            raise
    assert [text for text in errors if not any(f"status of {n}" in text for n in refusals)] == []
    own = (f"{url}/", f"blob:{url}/", "data:", "file:")
    assert [address for address in requests if not address.startswith(own)] == []


def rows_of(page, label):
    """A table's cells, by the heading of each row."""
    table = page.get_by_role("table", name=label, exact=True)
    expect(table).to_be_visible()
    rows = table.locator("tbody tr").evaluate_all(
        "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
    )
    return {first: cells for first, *cells in rows}


def overflows(page):
    """Whether the whole page scrolls sideways."""
    return page.evaluate("document.documentElement.scrollWidth > innerWidth")
