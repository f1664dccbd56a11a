"""The power block and plant-wide settings, which SAM's towers and troughs share."""

from typing import Any

import numpy as np

from yieldengine._kernels.jit import Floats
from yieldengine.sam.export import SamExport
from yieldengine.support.notes import Note

# Efficiency over that at full load in SAM's design table of a wet-cooled tower, at fixed and at sliding pressure.
_TURBINE_LOADS = np.linspace(0.2, 1, 10)
_TURBINES = {
    1: (0.483, 0.77, 0.812, 0.862, 0.905, 0.911, 0.952, 0.965, 0.988, 1),
    3: (0.47, 0.881, 0.869, 0.947, 0.945, 0.976, 0.983, 0.988, 0.999, 1),
}


def _part_load(sam: SamExport, load: Floats, efficiency: Floats) -> Floats:
    """The cycle's efficiency at each load, corrected where SAM's exported table is known to be too low.

    With a hot cycle and an air-cooled condenser, the table that SAM exports lies far below what SAM simulates. The
    same turbine's table with wet cooling does not, and stands in for it.
    """
    if sam.get("pc_config") or sam.get("CT") == 1:
        return efficiency
    design = sam["design_eff" if "design_eff" in sam else "eta_ref"]
    wet = design * np.interp(load, _TURBINE_LOADS, _TURBINES[3 if sam.get("tech_type") == 3 else 1])
    if not (efficiency < 0.97 * wet)[load < 1].any():
        return efficiency
    sam.remarks.append(
        Note(
            "sam_wet_part_load",
            "SAM's table of efficiency at part load is below its own simulation; that for wet cooling is used.",
        )
    )
    if ((fractions := _target_loads(sam)) > 0).any() and fractions[fractions > 0].min() < 0.75:
        sam.warn(
            "f_turb_tou_periods",
            "SAM's f_turb_tou_periods goes below 0.75, where its cycle is not known well: the yield may differ by 3 %.",
        )
    return np.where(load <= 1, np.maximum(efficiency, wet), efficiency)


def _cycle(sam: SamExport, design_heat_mw: float) -> tuple[dict[str, Any], Floats]:
    """Efficiency and cooling power by air temperature and load, from SAM's two one-way tables."""
    heat_mw, by_load = sam.table("cycle_eff_load_table").T
    air_c, by_air, cooling = sam.table("cycle_Tdb_table").T
    load = heat_mw / design_heat_mw
    by_load = _part_load(sam, load, by_load)
    table = {
        "temp_air_c": air_c.tolist(),
        "load": load.tolist(),
        "values": np.outer(by_air, by_load).tolist(),
    }
    # The fans of an air-cooled condenser keep their speed at part load; a wet tower's pumps follow the load.
    return table, np.outer(cooling.clip(0) * sam["P_ref"], np.ones(len(load)) if sam.get("CT") == 2 else load)


def _warn_of_unhonoured(sam: SamExport) -> None:
    """Warn of the settings of cooling and dispatch that the case cannot honour."""
    if sam.get("pc_config") == 0:
        sam.expect("CT", 2, "cooling follows dry-bulb temperature, at the humidity of SAM's own table")
    sam.expect("is_dispatch", 0, "the case follows the sun; choose another operation.strategy")
    sam.expect("is_dispatch_targets", 0, "the case follows the sun")
    sam.expect("is_control_target_elec", 0, "the turbine follows a heat target")
    sam.expect("is_timestep_load_fractions", 0, "the turbine runs at one load")


def _target_loads(sam: SamExport) -> Floats:
    """The turbine's target load as [weekday or weekend, month, hour]."""
    periods = np.array([sam.array(f"{days}_schedule") for days in ("weekday", "weekend")]).astype(int)
    return sam.array("f_turb_tou_periods")[periods - 1].clip(0, sam["cycle_max_frac"])


def _target(sam: SamExport) -> dict[str, Any]:
    """The case's keys for the load that SAM aims at. Unless that is a ceiling too, surplus heat may raise it."""
    every = _target_loads(sam)
    ceiling = {"target_is_ceiling": bool(sam.get("is_tod_pc_target_also_pc_max"))}
    if every.min() >= sam["cycle_max_frac"]:
        return {}
    if every.min() == every.max() > 0:
        return {"target_load": float(every.min()), **ceiling}
    return {"target_schedule": {"weekday": every[0].tolist(), "weekend": every[1].tolist()}, **ceiling}


def power_block_sections(
    sam: SamExport, design_heat_mw: float, pump_mw: float, balance_of_plant: Floats
) -> dict[str, Any]:
    """All sections of the case except the collector and the storage.

    `pump_mw` is the power block's own pump at the design heat. `balance_of_plant` is SAM's parasitic load: a
    share of the rating, a factor, and the three coefficients of a parabola in load.
    """
    _warn_of_unhonoured(sam)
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
    sam.remarks.append(
        Note(
            "sam_standby",
            "SAM's standby (q_sby_frac) is taken as the heat that keeps the steam generator warm.",
        )
    )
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
            "max_load": sam["cycle_max_frac"],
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
        # SAM starts the turbine on any stored heat.
        "operation": {"start_level_mwh": 0.0 if sam["tshours"] else None, **_target(sam)},
        "grid": {"availability": 1 - sam.get("adjust_constant") / 100},
    }
