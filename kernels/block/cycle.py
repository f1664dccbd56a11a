"""The steam cycle: heat, gross power and auxiliaries by load and air temperature."""

from typing import NamedTuple

from yieldengine._kernels.interpolation import blend, clamp, leap
from yieldengine._kernels.jit import Floats, inline, unsigned

HEAT, GROSS, AUXILIARIES = range(3)


class CycleTable(NamedTuple):
    air_c: Floats
    mw: Floats  # [air, load, quantity]; the first load gives no power and the last is the greatest
    loss_per_k: float = 0.0  # the share of its power that it loses for each kelvin that it is fed colder


class Air(NamedTuple):
    """An air temperature, as a place in the cycle's table."""

    cell: int
    place: float


@inline
def find_air(cycle: CycleTable, air_c: float, hint: int) -> Air:
    cell, place = leap(cycle.air_c, air_c, hint)
    return Air(cell, clamp(place, 0.0, 1.0))


@inline
def some_air(cycle: CycleTable) -> Air:
    """A place from which to look for the first."""
    return Air((len(cycle.air_c) - 1) // 2, 0.0)


@inline
def _node(cycle: CycleTable, air: Air, load: int, quantity: int) -> float:
    cooler = cycle.mw[unsigned(air.cell), unsigned(load), quantity]
    return blend(cooler, cycle.mw[unsigned(air.cell + 1), unsigned(load), quantity], air.place)


@inline
def full_load(cycle: CycleTable, air: Air, quantity: int) -> float:
    return _node(cycle, air, cycle.mw.shape[1] - 1, quantity)


@inline
def operating_point(cycle: CycleTable, air: Air, known: int, mw: float) -> tuple[float, float, float]:
    """Heat, gross power and auxiliaries where the quantity `known` equals `mw`."""
    load = cycle.mw.shape[1] - 1
    high = _node(cycle, air, load, known)
    if mw >= high:
        return full_load(cycle, air, HEAT), full_load(cycle, air, GROSS), full_load(cycle, air, AUXILIARIES)
    low = _node(cycle, air, load - 1, known)
    while load > 1 and mw < low:
        load -= 1
        high, low = low, _node(cycle, air, load - 1, known)
    place = max((mw - low) / (high - low), 0.0)
    return (
        blend(_node(cycle, air, load - 1, HEAT), _node(cycle, air, load, HEAT), place),
        blend(_node(cycle, air, load - 1, GROSS), _node(cycle, air, load, GROSS), place),
        blend(_node(cycle, air, load - 1, AUXILIARIES), _node(cycle, air, load, AUXILIARIES), place),
    )
