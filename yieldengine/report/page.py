"""The page: a kind's own sections, then its run's, then the inputs."""

import datetime as dt

import jinja2

from yieldengine.report import style
from yieldengine.report.blocks import Block, Body, Chapter, Text
from yieldengine.results import Result
from yieldengine.results.document import inputs, plant, run
from yieldengine.results.study import Study
from yieldengine.studies.kinds import body_of


def template(name: str) -> jinja2.Template:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("yieldengine.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return templates.get_template(name)


def warnings_of(result: Result | Study, body: Body) -> list[str]:
    """What a reader must see before any figure."""
    return list(dict.fromkeys([*getattr(result, "warnings", ()), *body.warnings]))


def render(result: Result | Study, author: str | None = None, project: str | None = None) -> str:
    with style.styled():
        body = body_of(result)
        facts = {"Project": project, "Author": author, **plant.facts(result)}
        warnings = warnings_of(result, body)
        sections = list(body.sections)
        if isinstance(result, Study) and result.run is not None:
            about: list[Block] = [Text(f"{body.run_note} {run.lead(result.run)}"), run.figures(result.run)]
            sections += [Chapter("The representative run", about), *run.sections(result.run)]
        return template("page.html.j2").render(
            name=result.case.name if result.case else str(result.summary.get("case", "")),
            date=dt.date.today().isoformat(),
            facts={name: text for name, text in facts.items() if text},
            warnings=warnings,
            version=result.engine_version,
            body=body,
            sections=[*sections, *inputs.sections(result, warnings)],
        )
