"""Steps at one load, in the dark or in the sun. Only the tank moves, and all else is a running sum."""

from typing import NamedTuple

from yieldengine._kernels.block.cycle import Load
from yieldengine._kernels.block.meter import colder_k, pump_power
from yieldengine._kernels.block.plant import Plant, Steps
from yieldengine._kernels.block.storage import (
    book_tank,
    can_discharge,
    cooled_k,
    exchange,
    fed_colder_k,
    keep_warm,
    mean_level,
    needs_heaters,
    tank_colder_k,
)
from yieldengine._kernels.block.substeps import SubStep, book_sub_step
from yieldengine._kernels.interpolation import Piece
from yieldengine._kernels.jit import Record, inline, unsigned
from yieldengine._kernels.states import TINY


class Flows(NamedTuple):
    """The totals of some steps, with energy in MWh."""

    hours: float
    collector_power: float
    level_h: float  # the tank's level, integrated over time
    net: float
    money: float  # for all of `net`
    tank_heat: float  # from the tank's heaters
    # While the turbine runs:
    heat: float
    gross: float
    auxiliaries: float
    drawn: float
    # While the sun shines:
    solar: float
    charged: float
    defocused: float
    pump: float  # the collector's


NO_FLOWS = Flows(*[0.0] * len(Flows._fields))
_NO_TURBINE = _NO_SUN = (0.0, 0.0, 0.0, 0.0)


@inline
def add_flows(a: Flows, b: Flows) -> Flows:
    return Flows(
        a.hours + b.hours,
        a.collector_power + b.collector_power,
        a.level_h + b.level_h,
        a.net + b.net,
        a.money + b.money,
        a.tank_heat + b.tank_heat,
        a.heat + b.heat,
        a.gross + b.gross,
        a.auxiliaries + b.auxiliaries,
        a.drawn + b.drawn,
        a.solar + b.solar,
        a.charged + b.charged,
        a.defocused + b.defocused,
        a.pump + b.pump,
    )


@inline
def book_flows(plant: Plant, now: Record, flows: Flows, row: Record) -> None:
    """Book steps in one state as one sub-step, all but their sales and purchases."""
    per_h = 1 / flows.hours
    heat_mw, gross_mw, auxiliaries_mw = flows.heat * per_h, flows.gross * per_h, flows.auxiliaries * per_h
    mean = SubStep(flows.hours, heat_mw, heat_mw, heat_mw, gross_mw, auxiliaries_mw, 0.0, 0.0)
    book_sub_step(plant, now, mean, flows.hours, row)
    book_tank(plant.tank, flows.charged, flows.drawn, flows.tank_heat, flows.hours, row)
    row.collected += flows.solar
    row.collector_power += flows.collector_power
    row.storage_mwh_h += flows.level_h
    row.defocus += flows.defocused
    row.pump += flows.pump


@inline
def rest_in_the_dark(
    plant: Plant, now: Record, steps: Steps, first: int, stop: int, start_mwh: float
) -> tuple[int, Flows]:
    """Let the tank cool while it is dark and its level is below `start_mwh`. Returns the next step and the flows."""
    tank, stored, hot_k, i = plant.tank, now.stored_mwh, now.hot_colder_k, first
    hours = collector = level_h = net = money = tank_heat = 0.0
    while i < stop and steps.solar_mw[unsigned(i)] <= 0 and stored < start_mwh:
        at = unsigned(i)
        span, collector_mw = steps.hours[at], steps.collector_power_mw[at]
        after, bought = stored - tank.loss_mw * span, (plant.consumers.night_mw + collector_mw) * span
        heated, hot_k = keep_warm(tank, hot_k, after, 0.0, 0.0, span)
        if heated > 0:
            after, bought, tank_heat = (
                after + heated,
                bought + heated / tank.heaters.efficiency,
                tank_heat + heated,
            )
        hours += span
        collector += collector_mw * span
        level_h += mean_level(stored, after) * span
        net -= bought
        money -= bought * steps.purchase_price[at]
        stored, i = after, i + 1
    now.stored_mwh, now.hot_colder_k = stored, hot_k
    return i, Flows(hours, collector, level_h, net, money, tank_heat, *_NO_TURBINE, *_NO_SUN)


@inline
def run_in_the_dark(
    plant: Plant, now: Record, steps: Steps, first: int, stop: int, load: Load, limit_mw: float
) -> tuple[int, Flows]:
    """Hold `load` on the tank alone. Returns the next step and the flows.

    It stops before a step in which the tank would run out or need its heaters, or in which the net power would be none
    or more than `limit_mw`.
    """
    tank, stored, hot_k, i = plant.tank, now.stored_mwh, now.hot_colder_k, first
    drawn_mw = (load.heat_mw + tank.discharge_loss_mw) * tank.per_discharge
    own_use_mw = load.auxiliaries_mw + tank.pump_per_mw * drawn_mw
    hours = collector = level_h = net = money = gross = 0.0
    while i < stop and steps.solar_mw[unsigned(i)] <= 0:
        at = unsigned(i)
        span, collector_mw = steps.hours[at], steps.collector_power_mw[at]
        after = stored - (drawn_mw + tank.loss_mw) * span
        after_k = cooled_k(tank, hot_k, after, 0.0, 0.0, span)
        gross_mw = load.gross_mw * (1 - plant.cycle.loss_per_k * tank_colder_k(tank, hot_k))
        net_mw = gross_mw - own_use_mw - collector_mw
        if (
            after <= tank.reserve_mwh + TINY
            or after_k > tank.heaters.hot_most_k
            or not 0 < net_mw <= limit_mw
        ):
            break
        hours += span
        collector += collector_mw * span
        level_h += 0.5 * (stored + after) * span
        net += net_mw * span
        money += net_mw * span * steps.sale_price[at]
        gross += gross_mw * span
        stored, hot_k, i = after, after_k, i + 1
    now.stored_mwh, now.hot_colder_k = stored, hot_k
    turbine = load.heat_mw * hours, gross, load.auxiliaries_mw * hours, drawn_mw * hours
    return i, Flows(hours, collector, level_h, net, money, 0.0, *turbine, *_NO_SUN)


@inline
def run_in_the_sun(
    plant: Plant, now: Record, steps: Steps, first: int, stop: int, load: Load, limit_mw: float, pump: Piece
) -> tuple[int, Flows, Piece]:
    """As `run_in_the_dark`, for steps that have sun throughout. At a load of no heat, all of it goes to the tank.

    It also returns the piece of the pump's curve, which the next call may use again.
    """
    tank, stored, hot_k, i, running = plant.tank, now.stored_mwh, now.hot_colder_k, first, load.heat_mw > 0
    needed_mw = load.heat_mw + tank.discharge_loss_mw if running else 0.0
    price = steps.sale_price if running else steps.purchase_price
    hours = collector = level_h = net = money = gross = drawn = solar = charged = defocused = pumped = 0.0
    while i < stop and steps.solar_mw[unsigned(i)] > 0 and steps.solar_delay_h[unsigned(i)] == 0:
        at = unsigned(i)
        span, collector_mw, solar_mw = steps.hours[at], steps.collector_power_mw[at], steps.solar_mw[at]
        moved = exchange(tank, stored, solar_mw, solar_mw - needed_mw, span)
        after, sun_k = moved.stored_mwh, colder_k(steps, at)
        fed_k, pump_mw = sun_k, 0.0
        if solar_mw < needed_mw:
            lasts = after > tank.reserve_mwh + TINY and can_discharge(tank, solar_mw, needed_mw - solar_mw)
            if not lasts and needed_mw - solar_mw > TINY:
                break
            fed_k = fed_colder_k(tank, hot_k, solar_mw, sun_k, load.heat_mw)
        if not (running and plant.consumers.pump_in_auxiliaries):
            pump_mw, pump = pump_power(plant, solar_mw - moved.defocused_mwh / span, pump)
        after_k = cooled_k(tank, hot_k, after, moved.charged_mwh, sun_k, span)
        gross_mw = load.gross_mw * (1 - plant.cycle.loss_per_k * fed_k)
        made = (gross_mw - load.auxiliaries_mw - collector_mw - pump_mw) * span
        made -= tank.pump_per_mw * (moved.charged_mwh + moved.drawn_mwh)
        if needs_heaters(tank, after, after_k) or (running and not 0 < made <= limit_mw * span):
            break
        hours += span
        collector += collector_mw * span
        level_h += mean_level(stored, after) * span
        net += made
        money += made * price[at]
        gross += gross_mw * span
        drawn += moved.drawn_mwh
        solar += solar_mw * span
        charged += moved.charged_mwh
        defocused += moved.defocused_mwh
        pumped += pump_mw * span
        stored, hot_k, i = after, after_k, i + 1
    now.stored_mwh, now.hot_colder_k = stored, hot_k
    turbine = load.heat_mw * hours, gross, load.auxiliaries_mw * hours, drawn
    sun = solar, charged, defocused, pumped
    return i, Flows(hours, collector, level_h, net, money, 0.0, *turbine, *sun), pump
