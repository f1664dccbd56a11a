"""The electric heater beside SAM's tower, which buys its power from the grid."""

from typing import Any

import numpy as np

from yieldengine.sam.export import SamExport


def heater_section(sam: SamExport, values: dict[str, Any]) -> dict[str, Any]:
    """`values` is the rest of the case.

    Without its optimiser, SAM runs the heater in the hours whose price factor is below 1 and whose target is below the
    turbine's least load.
    """
    efficiency, design_mw = sam["heater_efficiency"] / 100, sam.design("q_dot_cycle_des")
    heater = {
        "max_mw": sam["heater_mult"] * design_mw / efficiency,
        "efficiency": efficiency,
        "from_grid": True,
    }
    if sam["hrs_startup_at_max_rate"] or sam["f_q_dot_heater_min"]:
        sam.unhonoured.append(
            f"SAM's hrs_startup_at_max_rate = {sam['hrs_startup_at_max_rate']:g} and f_q_dot_heater_min = "
            f"{sam['f_q_dot_heater_min']:g} are not honoured: the heater starts at once, and runs at any load."
        )
    schedule = values.get("operation", {}).get("target_schedule")
    if schedule:
        for days, loads in schedule.items():
            schedule[days] = np.where(np.array(loads) < sam["cycle_cutoff_frac"], 0.0, loads).tolist()
    if (
        schedule
        and not np.all(list(schedule.values()))
        and "tariff" in values.get("market", {})
        and "ppa_price_input" in sam
    ):
        return heater | {"buy_below_price": 1000 * sam["ppa_price_input"] * (1 - 1e-9)}
    sam.remarks.append(
        "The heater runs only under an optimiser (operation.strategy), or below heater.buy_below_price."
    )
    return heater
