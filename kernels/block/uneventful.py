"""Fast loops for the nine steps in ten that hold no event: the plant is off in the dark, or running steadily.

Each loop sums its steps, and then books them as one sub-step, with the same functions that book an eventful step. A
`shared` meter is settled at every step, and its plant may also be off in the sun, or run turned down. Callers pass
that flag as a constant, so that a plant with its meter to itself is compiled without any of this.
"""

import math

from yieldengine._kernels.block.cycle import HEAT, find_air, full_load, middle_air, operating_point
from yieldengine._kernels.block.meter import (
    colder_k,
    export_limit,
    export_share,
    grid_lets_run,
    grid_limit,
    max_turbine_heat,
    pump_power,
    sell,
)
from yieldengine._kernels.block.orders import RUN_ON_MW, gas_is_ordered, start_level, target_heat
from yieldengine._kernels.block.plant import Orders, Plant, Steps
from yieldengine._kernels.block.site import settle_shared_meter, turbine_headroom
from yieldengine._kernels.block.storage import (
    available_heat,
    book_tank,
    can_cover,
    exchange,
    fed_colder_k,
    keep_warm,
    mean_level,
)
from yieldengine._kernels.block.substeps import SubStep, book_sub_step
from yieldengine._kernels.interpolation import no_piece
from yieldengine._kernels.jit import Record, inline, unsigned
from yieldengine._kernels.states import TINY, State


@inline
def book_steps(collected_mwh: float, collector_power_mwh: float, level_h: float, row: Record) -> None:
    """Book the collector's heat and electricity, and the tank's level integrated over time."""
    row.collected += collected_mwh
    row.collector_power += collector_power_mwh
    row.storage_mwh_h += level_h


@inline
def stay_off(
    plant: Plant, now: Record, steps: Steps, orders: Orders, first: int, stop: int, row: Record, shared: bool
) -> int:
    """Run steps for as long as the plant is sure to stay off; returns the first step that it did not run."""
    tank, stored, hot_k, i, piece = plant.tank, now.stored_mwh, now.hot_colder_k, first, no_piece(0)
    hours = collector = cost = level_h = heated = solar = defocus = charged = pumped = 0.0
    while i < stop:
        at = unsigned(i)
        solar_mw, asked_mw, span = steps.solar_mw[at], orders.heat_mw[at], steps.hours[at]
        asked_mw = 0.0 if shared and asked_mw == RUN_ON_MW else asked_mw
        charges_tank = (
            shared and asked_mw <= 0 and steps.solar_delay_h[at] == 0 and grid_limit(plant, steps, at) > 0
        )
        if (solar_mw > 0 and not charges_tank) or gas_is_ordered(orders, at):
            break
        if stored >= start_level(plant, asked_mw) - TINY and asked_mw > 0 and grid_lets_run(plant, steps, at):
            break
        before, stored, taken = stored, stored - tank.loss_mw * span, 0.0
        bought = (steps.collector_power_mw[at] + plant.consumers.night_mw) * span
        if shared and solar_mw > 0:
            stored, taken, _, defocused = exchange(tank, before, solar_mw, solar_mw, span)
            pump_mw, piece = pump_power(plant, taken / span, piece)
            solar, defocus, charged = solar + solar_mw * span, defocus + defocused, charged + taken
            pumped, bought = pumped + pump_mw * span, bought + pump_mw * span + tank.pump_per_mw * taken
        heater_mwh, hot_k = keep_warm(
            tank, hot_k, stored, taken, colder_k(steps, at) if shared else 0.0, span
        )
        if heater_mwh > 0:
            stored = stored + heater_mwh
            heated = heated + heater_mwh
            bought = bought + heater_mwh / tank.heaters.efficiency
        if shared:
            now.stored_mwh, now.hot_colder_k = stored, hot_k
            settle_shared_meter(plant, now, steps, orders, at, -bought, taken, row)
            stored, hot_k = now.stored_mwh, now.hot_colder_k
        hours += span
        level_h += mean_level(before, stored) * span
        collector += steps.collector_power_mw[at] * span
        cost += bought * steps.purchase_price[at]
        i += 1
    if hours > 0:
        now.stored_mwh, now.hot_colder_k = stored, hot_k
        used = book_tank(tank, charged, 0.0, heated, hours, row)
        used -= book_sub_step(plant, now, SubStep(hours, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0), hours, row)
        book_steps(solar, collector, level_h, row)
        if shared:
            row.defocus += defocus
            row.pump += pumped
        else:
            row.imported += collector + used
            row.revenue -= cost
    return i


@inline
def _steady_heat(plant: Plant, stored_mwh: float, solar_mw: float, target_mw: float, hours: float) -> float:
    """The heat that the turbine can hold for a whole step: its target, or all that there is if that is less.

    It is zero, which ends the fast loop, if the heat might not last or the burner might have to top it up.
    """
    tank = plant.tank
    if can_cover(tank, stored_mwh, solar_mw, target_mw, hours):
        return target_mw
    heat_mw = available_heat(tank, stored_mwh, tank.reserve_mwh, solar_mw)
    lasts = plant.turbine.min_heat_mw <= heat_mw < target_mw and can_cover(
        tank, stored_mwh, solar_mw, heat_mw, hours
    )
    return heat_mw if lasts and plant.burner.max_mw == 0 else 0.0


@inline
def _like_dark_steps(steps: Steps, orders: Orders, first: int, stop: int) -> tuple[int, float, float]:
    """Count the dark steps from `first` that differ only in price; returns the count, their hours and mean price."""
    one, i, hours, price_h = unsigned(first), first, 0.0, 0.0
    while i < stop:
        at = unsigned(i)
        if (
            steps.solar_mw[at] > 0
            or steps.air_c[at] != steps.air_c[one]
            or orders.heat_mw[at] != orders.heat_mw[one]
            or steps.collector_power_mw[at] != steps.collector_power_mw[one]
            or (len(steps.limit_mw) and steps.limit_mw[at] != steps.limit_mw[one])
        ):
            break
        hours += steps.hours[at]
        price_h += steps.sale_price[at] * steps.hours[at]
        i += 1
    return i - first, hours, price_h / hours


@inline
def run_steadily(
    plant: Plant, now: Record, steps: Steps, orders: Orders, first: int, stop: int, row: Record, shared: bool
) -> int:
    """Run steps while the turbine keeps its state and exports; returns the first step that it did not run.

    The cycle's operating point is looked up again only when its inputs change. Dark steps that differ only in price
    are run as one, where nothing else needs them apart.
    """
    tank, cycle, stored, hot_k, i = plant.tank, plant.cycle, now.stored_mwh, now.hot_colder_k, first
    air, air_c, asked_mw, piece = middle_air(cycle), math.nan, math.nan, no_piece(0)
    full_mw = target_mw = heat_mw = gross_mw = auxiliaries_mw = 0.0
    hours = heat = gross = auxiliaries = pumped = collector = solar = defocus = money = level_h = sold = 0.0
    charged = drawn = heated = curtailed = headroom_mw = last_collector_mw = most_mw = 0.0
    share = export_share(steps, unsigned(first))
    has_gas_or_losses = len(orders.gas_mw) + len(steps.export_share) > 0
    merges = not (shared or has_gas_or_losses or len(orders.export_mw) or tank.heaters.hot_most_k > 0)
    while i < stop:
        at = unsigned(i)
        span, solar_mw = steps.hours[at], steps.solar_mw[at]
        if steps.solar_delay_h[at] > 0 and solar_mw > 0:
            break
        if has_gas_or_losses and (gas_is_ordered(orders, at) or export_share(steps, at) != share):
            break
        if steps.air_c[at] != air_c or orders.heat_mw[at] != asked_mw:
            air_c, asked_mw = steps.air_c[at], orders.heat_mw[at]
            air = find_air(cycle, air_c, air.cell)
            full_mw = full_load(cycle, air, HEAT)
            target_mw, heat_mw, headroom_mw = target_heat(plant, asked_mw, full_mw), -1.0, -1.0
        if shared:
            if grid_limit(plant, steps, at) <= 0:
                break
            last_headroom_mw, headroom_mw = headroom_mw, turbine_headroom(plant, now, steps, orders, at)
            if (
                headroom_mw != last_headroom_mw
                or solar_mw > 0
                or steps.collector_power_mw[at] != last_collector_mw
                or plant.spills
            ):
                most_mw = max_turbine_heat(plant, steps, at, air, headroom_mw)
                last_collector_mw = math.nan if solar_mw > 0 else steps.collector_power_mw[at]
        fed_mw = _steady_heat(plant, stored, solar_mw, min(target_mw, most_mw) if shared else target_mw, span)
        if fed_mw != heat_mw:
            if fed_mw == 0 or (fed_mw == full_mw) != (now.turbine_state == State.NOMINAL):
                break
            heat_mw = fed_mw
            _, gross_mw, auxiliaries_mw = operating_point(cycle, air, HEAT, heat_mw)
        count, price, per_h = 1, steps.sale_price[at], 1 / span
        if merges and solar_mw == 0:
            alike, alike_h, mean_price = _like_dark_steps(steps, orders, i, stop)
            if can_cover(tank, stored, 0.0, heat_mw, alike_h):
                count, span, price = alike, alike_h, mean_price
        moved = exchange(tank, stored, solar_mw, solar_mw - heat_mw - tank.discharge_loss_mw, span)
        pump_mw, sun_k = 0.0, colder_k(steps, at)
        if solar_mw > 0 and not plant.consumers.pump_in_auxiliaries:
            pump_mw, piece = pump_power(plant, solar_mw - moved.defocused_mwh * per_h, piece)
        made_mw = gross_mw * (1 - cycle.loss_per_k * fed_colder_k(tank, hot_k, solar_mw, sun_k, heat_mw))
        heater_mwh, after_k = keep_warm(tank, hot_k, moved.stored_mwh, moved.charged_mwh, sun_k, span)
        net = (made_mw - auxiliaries_mw - steps.collector_power_mw[at] - pump_mw) * span
        net -= tank.pump_per_mw * (moved.charged_mwh + moved.drawn_mwh)
        after = moved.stored_mwh
        if heater_mwh > 0:
            after, net = after + heater_mwh, net - heater_mwh / tank.heaters.efficiency
        if shared:
            now.stored_mwh, now.hot_colder_k = after, after_k
            settle_shared_meter(plant, now, steps, orders, at, net, moved.charged_mwh, row)
            after, after_k = now.stored_mwh, now.hot_colder_k
            curtailed += moved.defocused_mwh if most_mw < target_mw else 0.0
        elif not 0 < net <= export_limit(plant, steps, orders, at) * span:
            break
        level_h += mean_level(stored, after) * span
        stored, hot_k = after, after_k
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
        heated += heater_mwh
        sold += net
        money += net * price
        i += count
    if hours > 0:
        now.stored_mwh, now.hot_colder_k, per_h = stored, hot_k, 1 / hours
        mean_mw = heat * per_h
        mean = SubStep(hours, mean_mw, mean_mw, mean_mw, gross * per_h, auxiliaries * per_h, 0.0, 0.0)
        book_sub_step(plant, now, mean, hours, row)
        book_tank(tank, charged, drawn, heated, hours, row)
        book_steps(solar, collector, level_h, row)
        row.defocus += defocus - curtailed
        row.curtailment += curtailed
        row.pump += pumped
        if not shared:
            sell(plant, share, sold, money, row)
    return i
