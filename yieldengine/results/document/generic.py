"""A study of a kind that has no module: its summary and its tables."""

from yieldengine.report import words
from yieldengine.report.blocks import Body, Chapter, Pairs, pairs_of, table_of
from yieldengine.results.study import Study


def body(study: Study) -> Body:
    sections = [Chapter("Summary", [Pairs({"": pairs_of(study.summary)})])]
    sections += [Chapter(words.label(name), [table_of(table)]) for name, table in study.tables.items()]
    return Body(f"{words.label(study.kind)} study", "", [], sections)
