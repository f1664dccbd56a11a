"""A module for each kind of result. Its `body(result)` gives that kind's own part of the page."""

from collections.abc import Callable
from typing import Any

from yieldengine.report.blocks import Body
from yieldengine.report.kinds import (
    acceptance,
    calibration,
    comparison,
    field,
    finance,
    generic,
    guarantee,
    hub,
    run,
    sizing,
    sweep,
)
from yieldengine.results import Result
from yieldengine.results.study import Study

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
