"""A comparison as plain text, Markdown, JUnit XML and JSON."""

import re
from typing import Any
from xml.etree import ElementTree

from yieldengine.report.blocks import Chapter, Table, Text
from yieldengine.report.terminal import LOG, Screen, render_chapters
from yieldengine.results.study import Study
from yieldengine.studies.comparison import wording

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_MARKUP = re.compile(r"[\\`*\[\]<>|~$&]|(?<![^\W_])_|_(?![^\W_])")  # an underscore inside a word is no markup


def as_text(study: Study, screen: Screen = LOG) -> str:
    """The verdict, the warnings and the main tables, for a terminal, a log or a failed assertion."""
    opening = [wording.verdict(study), *(f"Warning: {warning}" for warning in study.warnings)]
    chapters = [
        Chapter("", [Text(line, one_line=True) for line in opening]),
        *(Chapter(title, [table]) for title, table in wording.main_tables(study).items()),
        Chapter("", [Text(line, one_line=True) for line in wording.closing(study)]),
    ]
    return render_chapters(chapters, screen)


def _escaped(text: str) -> str:
    return _MARKUP.sub(r"\\\g<0>", " ".join(text.split()))


def _markdown_table(title: str, table: Table) -> str:
    rule = ["---" if place < table.text_columns else "---:" for place in range(len(table.head))]
    rows = (f"| {' | '.join(map(_escaped, row))} |" for row in (table.head, rule, *table.rows))
    return "\n".join([f"### {_escaped(title)}", "", *rows])


def as_markdown(study: Study) -> str:
    """For a pull request or the summary of a CI job. Text from a user's files is never markup."""
    parts = [
        f"## {wording.title(study)}: {_escaped(study.summary['case'])}",
        f"**{_escaped(wording.verdict(study))}**",
    ]
    parts += [f"> Warning: {_escaped(warning)}" for warning in study.warnings]
    parts += [_markdown_table(title, table) for title, table in wording.main_tables(study).items()]
    parts += map(_escaped, wording.closing(study))
    return "\n\n".join(parts) + "\n"


def as_junit(study: Study) -> str:
    """A test for each watched figure. A move that an update has accepted is no failure."""
    figures = wording.watched(study)
    name = f"yieldengine.{study.summary['case']}"
    text = as_text(study)
    failed = [] if study.summary["updated"] else wording.beyond(study)
    counts = {"tests": str(len(figures)), "failures": str(len(failed)), "errors": "0"}
    root = ElementTree.Element("testsuites", counts)
    suite = ElementTree.SubElement(root, "testsuite", counts, name=name, skipped="0")
    for figure, row in figures.items():
        test = ElementTree.SubElement(suite, "testcase", classname=name, name=figure)
        message = f"{wording.move_of(figure, row)}; the tolerance is {wording.allowance(row['tolerance'])}"
        if figure in failed:
            ElementTree.SubElement(test, "failure", message=message, type="CheckFailed").text = text
        else:
            ElementTree.SubElement(test, "system-out").text = message
    ElementTree.SubElement(suite, "system-out").text = text
    ElementTree.indent(root)
    document = _NOT_XML.sub("\ufffd", ElementTree.tostring(root, encoding="unicode"))
    return f'<?xml version="1.0" encoding="utf-8"?>\n{document}\n'


def as_data(study: Study) -> dict[str, Any]:
    """The summary and every table, as plain values."""
    tables = {
        name: table.reset_index(drop=table.index.name is None).to_dict("records")
        for name, table in study.tables.items()
    }
    notes = [note for note in study.notes if note not in study.warnings]
    said = {"verdict": wording.verdict(study), "warnings": list(study.warnings), "notes": notes}
    return study.summary | said | {"losses": [], "months": []} | tables
