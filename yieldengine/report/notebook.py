"""A document in a notebook: its first page as a summary, and any of its charts as a figure."""

from typing import TYPE_CHECKING

from yieldengine.errors import InputError
from yieldengine.report.blocks import Chapter, Chart, ResultDocument, blocks_for, pairs_of
from yieldengine.report.page import template
from yieldengine.support.text import printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def summary_html(document: ResultDocument) -> str:
    """The first page without its charts, then the notes, all figures, and the names of the tables and charts."""
    first_page = blocks_for("report", document.first_page)
    page = template("notebook.html.j2").render(
        document=document,
        first_page=[block for block in first_page if not isinstance(block, Chart)],
        figures=pairs_of(document.summary).values,
        charts=list(_charts(document)),
    )
    return printable(page)


def _charts(document: ResultDocument) -> dict[str, Chart]:
    """The charts by the title of their chapter. A chapter's later charts add their number, as in "Response 2"."""
    charts = {}
    for chapter in (Chapter("Overview", document.first_page), *document.chapters):
        own = [block for block in blocks_for("report", chapter.content) if isinstance(block, Chart)]
        for number, chart in enumerate(own, 1):
            charts[chapter.title if number == 1 else f"{chapter.title} {number}"] = chart
    return charts


def figure_of(document: ResultDocument, wanted: int | str) -> "Figure":
    """Draw one chart, chosen by its number from 0 or by its name."""
    from yieldengine.report import style

    charts = _charts(document)
    if not charts:
        raise InputError("The report on this result has no chart; see its summary and its tables.")
    for number, (name, chart) in enumerate(charts.items()):
        if str(wanted).lower() in (str(number), name.lower()):
            with style.styled():
                figure = chart.draw()
                figure.draw_without_rendering()  # ticks take their style when they are first drawn
            return figure
    choices = ", ".join(f"{name!r} ({number})" for number, name in enumerate(charts))
    raise InputError(f"There is no chart {wanted!r}; choose one of {choices}.")
