"""The items behind the costs that a data sheet derives."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from yieldengine.case.designed import derived_of
from yieldengine.errors import InputError
from yieldengine.parts.data_sheet import TypicalCost

if TYPE_CHECKING:
    from yieldengine.case.model import Case


def _todays_cost(case: Case, key: str) -> tuple[tuple[TypicalCost, ...], bool]:
    """The items of a derived cost by today's rules, and whether the case has the value that those rules give."""
    if case.design is None or key in case.design.given:
        return (), False
    try:
        sheet = derived_of(case).derivation.sheet
    except InputError:  # today's rules may refuse a stored data sheet, whose costs still hold
        return (), False
    return sheet.cost_items(key), math.isclose(sheet.values[key], case.value(key), rel_tol=1e-12)


def typical_costs(case: Case, key: str) -> list[TypicalCost]:
    """The items of a derived cost. It has none if it is the case's own, or was stored under other rules."""
    costs, is_current = _todays_cost(case, key)
    given = case.design.given if case.design else ()
    return [cost for cost in costs if is_current and cost.own_price not in given]


def stored_beside_own_prices(case: Case) -> dict[str, list[str]]:
    """Each derived cost that was stored under other rules, with the case's prices that would now replace its items."""
    found, given = {}, case.design.given if case.design else ()
    for key in ("economics.field_cost", "economics.other_cost"):
        costs, is_current = _todays_cost(case, key)
        if not is_current and (prices := [cost.own_price for cost in costs if cost.own_price in given]):
            found[key] = prices
    return found
