"""When a guarantee with a `precision` stops, and what it says about that.

The lifetimes are run in rounds. The size of each follows from the results of those before it, and so from the seed.
"""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from yieldengine.errors import InputError
from yieldengine.report.blocks import Block, Text
from yieldengine.report.words import counted
from yieldengine.support.notes import Note

_LEAST_GROWTH, _MOST_GROWTH = 1.2, 2.5  # of the lifetimes, from one round to the next
PRECISION_KEYS = ("precision", "precision_reached", "precision_met", "samples", "max_samples")


def check_precision(precision: float | None) -> None:
    """Refuse a precision that is no share between 0 and 1."""
    if precision is not None and not 0 < precision < 1:
        raise InputError(
            f"precision is {precision}, but must be a share above 0 and below 1, such as 0.001 for 0.1 % of P90."
        )


def precision_of(exceedance: pd.DataFrame) -> float:
    """The largest standard error of any P90 in the table, as a share of that P90."""
    rows = exceedance[exceedance.level == 90]
    return float((rows.error / abs(rows.value)).where(rows.error > 0, 0.0).max())


def next_round(lifetimes: int, reached: float, precision: float) -> int:
    """The number of lifetimes that should bring the error from `reached` down to `precision`."""
    growth = min(reached / precision, _MOST_GROWTH) ** 2
    return math.ceil(lifetimes * min(max(growth, _LEAST_GROWTH), _MOST_GROWTH))


def precision_figures(
    settings: Mapping[str, Any], exceedance: pd.DataFrame, may_stop: bool
) -> dict[str, Any]:
    """A summary's figures on the precision that was asked for and reached; none if none was asked for."""
    if "precision" not in settings:
        return {}
    reached = precision_of(exceedance)
    return {
        "precision": settings["precision"],
        "precision_reached": reached if math.isfinite(reached) else None,
        "precision_met": may_stop and reached < settings["precision"],
        "max_samples": -(-settings["samples"] // settings["years"]) * settings["years"],  # in whole lifetimes
    }


def _share(share: float | None) -> str:
    return "more than P90 itself" if share is None or share > 1 else f"{100 * share:.3g} %"


def precision_text(summary: Mapping[str, Any]) -> list[Block]:
    """What precision was asked for, what was reached, and in how many samples; nothing if none was asked for."""
    if "precision" not in summary:
        return []
    asked = f"A standard error of P90 below {_share(summary['precision'])} was asked for."
    run = f"{counted(summary['samples'], 'sample')} of the {summary['max_samples']:,} allowed"
    if not summary["precision_met"]:  # a warning gives the error, if the samples are enough to judge it
        return [Text(f"{asked} It was not reached with {run}.")]
    return [Text(f"{asked} The largest is {_share(summary['precision_reached'])}, after {run}.")]


def precision_warnings(summary: Mapping[str, Any], least_samples: int) -> Iterator[Note]:
    """A warning if the cap on the samples was reached before the precision."""
    if summary.get("precision_met", True):
        return
    count, reached = summary["samples"], summary["precision_reached"]
    if count < least_samples:
        found = f"which is too few to judge the error. Raise samples (--samples) to {least_samples:,} or more"
    else:
        found = f"with a standard error of {_share(reached)}. Raise samples (--samples), or ask for less precision"
    yield Note(
        "precision_not_reached",
        f"P90 is not known to the precision of {_share(summary['precision'])} that was asked for. The study stopped "
        f"at its cap of {count:,} samples, {found}.",
        "warning",
    )
