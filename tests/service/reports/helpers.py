"""Reading a report as a person would."""

import re
from html.parser import HTMLParser

SECTIONS = [
    *("Data", "Model", "Priors", "Diagnostics"),
    *("Calibration", "Baselines", "Limits", "Provenance"),
]
MARKUP = '"><script>alert(1)</script>'


class Report(HTMLParser):
    """A report's tags, section titles, and tables as lists of rows."""

    def __init__(self, response):
        super().__init__()
        self.html = response.raise_for_status().text
        self.tags, self.titles, self.tables, self.text = set(), [], {}, ""
        self._into = None
        self.feed(self.html)
        self.text = " ".join(self.text.split())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        if tag == "table":
            self._rows = self.tables[dict(attributes)["aria-label"]] = []
        elif tag == "tr":
            self._rows.append([])
        elif tag in ("th", "td", "h2"):
            self._into = self.titles if tag == "h2" else self._rows[-1]
            self._into.append("")

    def handle_endtag(self, tag):
        if tag in ("th", "td", "h2"):
            self._into = None

    def handle_data(self, text):
        self.text += text
        if self._into:
            self._into[-1] += text.replace("−", "-")

    def cell(self, table, row, column):
        headings, *rows = self.tables[table]
        return next(cells for cells in rows if cells[0] == row)[headings.index(column)]

    def check_whole(self):
        assert all(map(str.startswith, self.titles, SECTIONS))
        assert len(self.titles) >= len(SECTIONS)
        self.check_plain()

    def check_plain(self):
        assert self.tags.isdisjoint({"script", "img", "iframe", "a"})
        assert not re.search(r"https?:|url\(|@import|\bnan\b|\bNone\b", self.html)
