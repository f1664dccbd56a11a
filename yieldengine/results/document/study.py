"""What the document of every study has besides its own chapters."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

from yieldengine.case import Case
from yieldengine.report.blocks import Chapter, ResultDocument, Text
from yieldengine.results.document import run
from yieldengine.results.document.basis import Basis
from yieldengine.results.document.shared import with_shared_parts

if TYPE_CHECKING:
    from yieldengine.results.study import Study


def study_document(
    study: Study,
    own: ResultDocument,
    about_run: str = "The sections below show one run that stands for the study.",
    varied_cases: Callable[[], Iterable[Case]] = tuple,
) -> ResultDocument:
    """Complete a study's own document with its name, notes, facts, representative run and inputs.

    `about_run` says which run the representative one is. `varied_cases` is as in `Basis`.
    """

    def run_chapters() -> list[Chapter]:
        if study.run is None:
            return []
        about = Text(f"{about_run} {run.lead(study.run)}")
        return [
            Chapter("The representative run", [about, run.all_figures(study.run)]),
            *run.chapters(study.run),
        ]

    basis = Basis(
        kind=study.kind,
        engine_version=study.engine_version,
        case=study.case,
        weathers=study.weathers,
        prices=study.prices,
        run=study.run,
        settings=study.settings,
        varied_cases=varied_cases,
    )
    return with_shared_parts(own, study, basis, run_chapters)
