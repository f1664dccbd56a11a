"""What a plant costs to build and to keep, from the figures in its `[economics]`."""

from collections.abc import Iterator, Sequence

from yieldengine.case import Case
from yieldengine.case.finance import Economics
from yieldengine.errors import InputError
from yieldengine.parts.table import collector_of
from yieldengine.support.notes import Note

# A part's section -> each key of [economics] that prices it -> the size which that price is per. One must be given.
_INVESTMENT = {
    "pv": {"pv_cost_per_mw": "dc_mw"},
    "heater": {"heater_cost_per_mw": "max_mw"},
    "battery": {"battery_cost_per_mwh": "capacity_mwh", "battery_cost_per_mw": "max_mw"},
}
# Likewise for the fixed cost of a year, which may be left out.
_OPERATING = {
    "pv": {"pv_operating_cost_per_mw": "dc_mw"},
    "battery": {"battery_operating_cost_per_mwh": "capacity_mwh"},
}


def economics_of(case: Case, purpose: str) -> Economics:
    if case.economics is None:
        raise InputError(
            f"{case.label}: {purpose} needs costs; add [economics] with field_cost and storage_cost_per_mwh."
        )
    return case.economics


def aperture_m2(case: Case) -> float:
    return collector_of(case).area_m2


def _tower_height_m(case: Case) -> float:
    return case.receiver.tower_height_m if case.receiver else 0.0


def investment(case: Case, purpose: str) -> dict[str, float]:
    """The investment in the field, in storage, in each hybrid part that the case has, and in all the rest ("other")."""
    costs = economics_of(case, purpose)
    found = {"field": costs.field_cost, "storage": costs.storage_cost_per_mwh * case.storage.capacity_mwh}
    if costs.field_cost_per_m2 and not aperture_m2(case):
        raise InputError(
            f"{case.label}: economics.field_cost_per_m2 needs a count of mirrors; give field_cost instead."
        )
    if costs.tower_cost_per_m and not _tower_height_m(case):
        raise InputError(f"{case.label}: economics.tower_cost_per_m is for a tower; remove it.")
    found["field"] += (costs.field_cost_per_m2 or 0.0) * aperture_m2(case)
    found["field"] += (costs.tower_cost_per_m or 0.0) * _tower_height_m(case)
    for part, keys in _INVESTMENT.items():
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
    total = costs.operating_cost_per_year
    for part, keys in _OPERATING.items():
        if section := getattr(case, part):
            total += sum((getattr(costs, key) or 0.0) * getattr(section, size) for key, size in keys.items())
    return total


def held_cost_notes(cases: Sequence[Case], purpose: str) -> Iterator[Note]:
    """A note for each size that differs between a study's cases while its cost does not."""
    for size, of, part, key in (
        ("The field's aperture", aperture_m2, "field", "field_cost_per_m2"),
        (
            "The tower's height",
            _tower_height_m,
            "field",
            "tower_cost_per_m",
        ),
        ("The turbine's rating", lambda case: case.turbine.gross_mw, "other", "turbine_cost_per_mw"),
    ):
        moves = len({of(case) for case in cases}) > 1
        if moves and len({investment(case, purpose)[part] for case in cases}) == 1:
            yield Note(
                "cost_held_fixed",
                f"{size} changes, but its cost does not, which flatters a large one; give economics.{key}.",
            )
