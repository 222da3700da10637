"""Chromium on a service's pages, watched for errors and for requests to other hosts."""

import shutil
from contextlib import closing, contextmanager
from functools import cache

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
# Without a GPU, drawing and the window's own toolbar would cost more than the pages do.
_LEAN = [
    "--disable-gpu",
    "--disable-features=WebUIOmniboxPopup,WebUIOmniboxAimPopup,WebUIOmniboxFullPopup,"
    "InitialWebUI,WebUIReloadButton,PreloadTopChromeWebUI,Translate,MediaRouter,OptimizationHints",
    "--disable-smooth-scrolling",
]
_PATIENCE_MS = 90_000  # It only keeps a failure from hanging.


@contextmanager
def chromium():
    expect.set_options(timeout=_PATIENCE_MS)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=_OFFLINE + _LEAN)
        yield browser
        _window.cache_clear()
        browser.close()


@cache
def _window(browser, url):
    """A tab is far cheaper than a window, and the page keeps nothing that outlives its tab."""
    context = browser.new_context(
        base_url=url, locale="en-US", timezone_id="UTC", reduced_motion="reduce"
    )
    context.set_default_timeout(_PATIENCE_MS)
    context.new_page()  # It would close with its last tab.
    return context


@contextmanager
def watched_page(browser, url, *, refusals=(), width=1280):
    """Fails on leaving if the page logged an error or called any host but `url`'s.

    Chromium logs each refused request, so a test names the statuses that it provokes.
    """
    errors, requests = [], []
    with closing(_window(browser, url).new_page()) as page:
        page.set_viewport_size({"width": width, "height": 900})
        page.on("request", lambda request: requests.append(request.url))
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
