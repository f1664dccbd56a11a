"""A module for each kind of result. Its `body(result)` gives that kind's own part of the page."""

from collections.abc import Callable
from typing import Any

from yieldengine.hub import document as hub
from yieldengine.report.blocks import Body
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

KINDS: dict[str, Callable[[Any], Body]] = {
    "run": run.body,
    "field": field.body,
    "finance": finance.body,
    "hub": hub.body,
    "sizing": sizing.body,
    "sweep": sweep.body,
    "guarantee": guarantee.body,
    "acceptance": acceptance.body,
    "calibration": calibration.body,
    "comparison": comparison.body,
}


def body_of(result: Result | Study) -> Body:
    return KINDS.get(result.kind if isinstance(result, Study) else "run", generic.body)(result)
