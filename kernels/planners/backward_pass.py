"""The first half of optimal dispatch by dynamic programming: filling a window's table of values, from its end back."""

import math

from yieldengine._kernels.interpolation import blend, clamp
from yieldengine._kernels.jit import Floats, Record, Records, inline, inline_early, int64, kernel, unsigned
from yieldengine._kernels.linking import compiled_once
from yieldengine._kernels.planners.dispatch_moves import (
    charge_for,
    exchange_for,
    free_heat,
    grid_run,
    heating_cost,
    least_levels,
    level_change,
    list_limit_heats,
    list_paid_heats,
    load_ranges,
    running_in,
)
from yieldengine._kernels.planners.planning import PlanningModel, PlanStart
from yieldengine._kernels.planners.value_table import (
    INFEASIBLE,
    MARGIN,
    ON_GRID,
    ValueTable,
    copy_row,
    load_class,
    on_state,
    rule_out,
    set_above_grid,
    set_move,
    try_moves,
    try_shifts,
)
from yieldengine._kernels.references import by_reference


@inline
def _lay_grid(model: PlanningModel, periods: Records, level_mwh: float, table: ValueTable) -> None:
    """Choose the window's grid of levels, and its bound on the price of heat.

    Only the levels that the window can reach are tabulated, so a huge tank is as finely cut as a large one.
    """
    gain = draw = max_heat_price = 0.0
    for t in range(len(periods)):
        period = periods[t]
        gain += level_change(model, charge_for(model, period.solar_mw, math.inf))
        gain += (period.free_heat_mw + period.sold_heat_mw + period.bought_heat_mw) * model.hours
        most = min(period.max_heat_mw + model.line_loss_mw, model.max_discharge_mw)
        draw += model.tank_loss_mw * model.hours + model.stop_mwh - level_change(model, -most)
        price = max(abs(period.sale), period.sale + period.penalty if period.due_mw > 0 else 0.0)
        max_heat_price = max(max_heat_price, price * period.net_slope)
    grid = table.grid[0]
    grid.lowest_mwh, grid.max_heat_price = max(level_mwh - draw, 0.0), max_heat_price + model.terminal_value
    span = min(level_mwh + gain + model.stop_mwh, model.capacity_mwh) - grid.lowest_mwh
    grid.spacing_mwh = max(span, 1e-6) / (table.levels - 1)
    grid.steps_per_mwh = 1 / grid.spacing_mwh


@inline
def _close_row(table: ValueTable, row: Floats, least_mwh: float) -> None:
    """Rule out a finished row's levels below `least_mwh`, and fill its margins.

    The grid point just under the least level keeps a value, less a penalty that no use of the heat could repay, so
    that the cell above it can be interpolated. A move that ends above the grid has the value of its top.
    """
    grid, beyond = table.grid[0], MARGIN + table.levels
    place = (least_mwh - grid.lowest_mwh) * grid.steps_per_mwh
    least = MARGIN + math.ceil(clamp(place - ON_GRID, 0.0, float(table.levels)))
    for i in range(MARGIN - 1, least):
        row[unsigned(i)] = INFEASIBLE
    if least < beyond:
        row[least - 1] = row[least] - (2 * grid.max_heat_price + 1) * grid.spacing_mwh
    set_above_grid(table.levels, row, row[beyond - 1])


@inline
def _class_heat(model: PlanningModel, table: ValueTable, period: Record, load: float) -> float:
    """The heat that stands for a class of load. Halfway between two classes it is their border."""
    return blend(model.min_heat_mw, period.max_heat_mw, load / max(len(table.by_load) - 1, 1))


@inline
def _try_running(
    model: PlanningModel,
    table: ValueTable,
    period: Record,
    age: int,
    load_range: int,
    future: Floats,
    by_load: Floats,
) -> None:
    """Raise the rows `by_load`, one for each class of load, to the best value of running in this range of load.

    An age of zero is a start. The best move lands on the grid, or is one at which some limit binds.
    """
    grid, levels, heats = table.grid[0], table.levels, table.heats_mw
    running, later = running_in(model, period, age, load_range), on_state(model, table, age + 1, int64(0))
    least, most, lost, direct, fixed, per_mw = running
    fixed -= 0.0 if age else model.start_cost
    limits = list_limit_heats(model, running, heats)
    for load in range(len(by_load)):
        out, after, count = by_load[unsigned(load)], future[unsigned(later + load)], int64(0)
        for k in range(limits):
            heat = heats[unsigned(k)]
            exchange = exchange_for(model, period.solar_mw, heat + lost, math.inf)
            if not math.isnan(exchange) and load_class(model, table, period, heat) == load:
                gain_mw = free_heat(model, period, exchange) - model.tank_loss_mw
                shift = (level_change(model, exchange) + gain_mw * model.hours) * grid.steps_per_mwh
                set_move(levels, table.moves[unsigned(count)], shift, fixed + per_mw * heat)
                count += 1
        low = max(least, _class_heat(model, table, period, load - 0.5)) if load else least
        high = min(most, _class_heat(model, table, period, load + 0.5)) if load + 1 < len(by_load) else most
        for side in range(2 if low < direct else 1):  # discharging, and charging if the sun has heat to spare
            run = grid_run(
                model, period, grid, (low, high, direct), 0.0, (1.0 - levels, levels - 1.0), side == 1
            )
            reward, per_step = fixed + per_mw * run.heat_mw, per_mw * run.mw_per_point
            try_shifts(levels, out, after, run.first, run.stop, reward, per_step)
        try_moves(levels, out, after, table.moves, count)


@inline
def _try_off(
    model: PlanningModel,
    table: ValueTable,
    period: Record,
    taken_mwh: float,
    cost: float,
    future: Floats,
    out: Floats,
) -> None:
    """Raise `out` to the value of a period with the turbine off, which costs `cost` and draws `taken_mwh`.

    The tank takes all the sun and free heat that it can. Heat that the heater must pay for is tried in several
    amounts, and only where it fits: at a negative price it would otherwise pay to overfill the tank.
    """
    grid, charge, heats = table.grid[0], charge_for(model, period.solar_mw, math.inf), table.heats_mw
    free_mw = free_heat(model, period, charge)
    gain = level_change(model, charge) + free_mw * model.hours - taken_mwh
    set_move(table.levels, table.moves[0], gain * grid.steps_per_mwh, -cost)
    try_moves(table.levels, out, future, table.moves, int64(1))
    left_mw = model.max_heating_mw - charge - free_mw
    count = list_paid_heats(model, period, left_mw, grid.max_heat_price, -gain, grid.spacing_mwh, heats)
    if count:
        for k in range(count):
            shift = (gain + heats[k] * model.hours) * grid.steps_per_mwh
            set_move(
                table.levels, table.moves[k], shift, -cost - heating_cost(period, heats[k]) * model.hours
            )
        set_above_grid(table.levels, future, INFEASIBLE)
        try_moves(table.levels, out, future, table.moves, count)
        set_above_grid(table.levels, future, future[MARGIN + table.levels - 1])


@inline
def _class_gross(model: PlanningModel, table: ValueTable, period: Record, load: int) -> float:
    """The gross MW that stands for a class of load."""
    return period.gross_slope * _class_heat(model, table, period, float(load)) + period.gross_offset_mw


@inline
def _try_ramps(model: PlanningModel, table: ValueTable, period: Record, age: int, rows: Floats) -> None:
    """Raise `rows`, one for each class of the last period's load, to the best of `by_load` less the ramp to it."""
    for last_load in range(len(rows)):
        last_mw = _class_gross(model, table, period, last_load) if age else 0.0
        for load in range(len(table.by_load)):
            cost = model.ramp_cost * abs(_class_gross(model, table, period, load) - last_mw)
            try_shifts(table.levels, rows[last_load], table.by_load[load], int64(0), int64(1), -cost, 0.0)


@inline_early
def _fill_period(model: PlanningModel, table: ValueTable, period: Record, t: int) -> None:
    """Fill in the values as period `t` begins, from those at its end: first of being off, and then of running."""
    present, future, loads = table.values[unsigned(t)], table.values[unsigned(t + 1)], len(table.by_load)
    idle, may_start = period.purchase * period.idle_mw * model.hours, model.min_down - 1
    may_stop = on_state(model, table, model.min_up, int64(0))
    for state in range(may_stop):
        rule_out(table.levels, present[unsigned(state)])
    for age in range(model.min_down):
        _try_off(model, table, period, 0.0, idle, future[min(age + 1, may_start)], present[age])
    for load in range(loads):
        out = present[unsigned(may_stop + load)]
        cost = period.purchase * model.stop_power_mwh
        cost += model.ramp_cost * _class_gross(model, table, period, load) if loads > 1 else 0.0
        if model.stop_mwh == 0 and model.min_down == 1:  # a stop then has the moves of staying off
            copy_row(table.levels, out, present[0], -cost)
        else:
            rule_out(table.levels, out)
            _try_off(model, table, period, model.stop_mwh, idle + cost, future[0], out)
    for age in range(model.min_up + 1):
        first = on_state(model, table, age, int64(0)) if age else may_start
        rows = present[first : first + (loads if age else 1)]
        for load in range(loads if loads > 1 else 0):
            rule_out(table.levels, table.by_load[load])
        for load_range in range(load_ranges(period)):
            _try_running(model, table, period, age, load_range, future, table.by_load if loads > 1 else rows)
        if loads > 1:  # ramps cost money
            _try_ramps(model, table, period, age, rows)


@compiled_once
def backward_pass(model: PlanningModel, periods: Records, initial: PlanStart, table: ValueTable) -> PlanStart:
    """Tabulate a window's values, from its end back to the start of its second period.

    Returns `initial`, or the nearest state from which some plan exists. The state may have to be moved because a
    real plant trips when it runs out of heat, whatever its minimum up time, and stops on what heat it has.
    """
    least = table.least_level
    least_levels(model, periods, least)
    level, age = clamp(initial.level_mwh, 0.0, model.capacity_mwh), initial.age
    if initial.on and level < least[0, min(age, model.min_up)]:
        level, age = max(level, least[0, model.min_up]), model.min_up
    _lay_grid(model, periods, level, table)
    for state in range(table.values.shape[1]):
        for i in range(table.levels):
            table.values[len(periods), state, MARGIN + i] = (
                model.terminal_value * table.grid[0].spacing_mwh * i
            )
    for t in range(len(periods) - 1, 0, -1):
        for state in range(model.min_down):
            _close_row(table, table.values[t + 1, state], 0.0)
        for on_for in range(1, model.min_up + 1):
            for load in range(len(table.by_load)):
                row = table.values[t + 1, on_state(model, table, on_for, load)]
                _close_row(table, row, max(periods[t].floor_mwh, least[t + 1, on_for]))
        _fill_period(model, table, periods[t], t)
    return PlanStart(level, initial.on, age, initial.gross_mw, initial.battery_mwh)


@kernel
def tabulate(model: PlanningModel, periods: Records, initial: PlanStart, table: ValueTable) -> PlanStart:
    """`backward_pass`, for callers in Python."""
    return backward_pass(by_reference(model), periods, initial, by_reference(table))
