"""The power block and plant-wide settings, which SAM's towers and troughs share."""

from typing import Any

import numpy as np

from kernels.jit import Floats
from yieldengine.sam.export import SamExport


def _cycle(sam: SamExport, design_heat_mw: float) -> tuple[dict[str, Any], Floats]:
    """Efficiency and cooling power by air temperature and load, from SAM's two one-way tables."""
    heat_mw, by_load = sam.table("cycle_eff_load_table").T
    air_c, by_air, cooling = sam.table("cycle_Tdb_table").T
    load = heat_mw / design_heat_mw
    table = {
        "temp_air_c": air_c.tolist(),
        "load": load.tolist(),
        "values": np.outer(by_air, by_load).tolist(),
    }
    # The fans of an air-cooled condenser keep their speed at part load; a wet tower's pumps follow the load.
    return table, np.outer(cooling * sam["P_ref"], np.ones(len(load)) if sam.get("CT") == 2 else load)


def _name_what_is_lost(sam: SamExport) -> None:
    sam.remarks.append(
        "SAM's tank heaters (hot_tank_Thtr, cold_tank_Thtr) are not modelled: losses come out of stored heat."
    )
    if sam.get("pc_config") == 0:
        sam.expect("CT", 2, "cooling follows dry-bulb temperature, at the humidity of SAM's own table")
    sam.expect("is_dispatch", 0, "the case follows the sun; choose another operation.strategy")
    sam.expect("is_dispatch_targets", 0, "the case follows the sun")
    sam.expect("is_control_target_elec", 0, "the turbine follows a heat target")
    sam.expect("is_timestep_load_fractions", 0, "the turbine runs at one load")
    sam.expect("adjust_en_periods", 0, "only the constant loss is applied")
    sam.expect("adjust_en_timeindex", 0, "only the constant loss is applied")


def _turbine_load(sam: SamExport) -> float:
    """The load that SAM aims at, as a share of the design heat."""
    periods = np.concatenate([sam.array(f"{days}_schedule").ravel() for days in ("weekday", "weekend")])
    fractions = sam.array("f_turb_tou_periods")[periods.astype(int) - 1]
    if np.ptp(fractions) > 0:
        sam.unhonoured.append(
            "SAM's f_turb_tou_periods varies by period and is not honoured: its mean is used."
        )
    return min(float(fractions.mean()), sam["cycle_max_frac"])


def power_block(
    sam: SamExport, design_heat_mw: float, pump_mw: float, balance_of_plant: Floats
) -> dict[str, Any]:
    """The case's sections but the collector and storage.

    `pump_mw` is the power block's own pump at the design heat. `balance_of_plant` is SAM's parasitic load: a
    share of the rating, a factor, and the three coefficients of a parabola in load.
    """
    _name_what_is_lost(sam)
    efficiency, cooling_mw = _cycle(sam, design_heat_mw)
    gross_mw, load = sam["P_ref"], np.array(efficiency["load"])
    fixed_mw = sam["pb_fixed_par"] * gross_mw
    electric_load = np.array(efficiency["values"]) * load * design_heat_mw / gross_mw
    others_mw = gross_mw * balance_of_plant[:2].prod() * np.polyval(balance_of_plant[:1:-1], electric_load)
    running = fixed_mw + cooling_mw + pump_mw * load + others_mw
    # SAM's start is a time and an amount of heat, with nothing made until both are met, and no ramp after it.
    start_h = max(sam["startup_time"], sam["startup_frac"] / sam["cycle_max_frac"])
    start_load = sam["startup_frac"] / start_h if start_h else 1.0
    minutes = [0.0, 60 * start_h] if start_h else [0.0]
    at_once = {"minutes": [0.0], "load": [1.0]}
    sam.remarks.append("SAM's standby (q_sby_frac) is taken as the heat that keeps the steam generator warm.")
    return {
        "steam_generator": {
            "start": {"minutes": minutes, "load": [start_load] * len(minutes)},
            "warming_minutes": 60 * start_h,
            "min_heat_mw": max(min(sam["q_sby_frac"], sam["cycle_cutoff_frac"]), 0.001) * design_heat_mw,
            "bottling_fraction": 0.0,
        },
        "turbine": {
            "gross_mw": gross_mw,
            "reference_gross_mw": gross_mw,
            "max_load": _turbine_load(sam),
            "min_heat_mw": sam["cycle_cutoff_frac"] * design_heat_mw,
            **{f"{kind}_start": at_once for kind in ("hot", "warm_hot", "warm_cold", "cold")},
        },
        "cycle": {"efficiency": efficiency, "load_basis": "heat", "design_temp_c": sam["T_amb_des"]},
        "auxiliaries": {
            "running_mw": efficiency | {"values": running.tolist()},
            "starting_mw": fixed_mw + pump_mw * start_load,
            "stopping_mw": fixed_mw,
            "night_mw": fixed_mw,
        },
        "simulation": {"dni_shape": "flat"},  # SAM holds DNI over each interval
        "operation": {"start_level_mwh": 0.0},  # SAM tries to start on any heat in the tank
        "grid": {"availability": 1 - sam.get("adjust_constant") / 100},
    }
