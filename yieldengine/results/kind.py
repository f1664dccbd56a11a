"""What a kind of study tells the rest of the engine. Each kind's folder fills in one `Kind`."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from yieldengine.case import Case
from yieldengine.errors import InputError
from yieldengine.report.blocks import ResultDocument
from yieldengine.results.document import generic
from yieldengine.support.progress import Progress

if TYPE_CHECKING:
    from yieldengine.results.study import Study
    from yieldengine.results.workbook import Workbook

# Figures by name: as stored, and as they come out now.
FigurePairs = tuple[Mapping[str, Any], Mapping[str, Any]]


@dataclass(frozen=True, eq=False)
class Kind:
    """A kind of study: how it is run again, shown, verified and exported.

    Every field but the first two may be left out. A study is pickled with its kind, so none may be a lambda.
    """

    name: str  # `Study.kind`, and the attribute `kind` of its file
    # Runs a stored study again from what it holds, for `verify`.
    again: Callable[[Study, Progress | None], Study]
    # Makes what the terminal, the report and a notebook show.
    document: Callable[[Study], ResultDocument] = generic.document

    # The figures whose drift `verify` gives for a file of another version, after those of the representative run:
    # keys of the summary, and a function that picks any others from the stored study and the fresh one.
    leading_figures: tuple[str, ...] = ()
    other_leading_figures: Callable[[Study, Study], FigurePairs] | None = None

    # The table that an export to one CSV file holds, or a function that names it. By default it is the first.
    main_table: str | Callable[[Study], str] = ""
    # A table's name -> a function that adds sheets to a workbook. Each takes the place of any table of its name.
    sheets: Mapping[str, Callable[[Workbook, Study], None]] = field(default_factory=dict)

    # For a kind whose inputs do not settle all its figures: says how a stored study differs from the fresh one.
    # It takes the place of `verify`'s comparison of every figure and table.
    differences: Callable[[Study, Study], Iterable[str]] | None = None


def stored_case(study: Study) -> Case:
    """The case of a study that is to be run again. A study that was stored without one is refused."""
    if study.case is None:
        raise InputError(f"This {study.kind} study was stored without its case, so it cannot be run again.")
    return study.case
