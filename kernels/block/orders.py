"""What a strategy's orders ask of the turbine and the burner in one step."""

import math

from yieldengine._kernels.block.backup import burn
from yieldengine._kernels.block.plant import Orders, Plant
from yieldengine._kernels.block.storage import available_heat
from yieldengine._kernels.jit import Record, inline
from yieldengine._kernels.states import State, is_running

# A special order: stay at full load if starting or running, but do not start.
RUN_ON_MW = 1e12


@inline
def target_heat(plant: Plant, setpoint_mw: float, full_mw: float) -> float:
    """The set-point, held between the turbine's minimum and full load; zero for an order to stop."""
    return min(max(setpoint_mw, plant.turbine.min_heat_mw), full_mw) if setpoint_mw > 0 else 0.0


@inline
def effective_order(now: Record, setpoint_mw: float) -> float:
    """The set-point as it applies to the plant now: RUN_ON_MW becomes zero unless it is starting or running."""
    under_way = now.steam_state == State.STARTING or is_running(now.steam_state)
    return 0.0 if setpoint_mw == RUN_ON_MW and not under_way else setpoint_mw


@inline
def start_level(plant: Plant, setpoint_mw: float) -> float:
    """The MWh in the tank from which the plant starts without sun. A finite set-point has its own threshold."""
    return plant.start_level_mwh if setpoint_mw == math.inf else plant.planned_start_mwh


@inline
def gas_is_ordered(orders: Orders, i: int) -> bool:
    return len(orders.gas_mw) > 0 and orders.gas_mw[i] > 0


@inline
def gas_burnt(
    plant: Plant, now: Record, orders: Orders, i: int, solar_mw: float, up_to_mw: float, hours: float
) -> float:
    """The MW of heat that the burner gives in this step.

    That is the order, if there is one. Otherwise the burner tops up what sun and tank give a running turbine, to
    `up_to_mw`.
    """
    if len(orders.gas_mw) > 0 and orders.gas_mw[i] >= 0:
        return burn(plant.burner, now, orders.gas_mw[i], 0.0, hours)
    if plant.burner.max_mw == 0 or not is_running(now.turbine_state):
        return 0.0
    tank = plant.tank
    from_tank_mw = max(now.stored_mwh - tank.reserve_mwh, 0.0) * tank.discharge_efficiency / hours
    other_mw = min(
        available_heat(tank, now.stored_mwh, tank.reserve_mwh, solar_mw) + tank.discharge_loss_mw,
        solar_mw + from_tank_mw,
    )
    other_mw -= tank.discharge_loss_mw
    return burn(plant.burner, now, up_to_mw - other_mw, plant.turbine.min_heat_mw - other_mw, hours)
