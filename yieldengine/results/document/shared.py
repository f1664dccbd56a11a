"""What the documents of a run and of every study have in common: name, warnings, notes, facts and inputs."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from yieldengine.report import words
from yieldengine.report.blocks import Chapter, ResultDocument
from yieldengine.results.all_notes import all_notes
from yieldengine.results.document import inputs, plant
from yieldengine.results.document.basis import Basis
from yieldengine.support.notes import Note

if TYPE_CHECKING:
    from yieldengine.results.result import Result
    from yieldengine.results.study import Study


def part_year_warning(days: float) -> Note:
    text = f"The totals cover {words.counted(days, 'day')}. They are not annual figures."
    return Note("part_year", text, "warning")


def with_shared_parts(
    own: ResultDocument,
    result: Result | Study,
    basis: Basis,
    run_chapters: Callable[[], Sequence[Chapter]] = tuple,
) -> ResultDocument:
    """Complete a document that has only the words, figures and chapters of its own kind."""
    warnings = list(dict.fromkeys([*getattr(result, "warnings", ()), *own.warnings]))
    notes = [note for note in all_notes(result) if note not in warnings]
    return replace(
        own,
        name=result.case.name if result.case else str(result.summary.get("case", "")),
        engine_version=result.engine_version,
        warnings=warnings,
        notes=notes,
        summary=result.summary,
        table_names=list(getattr(result, "tables", ())),
        facts=lambda: plant.facts(basis),
        appendix=lambda: [*run_chapters(), *inputs.chapters(basis, notes, has_warnings=bool(warnings))],
    )
