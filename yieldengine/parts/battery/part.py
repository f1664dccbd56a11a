"""A battery as a part of the plant."""

from collections.abc import Mapping
from typing import Any

from yieldengine._kernels.block.plant import BatteryParams
from yieldengine._kernels.jit import Floats
from yieldengine.errors import InputError
from yieldengine.parts.battery.keys import Battery
from yieldengine.parts.part import Part

_NO_BATTERY = BatteryParams()


def battery_params(battery: Battery | None) -> BatteryParams:
    """The record that the plant loop takes."""
    if battery is None or not battery.capacity_mwh:
        return _NO_BATTERY
    return BatteryParams(
        usable_mwh=battery.usable_mwh,
        charge_mw=battery.max_mw if battery.max_charge_mw is None else battery.max_charge_mw,
        discharge_mw=battery.max_mw,
        charge_efficiency=battery.charge_efficiency,
        discharge_efficiency=battery.discharge_efficiency,
        wear_cost=battery.wear_cost,
        from_grid=battery.from_grid,
    )


def initial_charge_mwh(battery: Battery | None, given_mwh: float | None) -> float:
    """The usable charge at the start: the battery's own, or that of an earlier run, which must fit."""
    room_mwh = battery.usable_mwh if battery else 0.0
    if given_mwh is None:
        return room_mwh * battery.initial_fraction if battery else 0.0
    if not 0 <= given_mwh <= room_mwh * (1 + 1e-12):
        raise InputError(
            f"the initial state's battery holds {given_mwh:g} MWh, and the case's has room for {room_mwh:g}; "
            "correct one of them."
        )
    return given_mwh


def _wear_cost(battery: Battery, summary: Mapping[str, Any]) -> dict[str, float]:
    return {"battery_wear_cost": battery.wear_cost * summary["battery_discharge_mwh"]}


def _stored_energy(battery: Battery, books: Mapping[str, Floats]) -> dict[str, Floats]:
    """The battery's charge, with the part that cannot be used."""
    return {"battery_mwh": books["battery_mwh"] + (battery.capacity_mwh - battery.usable_mwh)}


BATTERY = Part(
    name="battery",
    sections=("battery",),
    losses={"gross": {"battery_loss": "Battery loss", "battery_change": "Left in the battery"}},
    summary_keys={"battery_in": "battery_charge_mwh", "battery_out": "battery_discharge_mwh"},
    loop_lines=("battery_in", "battery_out", "battery_loss", "battery_change", "battery_mwh"),
    hybrid=True,
    running_costs=_wear_cost,
    stored_energy=_stored_energy,
    rating_mw=lambda battery: battery.max_mw,
    describe=lambda battery: f"a {battery.max_mw:g} MW battery of {battery.capacity_mwh:g} MWh",
)
