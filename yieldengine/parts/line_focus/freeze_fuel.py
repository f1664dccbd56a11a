"""The fuel that a line-focus field burns against freezing, and its cost."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from yieldengine._kernels.jit import Floats, Records, record_type
from yieldengine.parts.backup.keys import Backup
from yieldengine.parts.line_focus.keys import LineFocus

_USUAL_EFFICIENCY = 0.9
_FUEL_BOOK = record_type("freeze_fuel")


def fuel_book(field: LineFocus, freeze_heat_mwh: Floats) -> Records:
    """A book of the fuel that gives this heat."""
    book = np.zeros(len(freeze_heat_mwh), _FUEL_BOOK)
    book["freeze_fuel"] = freeze_heat_mwh / (field.freeze_fuel_efficiency or _USUAL_EFFICIENCY)
    return book


def fuel_price(field: LineFocus, backup: Backup | None) -> float:
    """The field's own price for its fuel, or else the back-up burner's, or else 0."""
    if field.freeze_fuel_price is not None:
        return field.freeze_fuel_price
    return backup.fuel_price if backup else 0.0


def with_freeze_fuel(field: LineFocus, backup: Backup | None, summary: Mapping[str, Any]) -> dict[str, float]:
    """The cost of the fuel against freezing, and the plant's totals of fuel with that fuel added."""
    fuel_mwh = summary["freeze_fuel_mwh"]
    cost = fuel_mwh * fuel_price(field, backup)
    return {
        "freeze_fuel_cost": cost,
        "gas_fuel_mwh": summary.get("gas_fuel_mwh", 0.0) + fuel_mwh,
        "gas_fuel_cost": summary.get("gas_fuel_cost", 0.0) + cost,
    }
