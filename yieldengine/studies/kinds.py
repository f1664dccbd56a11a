"""The one table of the kinds of study, and the document on any result."""

import os
from importlib import import_module
from pathlib import Path

from yieldengine.report.blocks import Document
from yieldengine.report.page import render
from yieldengine.results import Result
from yieldengine.results.document import generic, run
from yieldengine.results.kind import Kind
from yieldengine.results.study import Study
from yieldengine.support.files import replacing

# A kind's name -> the module that defines it as `KIND`. A module is loaded only when its kind is looked up.
KINDS = {
    "acceptance": "yieldengine.studies.acceptance.study",
    "baseline": "yieldengine.studies.comparison.baselines",
    "calibration": "yieldengine.studies.calibration.study",
    "comparison": "yieldengine.studies.comparison.study",
    "field": "yieldengine.studies.field.study",
    "finance": "yieldengine.studies.finance.study",
    "guarantee": "yieldengine.studies.guarantee.study",
    "hub": "yieldengine.hub.solve",
    "sizing": "yieldengine.studies.sizing.study",
    "sweep": "yieldengine.studies.sweep.study",
}


def kind_of(result: Result | Study) -> Kind | None:
    """A study's kind, looked up by its name. It is None for a single run, and for a name that is not in the table."""
    if isinstance(result, Result) or result.kind not in KINDS:
        return None
    kind: Kind = import_module(KINDS[result.kind]).KIND
    return kind


def document_of(result: Result | Study) -> Document:
    """The document on a run or a study. A study of an unknown kind gets the generic one."""
    if isinstance(result, Result):
        return run.document(result)
    kind = kind_of(result)
    return kind.document(result) if kind else generic.document(result)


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
    from yieldengine.results.export import check_target  # h5py and XlsxWriter are slow to load

    check_target(Path(path))
    page = render(document_of(result), author, project)
    with replacing(Path(path)) as scratch:
        scratch.write_text(page, encoding="utf-8", errors="replace")
    return Path(path)
