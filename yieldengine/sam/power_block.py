"""The power block and plant-wide settings, which SAM's towers and troughs share."""

from typing import Any

import numpy as np

from kernels.jit import Floats
from yieldengine.sam.export import SamExport


def _parasitic(sam: SamExport, name: str, load: Floats) -> Floats:
    """One of SAM's quadratic parasitic loads, in MW."""
    c = [sam.get(f"{name}_{part}") for part in ("f", "0", "1", "2")]
    return sam["P_ref"] * sam.get(name) * c[0] * (c[1] + c[2] * load + c[3] * load**2)


def _schedule(sam: SamExport) -> None:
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
    sam: SamExport, design_heat_mw: float, efficiency: dict[str, Any], cooling_mw: Floats, pump_mw: float
) -> dict[str, Any]:
    """The case's sections from the steam generator to the grid.

    `efficiency` is by air temperature and share of the design heat; `cooling_mw` is on the same grid, and
    `pump_mw` is the power block's own pump at the design heat.
    """
    _schedule(sam)
    gross_mw, load = sam["P_ref"], np.array(efficiency["load"])
    fixed_mw = sam["pb_fixed_par"] * gross_mw
    electric_load = np.array(efficiency["values"]) * load * design_heat_mw / gross_mw
    running = fixed_mw + cooling_mw + pump_mw * load + _parasitic(sam, "bop_par", electric_load)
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
        "grid": {"availability": 1 - sam.get("adjust_constant") / 100},
    }
