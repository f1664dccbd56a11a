"""The cycle's efficiency and cooling power, from SAM's design tables, for each kind of condenser."""

from typing import NamedTuple

import numpy as np

from yieldengine._kernels.jit import Floats
from yieldengine.errors import InputError
from yieldengine.sam.design import has_pysam, with_condenser
from yieldengine.sam.export import SamExport
from yieldengine.support.notes import Note

_WET, _DRY, _HYBRID = 1, 2, 3  # SAM's `CT`
_HOT_C = 35.0
# Efficiency over that at full load in SAM's design table of a wet-cooled tower, at fixed and at sliding pressure.
_TURBINE_LOADS = np.linspace(0.2, 1, 10)
_TURBINES = {
    1: (0.483, 0.77, 0.812, 0.862, 0.905, 0.911, 0.952, 0.965, 0.988, 1),
    3: (0.47, 0.881, 0.869, 0.947, 0.945, 0.976, 0.983, 0.988, 0.999, 1),
}


class Cycle(NamedTuple):
    """The cycle by air temperature and load. The load is a share of the design heat."""

    air_c: Floats
    load: Floats
    by_air: Floats  # a factor on the efficiency
    by_load: Floats  # the efficiency at the design temperature
    cooling_mw: Floats  # [air, load]


def by_hour(sam: SamExport, name: str) -> Floats:
    """An input that has a value for each period of SAM's schedule, as [weekday or weekend, month, hour]."""
    periods = np.array([sam.array(f"{days}_schedule") for days in ("weekday", "weekend")]).astype(int)
    values = sam.array(name).ravel()
    if periods.max() > len(values):
        raise InputError(
            f"{sam.label}: {name} has no value for period {periods.max()} of the schedule; add one."
        )
    return values[periods - 1]


def _from_tables(sam: SamExport, design_heat_mw: float) -> Cycle:
    """The cycle as SAM's two one-way tables give it."""
    heat_mw, by_load = sam.table("cycle_eff_load_table").T
    air_c, by_air, cooling = sam.table("cycle_Tdb_table").T
    load = heat_mw / design_heat_mw
    # The fans of an air-cooled condenser keep their speed at part load; a wet tower's pumps follow the load.
    share = np.ones(len(load)) if sam.get("CT") == _DRY else load
    return Cycle(air_c, load, by_air, by_load, np.outer(cooling.clip(0) * sam["P_ref"], share))


def _with_part_load_mended(sam: SamExport, cycle: Cycle) -> Cycle:
    """The cycle, with its efficiency corrected where SAM's exported table is known to be too low.

    With a hot cycle and an air-cooled condenser, the table that SAM exports lies far below what SAM simulates. The
    same turbine's table with wet cooling does not, and stands in for it.
    """
    load, efficiency = cycle.load, cycle.by_load
    design = sam["design_eff" if "design_eff" in sam else "eta_ref"]
    wet = design * np.interp(load, _TURBINE_LOADS, _TURBINES[3 if sam.get("tech_type") == 3 else 1])
    if not (efficiency < 0.97 * wet)[load < 1].any():
        return cycle
    sam.remarks.append(
        Note(
            "sam_wet_part_load",
            "SAM's table of efficiency at part load is below its own simulation; that for wet cooling is used.",
        )
    )
    targets = by_hour(sam, "f_turb_tou_periods").clip(0, sam["cycle_max_frac"])
    if ((targets > 0) & (targets < 0.75)).any():
        sam.warn(
            "f_turb_tou_periods",
            "SAM's f_turb_tou_periods goes below 0.75, where its cycle is not known well: the yield may differ by 3 %.",
        )
    return cycle._replace(by_load=np.where(load <= 1, np.maximum(efficiency, wet), efficiency))


def _warned_of_humidity(sam: SamExport, cycle: Cycle) -> Cycle:
    """A wet-cooled cycle as it is, with a warning that the weather's humidity does not reach it."""
    sam.warn(
        "CT",
        f"SAM's CT = {sam['CT']:g} is not honoured: cooling follows dry-bulb temperature, at the humidity of SAM's "
        "own table.",
    )
    return cycle


def _hybrid(sam: SamExport, design_heat_mw: float) -> Cycle:
    """A dry and a wet condenser side by side, of which the wet one takes the share `F_wc` of the heat.

    SAM's exported tables are of no use here, since it makes them with all the heat sent to the wet one, whatever its
    size. So the tables of the same plant with each condenser alone are joined.
    """
    shares = sam.array("F_wc")
    if shares.min() < 0 or shares.max() > 1:
        raise InputError(f"{sam.label}: F_wc is a share of the heat; give values from 0 to 1.")
    if shares.min() == 1:
        return _warned_of_humidity(sam, _from_tables(sam, design_heat_mw))
    if not has_pysam(sam):
        sam.warn(
            "CT",
            "SAM's CT = 3 is not honoured: its exported tables are wrong for hybrid cooling, and the yield may be off "
            "by 10 % either way. Install PySAM with pip install 'yieldengine[sam]', and import again.",
        )
        return _with_part_load_mended(sam, _from_tables(sam, design_heat_mw))
    dry = _with_part_load_mended(sam, _from_tables(with_condenser(sam, _DRY), design_heat_mw))
    share = float(np.average(by_hour(sam, "F_wc").mean(axis=(1, 2)), weights=(5, 2)))
    if not share:
        return dry
    wet = _from_tables(with_condenser(sam, _WET), design_heat_mw)
    # Each condenser is sized for its own share, and the steam condenses at the higher of their two pressures. Each
    # table peaks at the least pressure that is allowed, and peaks the higher, the higher its design pressure is.
    peak = max(dry.by_air.max(), wet.by_air.max())
    by_air = peak * np.minimum(dry.by_air / dry.by_air.max(), wet.by_air / wet.by_air.max())
    if np.ptp(shares):
        gain = by_air.max() / np.interp(_HOT_C, dry.air_c, by_air) - 1
        sam.warn(
            "F_wc",
            f"SAM's F_wc differs between periods, and the case takes its mean over the year, {share:.2g}, throughout. "
            f"That leaves out what more wet cooling gains in hot hours, which is at most {100 * gain:.1f} % of the "
            f"power at {_HOT_C:g} °C. The year of SAM's default tower at Daggett comes out up to 1 % too low.",
        )
    if peak > dry.by_air.max():
        sam.warn(
            "CT",
            "The wet side of SAM's hybrid cooling sets the condenser's pressure, and the case takes it at the humidity "
            "of SAM's own table. The yield may be 2 to 3 % too low.",
        )
    return dry._replace(by_air=by_air, cooling_mw=(1 - share) * dry.cooling_mw + share * wet.cooling_mw)


def cycle_of(sam: SamExport, design_heat_mw: float) -> Cycle:
    """The model's cycle, with its own kind of condenser."""
    if sam.get("pc_config"):
        return _from_tables(sam, design_heat_mw)
    if sam.get("CT") == _HYBRID:
        return _hybrid(sam, design_heat_mw)
    cycle = _from_tables(sam, design_heat_mw)
    if sam.get("CT") != _WET:
        cycle = _with_part_load_mended(sam, cycle)
    return cycle if sam.get("CT", _DRY) == _DRY else _warned_of_humidity(sam, cycle)
