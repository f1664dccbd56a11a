"""Fast loops for the nine steps in ten that hold no event: the plant stays off, or the turbine runs steadily.

Each loop finds the load, holds it (constant_load.py), books all its steps as one, and returns the first step that it
did not run. A plant that has its meter to itself also buys or sells once for all of them, where a shared meter is
settled at every step.
"""

import math

from yieldengine._kernels.block.constant_load import (
    NO_FLOWS,
    Flows,
    add_flows,
    book_flows,
    rest_in_the_dark,
    run_in_the_dark,
    run_in_the_sun,
)
from yieldengine._kernels.block.cycle import (
    HEAT,
    AirIndex,
    Load,
    find_air,
    full_load,
    middle_air,
    operating_point,
)
from yieldengine._kernels.block.meter import (
    export_limit,
    export_share,
    grid_lets_run,
    grid_limit,
    max_turbine_heat,
    sell,
)
from yieldengine._kernels.block.orders import effective_order, gas_is_ordered, start_level, target_heat
from yieldengine._kernels.block.plant import Orders, Plant, Steps
from yieldengine._kernels.block.site import settle_shared_meter, turbine_headroom
from yieldengine._kernels.block.storage import available_heat, mean_level
from yieldengine._kernels.block.substeps import respect_least_discharge
from yieldengine._kernels.interpolation import Piece, no_piece
from yieldengine._kernels.jit import Floats, Record, inline, unsigned
from yieldengine._kernels.states import TINY, State

_LONGEST_ROW = 60  # steps: how far to look ahead for a change of the air's temperature
_NO_LOAD = Load(0.0, 0.0, 0.0)
_UNKNOWN = (math.nan,) * 5  # equal to no inputs


@inline
def same_until(values: Floats, first: int, stop: int) -> int:
    """The first step after `first` that has another value; `stop` if none has before it, or if `values` is empty."""
    i = first + 1 if len(values) else stop
    while i < stop and values[unsigned(i)] == values[unsigned(first)]:
        i += 1
    return i


@inline
def _steady_load(
    plant: Plant, now: Record, air: AirIndex, solar_mw: float, target_mw: float, full_mw: float
) -> Load:
    """The running turbine's load: its target, or all the heat that there is if that is less.

    It has no heat if the turbine would change its state, or if the burner might have to top it up.
    """
    heat_mw = min(target_mw, available_heat(plant.tank, now.stored_mwh, plant.tank.reserve_mwh, solar_mw))
    if heat_mw < plant.turbine.min_heat_mw or (heat_mw >= full_mw) != (now.turbine_state == State.NOMINAL):
        return _NO_LOAD
    heat_mw = min(respect_least_discharge(plant, heat_mw, solar_mw), full_mw)
    if heat_mw != target_mw and plant.burner.max_mw > 0:
        return _NO_LOAD
    _, gross_mw, auxiliaries_mw = operating_point(plant.cycle, air, HEAT, heat_mw)
    return Load(heat_mw, gross_mw, auxiliaries_mw)


@inline
def _rest(
    plant: Plant, now: Record, steps: Steps, orders: Orders, first: int, stop: int, pump: Piece
) -> tuple[int, Flows, Piece]:
    """Keep the plant off through dark steps while it does not start, or through sunlit ones if it is ordered off."""
    at = unsigned(first)
    asked_mw = effective_order(now, orders.heat_mw[at])
    if steps.solar_mw[at] <= 0:
        may_start = asked_mw > 0 and grid_lets_run(plant, steps, at)
        start_mwh = start_level(plant, asked_mw) - TINY if may_start else math.inf
        reached, flows = rest_in_the_dark(plant, now, steps, first, stop, start_mwh)
        return reached, flows, pump
    if asked_mw <= 0 and grid_limit(plant, steps, at) > 0:
        at_rest = Load(0.0, 0.0, plant.consumers.night_mw)
        return run_in_the_sun(plant, now, steps, first, stop, at_rest, math.inf, pump)
    return first, NO_FLOWS, pump


@inline
def stay_off(
    plant: Plant, now: Record, steps: Steps, orders: Orders, first: int, stop: int, row: Record
) -> int:
    """Run dark or sunlit steps for as long as the plant stays off. Orders and limits must hold up to `stop`."""
    i, flows, _ = _rest(plant, now, steps, orders, first, stop, no_piece(0))
    if i > first:
        book_flows(plant, now, flows, row)
        row.imported -= flows.net
        row.revenue += flows.money
        row.purchase_cost -= flows.money
    return i


@inline
def run_steadily(
    plant: Plant, now: Record, steps: Steps, orders: Orders, first: int, stop: int, row: Record
) -> int:
    """Run steps while the turbine keeps its state and no limit binds. Orders and limits must hold up to `stop`."""
    order_mw, limit_mw = orders.heat_mw[unsigned(first)], export_limit(plant, steps, orders, unsigned(first))
    total, air, pump, i, row_end = NO_FLOWS, middle_air(plant.cycle), no_piece(0), first, first
    while i < stop:
        if i == row_end:
            air = find_air(plant.cycle, steps.air_c[unsigned(i)], air.cell)
            row_end = same_until(steps.air_c, i, min(stop, i + _LONGEST_ROW))
        full_mw, solar_mw = full_load(plant.cycle, air, HEAT), steps.solar_mw[unsigned(i)]
        target_mw = target_heat(plant, order_mw, full_mw)
        load = _steady_load(plant, now, air, solar_mw, target_mw, full_mw)
        if load.heat_mw == 0:
            break
        if solar_mw > 0:
            until = row_end if load.heat_mw == target_mw else i + 1  # a load below the target follows the sun
            reached, flows, pump = run_in_the_sun(plant, now, steps, i, until, load, limit_mw, pump)
        else:
            reached, flows = run_in_the_dark(plant, now, steps, i, row_end, load, limit_mw)
        if reached == i:
            break
        total, i = add_flows(total, flows), reached
    if i > first:
        book_flows(plant, now, total, row)
        sell(plant, export_share(steps, unsigned(first)), total.net, total.money, row)
    return i


@inline
def _settle(
    plant: Plant,
    now: Record,
    steps: Steps,
    orders: Orders,
    i: int,
    step: Flows,
    before_mwh: float,
    row: Record,
) -> None:
    """Settle the meter for one step. Any heat from an electric heater raises the tank's mean level in it."""
    settle_shared_meter(plant, now, steps, orders, i, step.net, step.charged, row)
    row.storage_mwh_h += mean_level(before_mwh, now.stored_mwh) * step.hours - step.level_h


@inline
def stay_off_at_shared_meter(
    plant: Plant, now: Record, steps: Steps, orders: Orders, first: int, stop: int, row: Record
) -> int:
    """Run steps for as long as the plant stays off."""
    total, pump, i = NO_FLOWS, no_piece(0), first
    while i < stop and not gas_is_ordered(orders, unsigned(i)):
        at, before_mwh = unsigned(i), now.stored_mwh
        reached, step, pump = _rest(plant, now, steps, orders, i, i + 1, pump)
        if reached == i:
            break
        _settle(plant, now, steps, orders, at, step, before_mwh, row)
        total, i = add_flows(total, step), reached
    if i > first:
        book_flows(plant, now, total, row)
    return i


@inline
def run_steadily_at_shared_meter(
    plant: Plant, now: Record, steps: Steps, orders: Orders, first: int, stop: int, row: Record
) -> int:
    """Run steps while the turbine keeps its state. In the dark, its load is kept until what sets it changes."""
    total, air, pump, i = NO_FLOWS, middle_air(plant.cycle), no_piece(0), first
    known, load, curtailed = _UNKNOWN, _NO_LOAD, False
    while i < stop and grid_limit(plant, steps, unsigned(i)) > 0 and not gas_is_ordered(orders, unsigned(i)):
        at, before_mwh = unsigned(i), now.stored_mwh
        solar_mw, headroom_mw = steps.solar_mw[at], turbine_headroom(plant, now, steps, orders, at)
        air_c, grid_mw = steps.air_c[at], grid_limit(plant, steps, at)
        inputs = air_c, orders.heat_mw[at], steps.collector_power_mw[at], headroom_mw, grid_mw
        if solar_mw > 0 or inputs != known:
            air, known = find_air(plant.cycle, air_c, air.cell), _UNKNOWN if solar_mw > 0 else inputs
            full_mw = full_load(plant.cycle, air, HEAT)
            asked_mw = target_heat(plant, orders.heat_mw[at], full_mw)
            target_mw = min(asked_mw, max_turbine_heat(plant, steps, at, air, headroom_mw))
            load = _steady_load(plant, now, air, solar_mw, target_mw, full_mw)
            curtailed = target_mw < asked_mw
        if load.heat_mw == 0:
            break
        if solar_mw > 0:
            reached, step, pump = run_in_the_sun(plant, now, steps, i, i + 1, load, math.inf, pump)
        else:
            reached, step = run_in_the_dark(plant, now, steps, i, i + 1, load, math.inf)
        if reached == i:
            break
        _settle(plant, now, steps, orders, at, step, before_mwh, row)
        if curtailed:
            row.curtailment += step.defocused
            row.defocus -= step.defocused
        total, i = add_flows(total, step), reached
    if i > first:
        book_flows(plant, now, total, row)
    return i
