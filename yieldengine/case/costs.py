"""What a plant costs to build and to keep, from the figures in its `[economics]`."""

from collections.abc import Iterator, Sequence

from yieldengine.case import Case
from yieldengine.case.finance import Economics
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


def aperture_m2(case: Case) -> float:
    mirrors = case.field or case.line_focus
    return mirrors.area_m2 if mirrors else 0.0


def investment(case: Case, purpose: str) -> dict[str, float]:
    """By part: the field, storage, any of pv, heater and battery, and all the rest as "other"."""
    costs = economics_of(case, purpose)
    found = {"field": costs.field_cost, "storage": costs.storage_cost_per_mwh * case.storage.capacity_mwh}
    if costs.field_cost_per_m2 and not aperture_m2(case):
        raise InputError(
            f"{case.label}: economics.field_cost_per_m2 needs a count of mirrors; give field_cost instead."
        )
    if costs.tower_cost_per_m and not case.receiver:
        raise InputError(f"{case.label}: economics.tower_cost_per_m is for a tower; remove it.")
    found["field"] += (costs.field_cost_per_m2 or 0.0) * aperture_m2(case)
    found["field"] += (costs.tower_cost_per_m or 0.0) * (
        case.receiver.tower_height_m if case.receiver else 0.0
    )
    for part, keys in _PARTS.items():
        if section := getattr(case, part):
            rates = {size: getattr(costs, key) for key, size in keys.items()}
            if all(rate is None for rate in rates.values()) and getattr(section, next(iter(rates))):
                names = " or ".join(f"economics.{key}" for key in keys)
                raise InputError(f"{case.label}: {purpose} needs the cost of [{part}]; add {names}.")
            found[part] = sum((rate or 0.0) * getattr(section, size) for size, rate in rates.items())
    return found | {"other": costs.other_cost + (costs.turbine_cost_per_mw or 0.0) * case.turbine.gross_mw}


def operating_cost(case: Case, purpose: str) -> float:
    """A year's fixed cost."""
    costs = economics_of(case, purpose)
    pv = (costs.pv_operating_cost_per_mw or 0.0) * case.pv.dc_mw if case.pv else 0.0
    battery = (
        (costs.battery_operating_cost_per_mwh or 0.0) * case.battery.capacity_mwh if case.battery else 0.0
    )
    return costs.operating_cost_per_year + pv + battery


def held_cost_notes(cases: Sequence[Case], purpose: str) -> Iterator[str]:
    """For the cases that stand for a study: a size that moves while its cost does not."""
    for size, of, part, key in (
        ("The field's aperture", aperture_m2, "field", "field_cost_per_m2"),
        (
            "The tower's height",
            lambda case: case.value("receiver.tower_height_m"),
            "field",
            "tower_cost_per_m",
        ),
        ("The turbine's rating", lambda case: case.turbine.gross_mw, "other", "turbine_cost_per_mw"),
    ):
        moves = len({of(case) for case in cases}) > 1
        if moves and len({investment(case, purpose)[part] for case in cases}) == 1:
            yield f"{size} changes, but its cost does not, which flatters a large one; give economics.{key}."
