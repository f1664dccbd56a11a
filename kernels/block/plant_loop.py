"""The plant loop: storage, steam generator, turbine and auxiliaries, following a set-point.

Nine steps in ten hold no event: the plant is at rest in the dark, or running steadily. Two short loops run
through those, and every other step is cut into stretches. All three book their losses by the same parts.
"""

import math

from kernels.block.backup import burn, start_year
from kernels.block.cycle import HEAT, Air, find_air, full_load, operating_point
from kernels.block.meter import (
    colder_k,
    export_limit,
    export_share,
    grid_lets_run,
    grid_limit,
    most_heat,
    pump_power,
    sell,
)
from kernels.block.plant import Orders, Plant, Steps
from kernels.block.storage import available, book_tank, can_cover, exchange, fed_colder_k, keep_warm
from kernels.block.stretches import Stretch, book_stretch, through_events
from kernels.jit import Ints, Record, Records, kernel, part, unsigned
from kernels.states import TINY, State, is_running


@part
def _target(plant: Plant, setpoint_mw: float, full_mw: float) -> float:
    return min(max(setpoint_mw, plant.turbine.min_heat_mw), full_mw) if setpoint_mw > 0 else 0.0


@part
def _start_level(plant: Plant, setpoint_mw: float) -> float:
    return plant.start_level_mwh if setpoint_mw == math.inf else plant.planned_start_mwh


@part
def _gas_is_ordered(orders: Orders, i: int) -> bool:
    return len(orders.gas_mw) > 0 and orders.gas_mw[i] > 0


@part
def _gas(
    plant: Plant, now: Record, orders: Orders, i: int, solar_mw: float, up_to_mw: float, hours: float
) -> float:
    """What the burner gives in this step: as ordered, or what sun and tank leave a running turbine short of."""
    if len(orders.gas_mw) > 0 and orders.gas_mw[i] >= 0:
        return burn(plant.burner, now, orders.gas_mw[i], 0.0, hours)
    if plant.burner.max_mw == 0 or not is_running(now.turbine_state):
        return 0.0
    tank = plant.tank
    stock_mw = max(now.stored_mwh - tank.reserve_mwh, 0.0) * tank.discharge_efficiency / hours
    other_mw = min(
        available(tank, now.stored_mwh, tank.reserve_mwh, solar_mw) + tank.discharge_loss_mw,
        solar_mw + stock_mw,
    )
    other_mw -= tank.discharge_loss_mw
    return burn(plant.burner, now, up_to_mw - other_mw, plant.turbine.min_heat_mw - other_mw, hours)


@part
def _mean_level(before_mwh: float, after_mwh: float) -> float:
    return max(0.5 * (before_mwh + after_mwh), 0.0)


@part
def _book_steps(collected_mwh: float, collector_power_mwh: float, level_h: float, row: Record) -> None:
    row.collected += collected_mwh
    row.collector_power += collector_power_mwh
    row.storage_mwh_h += level_h


@part
def _dark_and_alike(
    plant: Plant, steps: Steps, orders: Orders, first: int, stop: int
) -> tuple[int, float, float]:
    """How many steps from `first` differ only in price, their hours, and the sum of price × hours."""
    one, i, hours, price_h = unsigned(first), first, 0.0, 0.0
    while i < stop:
        at = unsigned(i)
        if (
            steps.solar_mw[at] > 0
            or steps.air_c[at] != steps.air_c[one]
            or orders.heat_mw[at] != orders.heat_mw[one]
            or export_share(steps, at) != export_share(steps, one)
        ):
            break
        if steps.collector_power_mw[at] != steps.collector_power_mw[one] or grid_limit(
            plant, steps, at
        ) != grid_limit(plant, steps, one):
            break
        hours += steps.hours[at]
        price_h += steps.sale_price[at] * steps.hours[at]
        i += 1
    return i - first, hours, price_h


@part
def _rest(plant: Plant, now: Record, steps: Steps, orders: Orders, first: int, stop: int, row: Record) -> int:
    """Run on while the plant stays off in the dark; returns the first step in which it may not."""
    stored, i = now.stored_mwh, first
    hours = collector = cost = level_h = heated = 0.0
    while i < stop:
        at = unsigned(i)
        if steps.solar_mw[at] > 0 or _gas_is_ordered(orders, at):
            break
        if (
            stored >= _start_level(plant, orders.heat_mw[at]) - TINY
            and orders.heat_mw[at] > 0
            and grid_lets_run(plant, steps, at)
        ):
            break
        span = steps.hours[at]
        hours += span
        before, stored = stored, stored - plant.tank.loss_mw * span
        warmth = keep_warm(plant.tank, now, stored, 0.0, 0.0, span)
        if warmth > 0:
            stored, heated = stored + warmth, heated + warmth
            cost += warmth / plant.tank.heaters.efficiency * steps.purchase_price[at]
        level_h += _mean_level(before, stored) * span
        collector += steps.collector_power_mw[at] * span
        cost += (steps.collector_power_mw[at] + plant.consumers.night_mw) * span * steps.purchase_price[at]
        i += 1
    now.stored_mwh = stored
    used = book_tank(plant.tank, 0.0, 0.0, heated, hours, row)
    used -= book_stretch(plant, now, Stretch(hours, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0), hours, row)
    _book_steps(0.0, collector, level_h, row)
    row.imported += collector + used
    row.revenue -= cost
    return i


@part
def _run_steadily(
    plant: Plant, now: Record, steps: Steps, orders: Orders, first: int, stop: int, row: Record
) -> int:
    """Run on while the turbine gets its set-point and exports; returns the first step in which it may not."""
    tank, stored, i = plant.tank, now.stored_mwh, first
    air, air_c, asked_mw, pump_cell = Air(0, 0.0), math.nan, math.nan, 0
    heat_mw = gross_mw = auxiliaries_mw = 0.0
    hours = heat = gross = auxiliaries = pumped = collector = solar = defocus = money = level_h = sold = 0.0
    charged = drawn = heated = 0.0
    merges = not (len(orders.gas_mw) or len(orders.export_mw) or tank.heaters.hot_most_k > 0)
    share = export_share(steps, unsigned(first))
    while i < stop and export_share(steps, unsigned(i)) == share:
        at = unsigned(i)
        if steps.air_c[at] != air_c or orders.heat_mw[at] != asked_mw:
            air_c, asked_mw = steps.air_c[at], orders.heat_mw[at]
            air = find_air(plant.cycle, air_c, air.cell)
            full_mw = full_load(plant.cycle, air, HEAT)
            heat_mw = _target(plant, asked_mw, full_mw)
            if heat_mw == 0 or (heat_mw == full_mw) != (now.turbine_state == State.NOMINAL):
                break
            _, gross_mw, auxiliaries_mw = operating_point(plant.cycle, air, HEAT, heat_mw)
        span, solar_mw = steps.hours[at], steps.solar_mw[at]
        if (solar_mw > 0 and steps.solar_delay_h[at] > 0) or not can_cover(
            tank, stored, solar_mw, heat_mw, span
        ):
            break
        if _gas_is_ordered(orders, at):
            break
        count, price_h = 1, steps.sale_price[at] * span
        if solar_mw == 0 and merges:
            alike, alike_h, alike_price_h = _dark_and_alike(plant, steps, orders, i, stop)
            if can_cover(tank, stored, 0.0, heat_mw, alike_h):
                count, span, price_h = alike, alike_h, alike_price_h
        moved = exchange(tank, stored, solar_mw, solar_mw - heat_mw - tank.discharge_loss_mw, span)
        pump_mw = 0.0
        if not plant.consumers.pump_in_auxiliaries:
            taken_mw = solar_mw - moved.defocused_mwh / span if moved.defocused_mwh > 0 else solar_mw
            pump_mw, pump_cell = pump_power(plant, taken_mw, pump_cell)
        pump = pump_mw * span + tank.pump_per_mw * (moved.charged_mwh + moved.drawn_mwh)
        was_k, sun_k = now.hot_colder_k, colder_k(steps, at)
        made_mw = gross_mw * (1 - plant.cycle.loss_per_k * fed_colder_k(tank, now, solar_mw, sun_k, heat_mw))
        warmth = keep_warm(tank, now, moved.stored_mwh, moved.charged_mwh, sun_k, span)
        net = (
            (made_mw - auxiliaries_mw - steps.collector_power_mw[at]) * span
            - pump
            - warmth * (1 / tank.heaters.efficiency)
        )
        if not 0 < net <= export_limit(plant, steps, orders, at) * span:
            now.hot_colder_k = was_k
            break
        level_h += _mean_level(stored, moved.stored_mwh + warmth) * span
        stored, heated = moved.stored_mwh + warmth, heated + warmth
        hours += span
        heat += heat_mw * span
        gross += made_mw * span
        auxiliaries += auxiliaries_mw * span
        pumped += pump_mw * span
        collector += steps.collector_power_mw[at] * span
        solar += solar_mw * span
        defocus += moved.defocused_mwh
        charged += moved.charged_mwh
        drawn += moved.drawn_mwh
        sold += net
        money += net * (steps.sale_price[at] if count == 1 else price_h / span)
        i += count
    now.stored_mwh = stored
    if hours > 0:
        mean_mw = heat / hours
        mean = Stretch(hours, mean_mw, mean_mw, mean_mw, gross / hours, auxiliaries / hours, 0.0, 0.0)
        book_stretch(plant, now, mean, hours, row)
        book_tank(tank, charged, drawn, heated, hours, row)
        _book_steps(solar, collector, level_h, row)
        row.defocus += defocus
        row.pump += pumped
        sell(plant, share, sold, money, row)
    return i


@part
def _eventful_step(
    plant: Plant, now: Record, steps: Steps, i: int, air: Air, orders: Orders, row: Record
) -> None:
    solar_mw, hours, before_mwh = steps.solar_mw[i], steps.hours[i], now.stored_mwh
    delay = steps.solar_delay_h[i] if solar_mw > 0 else 0.0
    full_mw = full_load(plant.cycle, air, HEAT)
    asked_mw = _target(plant, orders.heat_mw[i], full_mw)
    grid_mw, limit_mw = grid_limit(plant, steps, i), max(export_limit(plant, steps, orders, i), 0.0)
    target_mw = min(asked_mw, most_heat(plant, steps, i, air, limit_mw)) if asked_mw > 0 else 0.0
    start_mwh = _start_level(plant, orders.heat_mw[i])
    curtailed = grid_mw == limit_mw and (target_mw < asked_mw or (grid_mw == 0 and not plant.spills))
    up_to_mw = min(target_mw, orders.top_up_load * full_mw)
    gas_mw = _gas(plant, now, orders, i, solar_mw, up_to_mw, hours) if target_mw > 0 else 0.0
    net, defocused, pump_h = -steps.collector_power_mw[i] * hours, 0.0, 0.0
    for lit in range(0 if delay > 0 else 1, 2):  # before the collector delivers, and after
        span = hours - delay if lit else delay
        heat_mw = lit * solar_mw * hours / span if delay > 0 else solar_mw
        made, defocused, pump_h = through_events(
            plant, now, air, heat_mw + gas_mw, colder_k(steps, i), target_mw, full_mw, start_mwh, span, row
        )
        net += made
        row.defocus += 0.0 if curtailed else defocused
        row.curtailment += defocused if curtailed else 0.0
    if pump_h > 0 and solar_mw > 0:
        pumped = pump_power(plant, (solar_mw * hours - defocused) / (hours - delay), 0)[0] * pump_h
        row.pump += pumped
        net -= pumped
    if net > limit_mw * hours:  # even the least load is too much
        row.curtailed += net - limit_mw * hours
        net = limit_mw * hours
    if net > 0:
        sell(plant, export_share(steps, i), net, net * steps.sale_price[i], row)
    else:
        row.imported -= net
        row.revenue += net * steps.purchase_price[i]
    row.gas_heat += gas_mw * hours
    level_h = _mean_level(before_mwh, now.stored_mwh) * hours
    _book_steps(solar_mw * hours, steps.collector_power_mw[i] * hours, level_h, row)


@kernel
def run_plant(
    plant: Plant, states: Records, steps: Steps, orders: Orders, bounds: Ints, book: Records
) -> None:
    """Run from the state in `states[0]`, which is left as the last step leaves it.

    Row k of `book` gets, in MWh, the steps from bounds[k] up to bounds[k + 1].
    """
    now, air = states[0], Air(0, 0.0)
    for k in range(len(bounds) - 1):
        row, i, stop, before = book[k], int(bounds[k]), int(bounds[k + 1]), now.stored_mwh
        start_year(plant.burner, now, i)
        while i < stop:
            if plant.shortcuts and now.steam_state == now.turbine_state:
                if now.turbine_state == State.OFF and not len(plant.consumers.curves):
                    i = _rest(plant, now, steps, orders, i, stop, row)
                elif is_running(now.turbine_state):
                    i = _run_steadily(plant, now, steps, orders, i, stop, row)
            if i < stop:
                at = unsigned(i)
                air = find_air(plant.cycle, steps.air_c[at], air.cell)
                _eventful_step(plant, now, steps, at, air, orders, row)
                i += 1
        row.storage_change += now.stored_mwh - before
        row.stored_mwh, row.steam_state, row.turbine_state = (
            now.stored_mwh,
            now.steam_state,
            now.turbine_state,
        )
