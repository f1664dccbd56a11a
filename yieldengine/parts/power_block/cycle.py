"""The case's cycle and auxiliaries tables, put on one grid for the plant loop."""

import numpy as np

from yieldengine._kernels.block import cycle as kernel
from yieldengine._kernels.jit import Floats
from yieldengine.parts.power_block.keys import Auxiliaries, Cycle
from yieldengine.parts.power_block.tables import LoadTable
from yieldengine.support.cache import cached

_HOTTEST_AIR_C = 60.0


def _weights(axis: Floats, at: Floats) -> Floats:
    """The matrix that interpolates values on `axis` to the points `at`. It extrapolates beyond the ends."""
    weights = np.zeros((len(at), len(axis)))
    if len(axis) == 1:
        return weights + 1
    cell = np.clip(np.searchsorted(axis, at) - 1, 0, len(axis) - 2)
    place = (at - axis[cell]) / (axis[cell + 1] - axis[cell])
    weights[np.arange(len(at)), cell] = 1 - place
    weights[np.arange(len(at)), cell + 1] = place
    return weights


def _regrid(table: LoadTable, values: Floats, air_c: Floats, loads: Floats) -> Floats:
    return _weights(np.array(table.temp_air_c), air_c) @ values @ _weights(np.array(table.load), loads).T


@cached(keep=64)
def unit_cycle(
    cycle: Cycle, running: LoadTable, max_load: float, factor: float
) -> tuple[kernel.CycleTable, float]:
    """The table for a turbine of 1 MW, with auxiliaries as the case gives them, and its design heat.

    Heat and gross power are interpolated, not their ratio, so that the lowest loads follow Willans's line.
    """
    table = cycle.efficiency
    efficiency, load = np.array(table.values), np.array(table.load)
    by_gross = cycle.load_basis == "gross"
    other = load / efficiency if by_gross else load * efficiency
    at_design = float(_regrid(table, other, np.array([cycle.design_temp_c]), np.ones(1))[0, 0])
    design_heat = at_design if by_gross else 1 / at_design

    coldest = table.temp_air_c[0] if cycle.extrapolate_down_to_c is None else cycle.extrapolate_down_to_c
    air_c = np.array(sorted({coldest, _HOTTEST_AIR_C, *table.temp_air_c, *running.temp_air_c, -61.0}))
    loads = np.array([0, *sorted({x for x in table.load + running.load if x < max_load - 1e-9}), max_load])
    found = _regrid(table, other, np.maximum(air_c, coldest), loads)
    given = np.broadcast_to(loads, found.shape)
    heat, gross = (found, given.copy()) if by_gross else (given * design_heat, found * design_heat)
    if by_gross:
        heat /= factor
        design_heat /= factor
    else:
        gross *= factor
    # The first load is the one that gives no power: where the lowest piece, carried on, reaches zero.
    gross[:, 1:] = np.maximum(gross[:, 1:], 1e-6 * loads[1:])
    slope = (heat[:, 1] - heat[:, 0]) / (gross[:, 1] - gross[:, 0])
    heat[:, 0], gross[:, 0] = np.clip(heat[:, 1] - slope * gross[:, 1], 0, heat[:, 1] * (1 - 1e-6)), 0.0
    held = np.clip(air_c, running.temp_air_c[0], running.temp_air_c[-1])
    auxiliaries = np.maximum(_regrid(running, np.array(running.values), held, loads), 0)
    return kernel.CycleTable(air_c, np.stack([heat, gross, auxiliaries], axis=-1)), design_heat


def cycle_table(
    cycle: Cycle, auxiliaries: Auxiliaries, gross_mw: float, max_load: float, scale: float, factor: float
) -> tuple[kernel.CycleTable, float]:
    """The loop's table in MW, and the design heat. `factor` is on the efficiency, beside the case's own."""
    unit, design_heat = unit_cycle(cycle, auxiliaries.running_mw, max_load, factor * cycle.efficiency_factor)
    factors = np.array([gross_mw, gross_mw, scale * auxiliaries.factor])
    return kernel.CycleTable(unit.air_c, unit.mw * factors), design_heat * gross_mw
