"""A comparison as plain text, Markdown, JUnit XML and JSON."""

import re
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

from yieldengine.results.study import Study
from yieldengine.studies.comparison import wording
from yieldengine.studies.comparison.wording import Listing

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_MARKUP = re.compile(r"[\\`*\[\]<>|~$&]|(?<![^\W_])_|_(?![^\W_])")  # an underscore within a word is none


def _aligned(listing: Listing) -> Iterator[str]:
    rows = [listing.head, *listing.rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    yield listing.title
    for row in rows:
        cells = (
            cell.ljust(width) if place < listing.text_columns else cell.rjust(width)
            for place, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        yield f"  {'  '.join(cells)}".rstrip()


def as_text(study: Study) -> str:
    """For a terminal, a log or a failed assertion."""
    parts = [wording.verdict(study), *(f"Warning: {warning}" for warning in study.warnings)]
    parts += ["\n".join(_aligned(listing)) for listing in wording.listings(study)]
    return "\n\n".join(filter(None, [*parts, "\n".join(wording.closing(study))]))


def _escaped(text: str) -> str:
    return _MARKUP.sub(r"\\\g<0>", " ".join(text.split()))


def _piped(listing: Listing) -> str:
    rule = ["---" if place < listing.text_columns else "---:" for place in range(len(listing.head))]
    rows = (f"| {' | '.join(map(_escaped, row))} |" for row in (listing.head, rule, *listing.rows))
    return "\n".join([f"### {_escaped(listing.title)}", "", *rows])


def as_markdown(study: Study) -> str:
    """For a pull request or the summary of a CI job. Text from a user's files is never markup."""
    title = "Yield check" if "passed" in study.summary else "Comparison"
    parts = [f"## {title}: {_escaped(study.summary['case'])}", f"**{_escaped(wording.verdict(study))}**"]
    parts += [f"> Warning: {_escaped(warning)}" for warning in study.warnings]
    parts += [*map(_piped, wording.listings(study)), *map(_escaped, wording.closing(study))]
    return "\n\n".join(parts) + "\n"


def as_junit(study: Study) -> str:
    """A test for each watched figure. A move that an update has accepted is no failure."""
    figures, name, text = wording.watched(study), f"yieldengine.{study.summary['case']}", as_text(study)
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
