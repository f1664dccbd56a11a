"""A result in a notebook: the top of its report as a summary, and any of the report's charts as a figure."""

from matplotlib.figure import Figure

from yieldengine.errors import InputError
from yieldengine.report import style
from yieldengine.report.blocks import Body, Chapter, Chart, pairs_of
from yieldengine.report.page import template, warnings_of
from yieldengine.results import Result
from yieldengine.results.remarks import remarks
from yieldengine.results.study import Study
from yieldengine.studies.kinds import body_of


def summary_html(result: Result | Study) -> str:
    with style.styled():
        body = body_of(result)
    warnings = warnings_of(result, body)
    return template("notebook.html.j2").render(
        name=result.case.name if result.case else str(result.summary.get("case", "")),
        body=body,
        warnings=warnings,
        first=[block for block in body.first if not isinstance(block, Chart)],
        notes=[remark for remark in remarks(result) if remark not in warnings],
        figures=pairs_of(result.summary),
        tables=list(result.tables) if isinstance(result, Study) else [],
        charts=list(_charts(body)),
    )


def _charts(body: Body) -> dict[str, Chart]:
    """Each by the title of its section, and a section's later ones by that and their place: "Response 2"."""
    charts = {}
    for section in (Chapter("Overview", body.first), *body.sections):
        for place, chart in enumerate((block for block in section.blocks if isinstance(block, Chart)), 1):
            charts[section.title + (f" {place}" if place > 1 else "")] = chart
    return charts


def figure_of(result: Result | Study, wanted: int | str) -> Figure:
    with style.styled():
        charts = _charts(body_of(result))
        if not charts:
            raise InputError("The report on this result has no chart; see its summary and its tables.")
        for number, (name, chart) in enumerate(charts.items()):
            if str(wanted).lower() in (str(number), name.lower()):
                chart.figure.draw_without_rendering()  # ticks take their style when they are first drawn
                return chart.figure
    choices = ", ".join(f"{name!r} ({number})" for number, name in enumerate(charts))
    raise InputError(f"There is no chart {wanted!r}; choose one of {choices}.")
