"""A document as one self-contained HTML page."""

import base64
import datetime as dt
from typing import TYPE_CHECKING

from yieldengine.report.blocks import Chart, ResultDocument, blocks_for

if TYPE_CHECKING:
    import jinja2


def template(name: str) -> "jinja2.Template":
    """One of the HTML templates, which escape all text."""
    import jinja2

    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("yieldengine.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters["image_uri"] = _image_uri
    return templates.get_template(name)


def _image_uri(chart: Chart) -> str:
    """Draw a chart, and return it as an SVG image that can stand in the page itself."""
    from yieldengine.report import style

    with style.styled():
        svg = style.to_svg(chart.draw())
    return "data:image/svg+xml;base64," + base64.b64encode(svg.encode()).decode()


def render(document: ResultDocument, author: str | None = None, project: str | None = None) -> str:
    """The whole page: the first page with the facts and headlines, the chapters, and the appendix."""
    facts = {"Project": project, "Author": author, **document.facts()}
    chapters = [
        (chapter.title, blocks)
        for chapter in (*document.chapters, *document.appendix())
        if (blocks := list(blocks_for("report", chapter.content)))
    ]
    return template("page.html.j2").render(
        document=document,
        date=dt.date.today().isoformat(),
        facts={name: text for name, text in facts.items() if text},
        first_page=list(blocks_for("report", document.first_page)),
        chapters=chapters,
    )
