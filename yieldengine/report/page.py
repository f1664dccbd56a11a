"""The page: a kind's own sections, then its run's, then the inputs."""

import jinja2

from yieldengine.report import inputs, style
from yieldengine.report.blocks import Block, Section, Text
from yieldengine.report.kinds import body_of, run
from yieldengine.results import Result
from yieldengine.results.study import Study


def render(result: Result | Study) -> str:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("yieldengine.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    with style.styled():
        body = body_of(result)
        sections = list(body.sections)
        if isinstance(result, Study) and result.run is not None:
            about: list[Block] = [Text(f"{body.run_note} {run.lead(result.run)}"), run.figures(result.run)]
            sections += [Section("The representative run", about), *run.sections(result.run)]
        return templates.get_template("page.html.j2").render(
            name=result.case.name if result.case else str(result.summary.get("case", "")),
            description=result.case.description if result.case else "",
            version=result.engine_version,
            body=body,
            sections=[*sections, *inputs.sections(result)],
        )
