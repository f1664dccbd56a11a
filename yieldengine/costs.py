"""What a plant costs to build and to keep, from the figures in its `[economics]`."""

from yieldengine.case import Case
from yieldengine.case.dispatch import Economics
from yieldengine.errors import InputError

# A part, the keys of which one must give its cost, and the size that each is per.
_PARTS = {
    "pv": {"pv_cost_per_mw": "dc_mw"},
    "heater": {"heater_cost_per_mw": "max_mw"},
    "battery": {"battery_cost_per_mwh": "capacity_mwh", "battery_cost_per_mw": "max_mw"},
}


def economics_of(case: Case, purpose: str) -> Economics:
    if case.economics is None:
        raise InputError(
            f"{case.label}: {purpose} needs costs; add [economics] with field_cost and storage_cost_per_mwh."
        )
    return case.economics


def investment(case: Case, purpose: str) -> dict[str, float]:
    """By part: the field, storage, any of pv, heater and battery, and all the rest as "other"."""
    costs = economics_of(case, purpose)
    found = {"field": costs.field_cost, "storage": costs.storage_cost_per_mwh * case.storage.capacity_mwh}
    for part, keys in _PARTS.items():
        if section := getattr(case, part):
            rates = {size: getattr(costs, key) for key, size in keys.items()}
            if all(rate is None for rate in rates.values()) and getattr(section, next(iter(rates))):
                names = " or ".join(f"economics.{key}" for key in keys)
                raise InputError(f"{case.label}: {purpose} needs the cost of [{part}]; add {names}.")
            found[part] = sum((rate or 0.0) * getattr(section, size) for size, rate in rates.items())
    return found | {"other": costs.other_cost}


def operating_cost(case: Case, purpose: str) -> float:
    """A year's fixed cost."""
    costs = economics_of(case, purpose)
    pv = (costs.pv_operating_cost_per_mw or 0.0) * case.pv.dc_mw if case.pv else 0.0
    battery = (
        (costs.battery_operating_cost_per_mwh or 0.0) * case.battery.capacity_mwh if case.battery else 0.0
    )
    return costs.operating_cost_per_year + pv + battery
