"""Turning a plan's periods into orders for the plant loop's steps, while the loop runs.

Each order asks for what is still missing from the period's energy, so a start or a cloud is made up within it.
"""

import math
from typing import NamedTuple

from kernels.cycle import find_air
from kernels.jit import Floats, Ints, Record, Records, kernel, part
from kernels.meter import heat_for_export
from kernels.planning import Model
from kernels.plant import Orders, Plant, Steps
from kernels.plant_loop import run_plant
from kernels.states import TINY, State
from kernels.storage import charge_rate


class Schedule(NamedTuple):
    """A run of periods to follow."""

    plan: Records
    periods: Records
    bounds: Ints  # the steps at which they begin and end
    commitment_mw: (
        Floats  # not to be exceeded; or empty, and the plan's heat is followed in place of its power
    )
    saves_spills: bool  # leave the plan to use heat that would be defocused


@part
def _spilling_mw(plant: Plant, now: Record, solar_mw: float, heat_mw: float, hours: float) -> float:
    room_mw = (plant.tank.usable_mwh - now.stored_mwh) / (hours * plant.tank.charge_efficiency)
    surplus = max(solar_mw - heat_mw, 0.0)
    return surplus - min(charge_rate(plant.tank, surplus), room_mw)


@part
def _save_spill(
    plant: Plant, now: Record, steps: Steps, schedule: Schedule, k: int, i: int, heat_mw: float
) -> float:
    """Raise an order by the heat that would be defocused; run on, or start early, on such heat alone."""
    spilling = _spilling_mw(plant, now, steps.solar_mw[i], heat_mw, steps.hours[i])
    if spilling <= TINY or steps.sale_price[i] <= 0:
        return heat_mw
    under_way = now.steam_state != State.OFF and now.steam_state != State.STOPPING
    due = k + 1 < len(schedule.plan) and schedule.plan[k + 1].on != 0
    worthwhile = heat_mw > 0 or ((under_way or due) and spilling >= plant.turbine.min_heat_mw)
    return heat_mw + spilling if worthwhile else 0.0


@kernel
def follow(
    plant: Plant,
    model: Model,
    states: Records,
    steps: Steps,
    schedule: Schedule,
    orders: Orders,
    edges: Ints,
    book: Records,
) -> None:
    """Fill the orders and run the plant, booking period k in book[k]. `edges` is scratch space for two steps."""
    now, committed = states[0], len(schedule.commitment_mw) > 0
    for k in range(len(book)):
        step, row, first, stop = schedule.plan[k], book[k], schedule.bounds[k], schedule.bounds[k + 1]
        length_h = 0.0
        for i in range(first, stop):
            length_h += steps.hours[i]
        left_h = length_h
        starting = step.age < len(model.start.most_mw)
        flat_out = (
            step.heat_mw
            >= (model.start.most_mw[step.age] if starting else schedule.periods[k].max_heat_mw) - 1e-4
        )
        for i in range(first, stop):
            sold = row.exported - row.imported
            heat_mw = (step.heat_mw * length_h - row.turbine_heat) / left_h
            if committed:
                orders.export_mw[i] = max(schedule.commitment_mw[k] * length_h - sold, 0.0) / steps.hours[i]
                air = find_air(plant.cycle, steps.air_c[i], 0)
                heat_mw = heat_for_export(plant, steps, i, air, (step.net_mw * length_h - sold) / left_h)
            elif flat_out and not starting:
                heat_mw = math.inf
            if flat_out and starting and i == stop - 1:
                heat_mw = max(heat_mw, model.start.peak_mw[step.age])
            heat_mw = max(heat_mw, plant.turbine.min_heat_mw) if step.on else 0.0
            orders.heat_mw[i] = (
                _save_spill(plant, now, steps, schedule, k, i, heat_mw) if schedule.saves_spills else heat_mw
            )
            if len(orders.gas_mw):
                orders.gas_mw[i] = step.gas_mw
            edges[0], edges[1] = i, i + 1
            run_plant(plant, states, steps, orders, edges, book[k : k + 1])
            left_h -= steps.hours[i]
