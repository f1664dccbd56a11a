"""The one table of the kinds of study, and the document on any result."""

from importlib import import_module

from yieldengine.report.blocks import ResultDocument
from yieldengine.results import Result
from yieldengine.results.document import generic, run
from yieldengine.results.kind import Kind
from yieldengine.results.study import Study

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
    "review": "yieldengine.studies.review.study",
    "sizing": "yieldengine.studies.sizing.study",
    "sweep": "yieldengine.studies.sweep.study",
}


def kind_of(result: Result | Study) -> Kind | None:
    """A study's kind, looked up by its name. It is None for a single run, and for a name that is not in the table."""
    if isinstance(result, Result) or result.kind not in KINDS:
        return None
    kind: Kind = import_module(KINDS[result.kind]).KIND
    return kind


def document_of(result: Result | Study) -> ResultDocument:
    """The document on a run or a study. A study of an unknown kind gets the generic one."""
    if isinstance(result, Result):
        return run.document(result)
    kind = kind_of(result)
    return kind.document(result) if kind else generic.document(result)
