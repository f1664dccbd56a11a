"""The steam cycle: heat, gross power and auxiliaries by load and air temperature."""

from typing import NamedTuple

from yieldengine._kernels.interpolation import blend, clamp, locate_by_jump
from yieldengine._kernels.jit import Floats, inline, unsigned

HEAT, GROSS, AUXILIARIES = range(3)


class CycleTable(NamedTuple):
    """The cycle's performance map. Its quantities are HEAT, GROSS and AUXILIARIES."""

    air_c: Floats
    mw: Floats  # [air, load, quantity]; the first load gives no power and the last is the greatest
    loss_per_k: float = 0.0  # the share of gross power lost for each kelvin of inlet temperature below design


class AirIndex(NamedTuple):
    """An air temperature, as a cell of the cycle table's axis and a place in that cell."""

    cell: int
    place: float


class Load(NamedTuple):
    """An operating point of the cycle."""

    heat_mw: float
    gross_mw: float
    auxiliaries_mw: float


@inline
def find_air(cycle: CycleTable, air_c: float, hint: int) -> AirIndex:
    """Locate an air temperature in the table, searching from the cell `hint`. The table is not extrapolated."""
    cell, place = locate_by_jump(cycle.air_c, air_c, hint)
    return AirIndex(cell, clamp(place, 0.0, 1.0))


@inline
def middle_air(cycle: CycleTable) -> AirIndex:
    """The middle of the table's air axis, as the hint for a first `find_air`."""
    return AirIndex((len(cycle.air_c) - 1) // 2, 0.0)


@inline
def _at_load(cycle: CycleTable, air: AirIndex, load: int, quantity: int) -> float:
    """One quantity at a tabulated load, interpolated to the air temperature."""
    cooler = cycle.mw[unsigned(air.cell), unsigned(load), quantity]
    return blend(cooler, cycle.mw[unsigned(air.cell + 1), unsigned(load), quantity], air.place)


@inline
def full_load(cycle: CycleTable, air: AirIndex, quantity: int) -> float:
    """The MW of one quantity at the cycle's greatest load."""
    return _at_load(cycle, air, cycle.mw.shape[1] - 1, quantity)


@inline
def operating_point(cycle: CycleTable, air: AirIndex, known: int, mw: float) -> Load:
    """Heat, gross power and auxiliaries where the quantity `known` equals `mw`."""
    load = cycle.mw.shape[1] - 1
    high = _at_load(cycle, air, load, known)
    if mw >= high:
        return Load(
            full_load(cycle, air, HEAT), full_load(cycle, air, GROSS), full_load(cycle, air, AUXILIARIES)
        )
    low = _at_load(cycle, air, load - 1, known)
    while load > 1 and mw < low:
        load -= 1
        high, low = low, _at_load(cycle, air, load - 1, known)
    place = max((mw - low) / (high - low), 0.0)
    return Load(
        blend(_at_load(cycle, air, load - 1, HEAT), _at_load(cycle, air, load, HEAT), place),
        blend(_at_load(cycle, air, load - 1, GROSS), _at_load(cycle, air, load, GROSS), place),
        blend(_at_load(cycle, air, load - 1, AUXILIARIES), _at_load(cycle, air, load, AUXILIARIES), place),
    )
