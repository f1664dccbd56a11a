"""The section `[economics]`, and what a plant costs to build and to keep by its figures."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from yieldengine.errors import InputError
from yieldengine.parts.table import HYBRID_PARTS, collector_of
from yieldengine.schema.section import Count, Fraction, NonNegative, Section
from yieldengine.support.notes import Note

if TYPE_CHECKING:
    from yieldengine.case.model import Case


class Economics(Section):
    """What the plant costs to build and to run. Only sizing and finance need it."""

    field_cost: NonNegative
    """The investment in the whole field, at the size that the case gives it. Unit: currency."""

    storage_cost_per_mwh: NonNegative
    """The investment for each MWh of heat of `storage.capacity_mwh`."""

    other_cost: NonNegative = 0.0
    """The investment that depends on the size of neither field nor storage. Unit: currency."""

    operating_cost_per_year: NonNegative = 0.0
    """The fixed cost of running the plant."""

    interest_rate: Fraction = 0.1
    """The nominal discount rate. Unit: 1/year."""

    years: Count = 25
    """The plant's life."""

    field_cost_per_m2: NonNegative | None = None
    """Further investment for each m² of aperture. If it is left out, there is none."""

    tower_cost_per_m: NonNegative | None = None
    """Further investment for each metre of the tower's height. If it is left out, there is none."""

    turbine_cost_per_mw: NonNegative | None = None
    """Further investment for each MW of the turbine's electric rating. If it is left out, there is none."""

    operating_cost_per_mwh: NonNegative | None = None
    """The cost of running the plant, for each MWh of net electricity. If it is left out, there is none."""

    pv_cost_per_mw: NonNegative | None = None
    """The investment for each electric MW of `pv.dc_mw`. Sizing and finance need it if there is PV."""

    pv_operating_cost_per_mw: NonNegative | None = None
    """The yearly cost for each electric MW of `pv.dc_mw`. If it is left out, there is none.
    Unit: currency/MW a year."""

    heater_cost_per_mw: NonNegative | None = None
    """The investment for each electric MW of `heater.max_mw`. Sizing and finance need it if there is a heater."""

    battery_cost_per_mwh: NonNegative | None = None
    """The investment for each electric MWh of `battery.capacity_mwh`. With a battery, sizing and finance need
    this or `battery_cost_per_mw`."""

    battery_cost_per_mw: NonNegative | None = None
    """The investment for each electric MW of `battery.max_mw`. If it is left out, there is none."""

    battery_operating_cost_per_mwh: NonNegative | None = None
    """The yearly cost for each electric MWh of `battery.capacity_mwh`. If it is left out, there is none.
    Unit: currency/MWh a year."""

    @property
    def recovery_factor(self) -> float:
        """The capital recovery factor: the yearly share of an investment that repays it with interest."""
        rate = self.interest_rate
        return rate / (1 - (1 + rate) ** -self.years) if rate else 1 / self.years


# A hybrid part's section -> each key of [economics] that prices it -> the size which that price is per.
# One of them must be given.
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
    for part in [hybrid.sections[0] for hybrid in HYBRID_PARTS]:
        keys = _INVESTMENT[part]  # every hybrid part needs a row, or it would be free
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
        ("The tower's height", _tower_height_m, "field", "tower_cost_per_m"),
        ("The turbine's rating", lambda case: case.turbine.gross_mw, "other", "turbine_cost_per_mw"),
    ):
        moves = len({of(case) for case in cases}) > 1
        if moves and len({investment(case, purpose)[part] for case in cases}) == 1:
            yield Note(
                "cost_held_fixed",
                f"{size} changes, but its cost does not, which flatters a large one; give economics.{key}.",
            )
