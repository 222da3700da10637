"""The page's CSV is for Excel."""

from tests.service.web.helpers import downloaded, store


def test_it_starts_with_a_byte_order_mark(page, service):
    store(service, "web-excel")
    page.goto("/#/series/web-excel")
    assert downloaded(page, "Download CSV").startswith("\ufeffdate,part,")
