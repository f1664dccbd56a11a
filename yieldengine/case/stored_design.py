"""Changing a data-sheet case that an earlier release derived, whose typical values were not today's.

Today's rules say what a change does. That is applied to the stored values, so a small change has a small effect.
"""

from collections.abc import Callable, Collection
from typing import Any

from pydantic_core import to_jsonable_python

from yieldengine.parts.data_sheet import DataSheet


def _in_proportion(stored: Any, before: Any, after: Any) -> Any:
    """Plain data that is to `stored` as `after` is to `before`. Where no proportion holds, it is `after`."""
    three = stored, before, after
    if before == after:
        return stored
    if all(isinstance(each, dict) for each in three):
        return {key: _in_proportion(stored.get(key), before.get(key), value) for key, value in after.items()}
    if all(isinstance(each, list) for each in three) and len(stored) == len(before) == len(after):
        return list(map(_in_proportion, *three))
    if stored != before and before and all(type(each) in (int, float) for each in three):
        scaled = stored * after / before
        return round(scaled) if isinstance(stored, int) else scaled
    return after


def carried_over_values(
    stored: Callable[[str], Any], given: Collection[str], before: DataSheet, after: DataSheet
) -> dict[str, Any]:
    """The derived values of a changed case. `before` and `after` are today's rules without and with the change.

    `given` are the keys that the stored case gives itself. A key that it lacks stays out. A change of collector,
    condition, cooling or kind of fluid takes today's values for all that it reaches.
    """
    found = {}
    for key in after.sources:
        value = after.values[key]
        if key in before.sources and key not in given:
            own, unchanged = stored(key), before.values[key] == value
            if unchanged or (own is None and before.table is after.table):
                value = own
            elif before.table is after.table:
                value = _in_proportion(*to_jsonable_python((own, before.values[key], value)))
        if value is not None:
            found[key] = value
    return found
