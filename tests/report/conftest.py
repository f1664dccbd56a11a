import base64
import html
import re
from xml.etree import ElementTree

import pytest

import yieldengine as ye


class Page:
    """A report as a reader meets it: its text, its table rows, and the words in its charts."""

    def __init__(self, path):
        self.html = path.read_text(encoding="utf-8")
        found = re.findall(r'src="data:image/svg\+xml;base64,([^"]*)"', self.html)
        self.charts = [self._words(ElementTree.fromstring(base64.b64decode(uri))) for uri in found]
        self.text = self._plain(self.html.partition("<body>")[2])
        self.top = self._plain(self.html.partition("<body>")[2].partition("<main>")[0])
        self.rows = [
            [self._plain(cell) for cell in re.findall("<t[dh](?: [^>]*)?>(.*?)</t[dh]>", row)]
            for row in re.findall("<tr.*?</tr>", self.html)
        ]

    @staticmethod
    def _plain(markup):
        return " ".join(html.unescape(re.sub("<[^>]*>", " ", markup)).split())

    @staticmethod
    def _words(svg):
        return [node.text for node in svg.iterfind(".//{*}text")]

    def row(self, first):
        return next(row[1:] for row in self.rows if row[0] == first)

    def chart(self, word):
        return next(words for words in self.charts if word in words)


@pytest.fixture
def page_of(tmp_path):
    return lambda result: Page(ye.write_report(result, tmp_path / "report.html"))
