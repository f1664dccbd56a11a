"""The case's cycle and auxiliaries tables, put on one grid for the plant loop."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from yieldengine._kernels.block import cycle as kernel
from yieldengine._kernels.jit import Floats
from yieldengine.errors import InputError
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


Axes = tuple[tuple[float, ...], tuple[float, ...]]  # a load table's air temperatures and loads
Weights = tuple[Floats, Floats]  # the matrices by which its values are multiplied from the left and the right


def _towards(axes: Axes, air_c: Floats, loads: Floats) -> Weights:
    return _weights(np.array(axes[0]), air_c), _weights(np.array(axes[1]), loads).T


def _regrid(values: Floats, weights: Weights) -> Floats:
    return weights[0] @ values @ weights[1]


@lru_cache(maxsize=16)
def _grid(
    cycle: Axes, running: Axes, design_c: float, coldest: float, max_load: float
) -> tuple[Floats, Floats, Weights, Weights, Weights]:
    """The common air temperatures and loads; and the weights of the design point, the cycle and the auxiliaries."""
    air_c = np.array(sorted({coldest, _HOTTEST_AIR_C, *cycle[0], *running[0], -61.0}))
    loads = np.array([0, *sorted({x for x in cycle[1] + running[1] if x < max_load - 1e-9}), max_load])
    return (
        air_c,
        loads,
        _towards(cycle, np.array([design_c]), np.ones(1)),
        _towards(cycle, np.maximum(air_c, coldest), loads),
        _towards(running, np.clip(air_c, running[0][0], running[0][-1]), loads),
    )


class GriddedCycle(NamedTuple):
    """The loop's table, and the heats that stand for it."""

    table: kernel.CycleTable
    design_heat_mw: float
    no_load_heat_mw: float  # the most at any air temperature
    full_load_heat_mw: float  # the least at any


@cached(keep=64)
def _unit_cycle(cycle: Cycle, running: LoadTable, max_load: float, factor: float) -> GriddedCycle:
    """The cycle of a turbine of 1 MW, with auxiliaries as the case gives them.

    Heat and gross power are interpolated, not their ratio, so that the lowest loads follow Willans's line.
    """
    table = cycle.efficiency
    efficiency, load = np.array(table.values), np.array(table.load)
    by_gross = cycle.load_basis == "gross"
    other = load / efficiency if by_gross else load * efficiency
    coldest = table.temp_air_c[0] if cycle.extrapolate_down_to_c is None else cycle.extrapolate_down_to_c
    axes = (table.temp_air_c, table.load), (running.temp_air_c, running.load)
    air_c, loads, of_design, of_cycle, of_running = _grid(*axes, cycle.design_temp_c, coldest, max_load)
    at_design = float(_regrid(other, of_design)[0, 0])
    design_heat = at_design if by_gross else 1 / at_design

    found = _regrid(other, of_cycle)
    mw = np.empty((*found.shape, 3))
    heat, gross = mw[..., kernel.HEAT], mw[..., kernel.GROSS]
    if by_gross:
        heat[:], gross[:] = found / factor, loads
        design_heat /= factor
    else:
        heat[:], gross[:] = loads * design_heat, found * design_heat * factor
    # The first load is the one that gives no power: where the lowest piece, carried on, reaches zero.
    gross[:, 1:] = np.maximum(gross[:, 1:], 1e-6 * loads[1:])
    slope = (heat[:, 1] - heat[:, 0]) / (gross[:, 1] - gross[:, 0])
    no_load = np.maximum(heat[:, 1] - slope * gross[:, 1], 0)
    heat[:, 0], gross[:, 0] = np.minimum(no_load, heat[:, 1] * (1 - 1e-6)), 0.0
    mw[..., kernel.AUXILIARIES] = np.maximum(_regrid(np.array(running.values), of_running), 0)
    if not ((heat[:, 1:] > heat[:, :-1]) & (gross[:, 1:] > gross[:, :-1]) & (heat >= gross)[:, 1:]).all():
        raise InputError(
            "cycle.efficiency must give more power for more heat at every load and air temperature; correct it, "
            "or raise cycle.extrapolate_down_to_c."
        )
    return GriddedCycle(
        kernel.CycleTable(air_c, mw), design_heat, max(heat[:, 0].tolist()), min(heat[:, -1].tolist())
    )


def gridded_cycle(
    cycle: Cycle, auxiliaries: Auxiliaries, gross_mw: float, max_load: float, scale: float, factor: float
) -> GriddedCycle:
    """The cycle of a turbine of `gross_mw`. `factor` is on the efficiency, beside the case's own."""
    unit, *heats = _unit_cycle(cycle, auxiliaries.running_mw, max_load, factor * cycle.efficiency_factor)
    mw = unit.mw * np.array([gross_mw, gross_mw, scale * auxiliaries.factor])
    return GriddedCycle(kernel.CycleTable(unit.air_c, mw), *[heat * gross_mw for heat in heats])
