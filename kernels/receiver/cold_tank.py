"""The cold tank's temperature, from the salt that the power block returns to it and from its own losses."""

from typing import NamedTuple

from yieldengine._kernels.interpolation import Curve, clamp, evaluate
from yieldengine._kernels.jit import Floats, Records, kernel, record_type

# Kelvin below the design temperature: from heat lost to the air, and from salt that came back colder.
COLD_STATE = record_type("cold_by_loss_k cold_by_return_k")


class ColdTankParams(NamedTuple):
    """The cold tank's temperatures, salt inventory and heat loss."""

    design_c: float
    least_c: float  # held by electric heaters
    rise_k: float  # from cold salt to hot
    inventory_mwh: float  # all the salt, as the heat that it would hold if it were hot
    loss_mw_per_k: float
    returned: Curve  # MW of heat to the steam generator -> °C of the salt that leaves it


@kernel
def follow_cold_tank(
    tank: ColdTankParams,
    states: Records,
    hours: Floats,
    air_c: Floats,
    hot_mwh: Floats,
    steam_mw: Floats,
    out: Floats,
) -> None:
    """Run the cold tank's heat balance through the steps.

    out[step] gets the two fields of COLD_STATE as the step begins, and then the heaters' MW.
    """
    now = states[0]
    for i in range(len(hours)):
        out[i, 0], out[i, 1] = now.cold_by_loss_k, now.cold_by_return_k
        held_mwh_k = (tank.inventory_mwh - hot_mwh[i]) / tank.rise_k
        inflow_mwh_k = steam_mw[i] * hours[i] / tank.rise_k
        return_c = evaluate(tank.returned, clamp(steam_mw[i], tank.returned.x[0], tank.returned.x[-1]))
        above_air = tank.design_c - now.cold_by_loss_k - now.cold_by_return_k - air_c[i]
        now.cold_by_loss_k = (now.cold_by_loss_k * held_mwh_k + tank.loss_mw_per_k * above_air * hours[i]) / (
            held_mwh_k + inflow_mwh_k
        )
        now.cold_by_return_k = (
            now.cold_by_return_k * held_mwh_k + (tank.design_c - return_c) * inflow_mwh_k
        ) / (held_mwh_k + inflow_mwh_k)
        too_cold = clamp(
            now.cold_by_loss_k + now.cold_by_return_k - (tank.design_c - tank.least_c),
            0.0,
            now.cold_by_loss_k,
        )
        now.cold_by_loss_k -= too_cold
        out[i, 2] = too_cold * (held_mwh_k + inflow_mwh_k) / hours[i]
