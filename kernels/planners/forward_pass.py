"""The second half of optimal dispatch by dynamic programming: reading a plan from the table of values.

It starts from the true level, and chooses among moves that are exactly feasible. So the plan always satisfies the
planning problem, however coarse the table's grid is.
"""

import math
from typing import NamedTuple

from yieldengine._kernels.interpolation import clamp
from yieldengine._kernels.jit import Record, Records, inline, int64, unsigned
from yieldengine._kernels.linking import compiled_once
from yieldengine._kernels.planners.dispatch_moves import (
    Running,
    charge_for,
    exchange_for,
    exchange_to_store,
    free_heat,
    grid_run,
    heating_cost,
    level_change,
    list_limit_heats,
    list_paid_heats,
    load_ranges,
    running_in,
)
from yieldengine._kernels.planners.planning import SLACK, PlanningModel, PlanStart
from yieldengine._kernels.planners.value_table import (
    MARGIN,
    ON_GRID,
    ValueTable,
    load_class,
    on_state,
    value_at,
)


class _Choice(NamedTuple):
    """One period's decisions. Their `value` is the period's profit plus the value of the state that they leave."""

    value: float  # -inf if they are not feasible
    level_mwh: float  # at the period's end
    exchange_mw: float  # the tank's charge from the collector, or if negative its discharge
    heater_heat_mw: float
    heat_mw: float  # for the turbine
    draw_mw: float  # that, and what is lost on the way to it


@inline
def _best_off(model: PlanningModel, table: ValueTable, period: Record, t: int, at: PlanStart) -> _Choice:
    """The best move with the turbine off, from the state `at` as period `t` begins."""
    grid, heats, stop_mwh = table.grid[0], table.heats_mw, model.stop_mwh if at.on else 0.0
    charge = charge_for(model, period.solar_mw, model.capacity_mwh - at.level_mwh + stop_mwh)
    level = at.level_mwh + level_change(model, charge) - stop_mwh
    filling_mw = max(model.capacity_mwh - level, 0.0) / model.hours
    free_mw = min(free_heat(model, period, charge), filling_mw)
    level += free_mw * model.hours
    if at.on and not (at.age >= model.min_up and level >= -SLACK):
        return _Choice(-math.inf, level, charge, free_mw, 0.0, 0.0)
    state = 0 if at.on else min(at.age, model.min_down - 1)
    best, paid_mw = value_at(table, t + 1, state, level), 0.0
    left_mw, first_mwh = min(model.max_heating_mw - charge, filling_mw) - free_mw, grid.lowest_mwh - level
    for k in range(
        list_paid_heats(model, period, left_mw, grid.max_heat_price, first_mwh, grid.spacing_mwh, heats)
    ):
        value = value_at(table, t + 1, state, level + heats[k] * model.hours)
        value -= heating_cost(period, heats[k]) * model.hours
        if value > best + SLACK:
            best, paid_mw = value, heats[k]
    best -= period.purchase * (period.idle_mw * model.hours + (model.stop_power_mwh if at.on else 0.0))
    best -= model.ramp_cost * abs(at.gross_mw)
    return _Choice(best, level + paid_mw * model.hours, charge, free_mw + paid_mw, 0.0, 0.0)


@inline
def _earned(model: PlanningModel, period: Record, at: PlanStart, running: Running, heat_mw: float) -> float:
    """The profit of a period in which the turbine takes `heat_mw`, after the state `at`."""
    ramp_mw = abs(period.gross_slope * heat_mw + period.gross_offset_mw - at.gross_mw)
    costs = model.ramp_cost * ramp_mw + (0.0 if at.on else model.start_cost)
    return running.fixed_revenue + running.revenue_per_mw * heat_mw - costs


@inline
def _best_running(
    model: PlanningModel, table: ValueTable, period: Record, t: int, at: PlanStart, load_range: int
) -> _Choice:
    """The best move with the turbine on and in this range of load, from the state `at` as period `t` begins.

    It is one at which some limit binds, or one that lands on the grid. It leaves enough heat to run on or to stop.
    """
    best = _Choice(-math.inf, 0.0, 0.0, 0.0, 0.0, 0.0)
    if not at.on and at.age < model.min_down:
        return best
    grid, heats, age = table.grid[0], table.heats_mw, min(at.age, model.min_up) if at.on else 0
    running, later = running_in(model, period, age, load_range), on_state(model, table, age + 1, int64(0))
    least, most, lost, direct, _, _ = running
    needed = max(table.least_level[t + 1, min(age + 1, model.min_up)], period.floor_mwh)
    kept, count = at.level_mwh - model.tank_loss_mw * model.hours, list_limit_heats(model, running, heats)
    heats[count] = direct - exchange_to_store(model, (needed - kept) / model.hours)  # a limit of the level's
    for k in range(count + (least < heats[count] < most)):
        heat = heats[unsigned(k)]
        exchange = exchange_for(model, period.solar_mw, heat + lost, model.capacity_mwh - kept)
        level = kept + level_change(model, exchange)
        if level >= needed - SLACK:  # NaN fails this too
            filling_mw = max(model.capacity_mwh - level, 0.0) / model.hours
            free_mw = min(free_heat(model, period, exchange), filling_mw)
            level += free_mw * model.hours
            value = value_at(table, t + 1, later + load_class(model, table, period, heat), level)
            value += _earned(model, period, at, running, heat)
            if value > best.value + SLACK:
                best = _Choice(value, level, exchange, free_mw, heat, heat + lost)
    free_mw, from_mwh = free_heat(model, period, 0.0), at.level_mwh - grid.lowest_mwh
    top = min((model.capacity_mwh - grid.lowest_mwh) * grid.steps_per_mwh + ON_GRID, table.levels - 1.0)
    bottom = clamp((needed + free_mw * model.hours - grid.lowest_mwh) * grid.steps_per_mwh, 0.0, top + 1)
    for side in range(2 if least < direct else 1):  # discharging, and charging if the sun has heat to spare
        run = grid_run(model, period, grid, (least, most, direct), from_mwh, (bottom, top), side == 1)
        for point in range(run.first, run.stop):
            heat = run.heat_mw + run.mw_per_point * point
            state = later + load_class(model, table, period, heat)
            value = table.values[unsigned(t + 1), unsigned(state), unsigned(MARGIN + point)]
            value += _earned(model, period, at, running, heat)
            if value > best.value + SLACK:
                level = grid.lowest_mwh + point * grid.spacing_mwh
                best = _Choice(value, level, direct - heat, free_mw, heat, heat + lost)
    return best


@compiled_once
def forward_pass(
    model: PlanningModel, periods: Records, initial: PlanStart, table: ValueTable, plan: Records
) -> bool:
    """Fill `plan` with the best move in each of its periods; returns whether all of them were feasible.

    Where no move is feasible, the turbine stops. Of moves whose values differ only by rounding, the first is taken,
    and a stop before any other.
    """
    at, feasible = initial, True
    for t in range(len(plan)):
        period, planned = periods[t], plan[t]
        move, on = _best_off(model, table, period, t, at), False
        for load_range in range(load_ranges(period)):
            running = _best_running(model, table, period, t, at, load_range)
            if running.value > move.value + SLACK:
                move, on = running, True
        feasible &= move.value > -math.inf
        planned.on, planned.heat_mw, planned.level_mwh = on, move.heat_mw, max(move.level_mwh, 0.0)
        planned.charge_mw, planned.discharge_mw = max(move.exchange_mw, 0.0), max(-move.exchange_mw, 0.0)
        planned.solar_mw, planned.gas_mw = move.draw_mw + move.exchange_mw, 0.0
        planned.heater_mw = move.heater_heat_mw / model.site.heater.efficiency
        gross = period.gross_slope * move.heat_mw + period.gross_offset_mw if on else 0.0
        at = PlanStart(planned.level_mwh, on, at.age + 1 if on == at.on else 1, gross, at.battery_mwh)
    return feasible
