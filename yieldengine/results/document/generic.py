"""The document on a study of a kind that has none of its own: its summary and its tables."""

from __future__ import annotations

from typing import TYPE_CHECKING

from yieldengine.report import words
from yieldengine.report.blocks import Chapter, ResultDocument, pairs_of, table_of
from yieldengine.results.document.study import study_document

if TYPE_CHECKING:
    from yieldengine.results.study import Study


def document(study: Study) -> ResultDocument:
    chapters = [Chapter("Summary", [pairs_of(study.summary)])]
    chapters += [Chapter(words.label(name), [table_of(table)]) for name, table in study.tables.items()]
    return study_document(study, ResultDocument(f"{words.label(study.kind)} study", chapters=chapters))
