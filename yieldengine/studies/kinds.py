"""A module for each kind of result. Its `document(result)` gives the document on it."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from yieldengine.hub import document as hub
from yieldengine.report.blocks import Document
from yieldengine.report.page import render
from yieldengine.results import Result
from yieldengine.results.document import generic, run
from yieldengine.results.study import Study
from yieldengine.studies.acceptance import document as acceptance
from yieldengine.studies.calibration import document as calibration
from yieldengine.studies.comparison import document as comparison
from yieldengine.studies.field import document as field
from yieldengine.studies.finance import document as finance
from yieldengine.studies.guarantee import document as guarantee
from yieldengine.studies.sizing import document as sizing
from yieldengine.studies.sweep import document as sweep
from yieldengine.support.files import replacing

KINDS: dict[str, Callable[[Any], Document]] = {
    "run": run.document,
    "field": field.document,
    "finance": finance.document,
    "hub": hub.document,
    "sizing": sizing.document,
    "sweep": sweep.document,
    "guarantee": guarantee.document,
    "acceptance": acceptance.document,
    "calibration": calibration.document,
    "comparison": comparison.document,
}


def document_of(result: Result | Study) -> Document:
    return KINDS.get(result.kind if isinstance(result, Study) else "run", generic.document)(result)


def write_report(
    result: Result | Study,
    path: str | os.PathLike[str],
    *,
    author: str | None = None,
    project: str | None = None,
) -> Path:
    """Write the report on a run or a study, as one HTML page.

    Parameters
    ----------
    result : a run or a study.
    path : an earlier file there stays whole if this fails.
    author, project : they go on the first page.

    Returns
    -------
    The path of the page.

    Examples
    --------
    >>> result = ye.simulate(ye.load_case("tower150"), ye.example_weather().rows(0, 72))
    >>> ye.write_report(result, "run.html", project="North")  # doctest: +SKIP
    """
    from yieldengine.results.export import check_target

    check_target(Path(path))
    page = render(document_of(result), author, project)
    with replacing(Path(path)) as scratch:
        scratch.write_text(page, encoding="utf-8", errors="replace")
    return Path(path)
