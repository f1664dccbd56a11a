"""How a stored hub's result differs from a fresh one, for `verify`.

Many plans can be equally cheap, so flows are not compared. The stored ones must be a plan that the hub can follow and
must give the stored figures, and that plan must be as good as the fresh one.
"""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from yieldengine.hub.accounts import costs_of, shortfall_shares, shortfalls_of
from yieldengine.hub.audit import Audit, not_refilled
from yieldengine.hub.conditions import Conditions, conditions_of
from yieldengine.hub.model import Hub
from yieldengine.hub.scales import scales_of
from yieldengine.results.study import Study
from yieldengine.support.text import all_printable

_ROUNDING = 1e-6  # a smaller share is no difference
_SAME = ("case", "start", "days", "currency", "demand_met", "status", "status_covers", "windows")


def _agree(stored: Any, other: Any, slack: float = 0.0) -> bool:
    if not isinstance(stored, float) or not isinstance(other, float):
        return bool(all_printable(stored) == all_printable(other))
    return bool(np.isclose(stored, other, _ROUNDING, slack, equal_nan=True))


def _figures(stored: Mapping[str, Any], other: Mapping[str, Any], source: str, slack: float) -> Iterator[str]:
    """A line for each of the other figures that is stored with another value."""
    for key, value in other.items():
        if key in stored and not _agree(stored[key], value, slack):
            yield f"{key}: stored {stored[key]}, {source} {value}"


def _same_table(stored: pd.DataFrame, other: pd.DataFrame) -> bool:
    if stored.shape != other.shape or not (stored.index == other.index).all():
        return False
    return all(
        column in stored and all(map(_agree, stored[column].tolist(), values.tolist()))
        for column, values in other.items()
    )


def _misfits(stored: Study, fresh: Study) -> Iterator[str]:
    """The tables of the stored plan that have other steps or parts than the fresh one's."""
    for name in ("flows", "states"):
        then, now = stored.tables.get(name, pd.DataFrame()), fresh[name]
        if len(then) != len(now) or not (then.index == now.index).all():
            yield f"{name}: its {len(then):,} rows are not the {len(now):,} that come out now"
        for column in sorted(set(then) ^ set(now)):
            if not column.endswith(".shortfall"):
                yield f"{name}/{column}: {'no longer comes out' if column in then else 'is not stored'}"


def _own_differences(hub: Hub, conditions: Conditions, stored: Study, slack: float) -> Iterator[str]:
    """Where the stored plan breaks the hub's rules, or does not give the stored tables and costs."""
    flows = stored["flows"]
    yield from Audit(hub, conditions, flows, stored["states"]).breaches()
    costs, shortfalls = costs_of(hub, conditions, flows), shortfalls_of(hub, conditions, flows)
    for name, table in (("costs", costs), ("shortfalls", shortfalls)):
        if not _same_table(stored.tables.get(name, pd.DataFrame()), table):
            yield f"{name}: is not what the stored flows give"
    figures = {"cost": float(costs.cost.sum()), **costs.cost.add_prefix("cost_").to_dict()}
    yield from _figures(stored.summary, figures, "but the stored flows give", slack)


def differences(stored: Study, fresh: Study) -> Iterator[str]:
    """A line for each fault of the stored plan, and for each figure that every best plan shares and that has moved."""
    settings, then, now = stored.settings, stored.summary, fresh.summary
    hub = Hub.from_dict(settings["hub"])
    conditions = conditions_of(hub, stored.weathers[0], stored.prices, settings["start"], settings["days"])
    gap, rounding = hub.solver.gap, _ROUNDING * scales_of(hub, conditions).money
    within_gap = rounding + gap * max(abs(then["cost"]), abs(now["cost"]))
    yield from _figures(then, {key: now[key] for key in _SAME}, "now", 0.0)
    yield from _figures(then, {key: now[key] for key in ("cost", "lower_bound")}, "now", within_gap)
    if "status_covers" in then:  # before that key, the gap was a single window's
        yield from _figures(then, {"worst_gap": now["worst_gap"]}, "now", 2 * gap + _ROUNDING)
    if not _same_table(stored["windows"][["status"]], fresh["windows"][["status"]]):
        yield "windows: their times or statuses are not those that come out now"
    if misfits := list(_misfits(stored, fresh)):
        yield from misfits
        return
    yield from _own_differences(hub, conditions, stored, rounding)
    short_then, short_now = (
        float(shortfall_shares(hub, conditions, study["flows"]).sum(axis=1) @ conditions.hours)
        for study in (stored, fresh)
    )
    if not math.isclose(short_then, short_now, rel_tol=gap + _ROUNDING, abs_tol=_ROUNDING):
        yield f"shortfalls: stored {short_then:.7g} hours of peak demand, now {short_now:.7g}"
    if not not_refilled(hub, fresh["states"]):
        for name in not_refilled(hub, stored["states"]):
            yield f"states/{name}: ends emptier than it began, and now does not"
