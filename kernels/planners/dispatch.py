"""Optimal dispatch by dynamic programming over storage level and turbine state.

The backward pass tabulates the value function on a grid of levels: the most profit that can still be made from each
level and state. The forward pass then chooses from the true level, among moves that are exactly feasible, so the
plan always satisfies the planning problem.

A state is a row of the table: first the ages of a turbine that is off, then the ages of one that is on. Where ramps
cost money, each of the latter is split by the last period's class of load.
"""

import math
from typing import NamedTuple

from yieldengine._kernels.interpolation import blend
from yieldengine._kernels.jit import Floats, Record, Records, inline, kernel, record_type, unsigned
from yieldengine._kernels.planners.battery import BatteryTables, battery_value
from yieldengine._kernels.planners.dispatch_moves import (
    charge_for,
    exchange_for,
    free_heat,
    heating_cost,
    least_levels,
    level_change,
    list_heats,
    list_paid_heats,
)
from yieldengine._kernels.planners.planning import SLACK, PlanningModel, PlanStart, heat_range, net_offset
from yieldengine._kernels.vectors import LANES, greater, max_with_blend

# The value of a state from which no plan exists.
INFEASIBLE = -1e30
# The storage levels at which a window's values are tabulated. `max_heat_price` is the most that a MWh of heat can
# earn in the window, and `deficit_penalty` what the table charges for each MWh below an empty tank.
LEVEL_GRID = record_type("lowest_mwh spacing_mwh max_heat_price deficit_penalty")


class Workspace(NamedTuple):
    """The dynamic program's tables and scratch arrays. The last three are empty unless the meter is shared."""

    values: Floats  # [period, state, level]: the value function
    by_load: Floats  # [load class, level]: the value of running in the period at hand
    candidates_mw: Floats  # the heats to try in the period at hand
    least_level: Floats  # [period, age]: the lowest level from which a running turbine has a feasible plan
    grid: Records  # one LEVEL_GRID
    residual: Records  # a hybrid's residual periods
    best_plan: Records  # the best plan so far, while heat and battery are planned in turn
    battery: BatteryTables


@inline
def _on_state(model: PlanningModel, workspace: Workspace, age: int, load: int) -> int:
    """The table's row for a turbine that has been on for `age` periods, and was last in the class `load`."""
    return model.min_down + (min(age, model.min_up) - 1) * len(workspace.by_load) + load


@inline
def _load_class(model: PlanningModel, workspace: Workspace, period: Record, heat_mw: float) -> int:
    """The class of load that is nearest to `heat_mw`. The classes run evenly from minimum to full load."""
    if len(workspace.by_load) == 1:
        return 0
    share = (heat_mw - model.min_heat_mw) / (period.max_heat_mw - model.min_heat_mw)
    return int(min(max(share, 0.0), 1.0) * (len(workspace.by_load) - 1) + 0.5)


@inline
def _class_gross(model: PlanningModel, workspace: Workspace, period: Record, load: int) -> float:
    """The gross MW that stands for a class of load."""
    heat = model.min_heat_mw + (period.max_heat_mw - model.min_heat_mw) * load / max(
        len(workspace.by_load) - 1, 1
    )
    return period.gross_slope * heat + period.gross_offset_mw


@inline
def _fill(out: Floats, value: float) -> None:
    for i in range(len(out)):
        out[i] = value


@inline
def _improve(out: Floats, future: Floats, shift: float, reward: float, deficit_penalty: float) -> None:
    """Raise `out`, at every level, to the value of a move that earns `reward` and shifts the level.

    `shift` is in grid steps, and `future` is the value after the move. A move that ends above the grid has the
    value of its top. One that ends less than a grid step below the grid pays `deficit_penalty` in proportion.
    """
    count = len(out)
    whole = math.floor(min(max(shift, -count - 1), count))
    share, first, stop = shift - whole, min(max(-whole, 0), count), min(max(count - 1 - whole, 0), count)
    for i in range(max(-whole - 1, 0), first):  # only the cell just under an empty tank
        out[i] = greater(out[i], reward + future[0] + (i + shift) * deficit_penalty)
    if stop - first >= LANES:  # the last vector may overlap the one before, which does no harm
        for i in range(first, stop, LANES):
            max_with_blend(out, min(i, stop - LANES), future, min(i, stop - LANES) + whole, share, reward)
    else:
        for i in range(first, stop):
            out[i] = greater(out[i], reward + blend(future[i + whole], future[i + whole + 1], share))
    full = reward + future[count - 1]
    for i in range(stop, count):
        out[unsigned(i)] = greater(out[unsigned(i)], full)


@inline
def _try_running(
    model: PlanningModel, workspace: Workspace, period: Record, age: int, future: Floats
) -> None:
    """Fill `by_load` with the best value of running in this period, for each class of load and each level."""
    spacing, count = workspace.grid[0].spacing_mwh, workspace.values.shape[2]
    for load in range(len(workspace.by_load)):
        _fill(workspace.by_load[load], INFEASIBLE)
    lost, offset = heat_range(model, period, age)[2], net_offset(model, period, age)
    for k in range(
        list_heats(
            model,
            period,
            age,
            (1 - count) * spacing,
            spacing,
            2 * count - 1,
            math.inf,
            workspace.candidates_mw,
        )
    ):
        heat = workspace.candidates_mw[k]
        exchange = exchange_for(model, period.solar_mw, heat + lost, math.inf)
        if not math.isnan(exchange):
            gain_mw = free_heat(model, period, exchange) - model.tank_loss_mw
            shift = (level_change(model, exchange) + gain_mw * model.hours) / spacing
            load = _load_class(model, workspace, period, heat)
            reward = period.sale * (period.net_slope * heat + offset) * model.hours
            _improve(
                workspace.by_load[load],
                future[_on_state(model, workspace, age + 1, load)],
                shift,
                reward,
                workspace.grid[0].deficit_penalty * spacing,
            )


@inline
def _try_off(
    model: PlanningModel,
    workspace: Workspace,
    period: Record,
    taken_mwh: float,
    cost: float,
    future: Floats,
    out: Floats,
) -> None:
    """Raise `out` to the value of a period with the turbine off, which costs `cost` and draws `taken_mwh`.

    The tank takes all the sun and free heat that it can. Heat that the heater must pay for is tried in several
    amounts.
    """
    grid, charge = workspace.grid[0], charge_for(model, period.solar_mw, math.inf)
    free_mw, spacing = free_heat(model, period, charge), grid.spacing_mwh
    gain = level_change(model, charge) + free_mw * model.hours - taken_mwh
    _improve(out, future, gain / spacing, -cost, grid.deficit_penalty * spacing)
    left_mw = model.max_heating_mw - charge - free_mw
    for k in range(
        list_paid_heats(model, period, left_mw, grid.max_heat_price, -gain, spacing, workspace.candidates_mw)
    ):
        shift = (gain + workspace.candidates_mw[k] * model.hours) / spacing + 1e-9
        reward = -cost - heating_cost(period, workspace.candidates_mw[k]) * model.hours
        whole = math.floor(shift)
        # Only heat that fits is paid for.
        for i in range(max(-whole, 0), min(len(out) - 1 - whole, len(out))):
            after = blend(future[unsigned(i + whole)], future[unsigned(i + whole + 1)], shift - whole)
            out[unsigned(i)] = greater(out[unsigned(i)], reward + after)
        if shift - whole < 1e-6 and 0 <= whole < len(out):
            out[len(out) - 1 - whole] = greater(out[len(out) - 1 - whole], reward + future[len(out) - 1])


@inline
def _take_best_load(
    model: PlanningModel, workspace: Workspace, period: Record, gross_mw: float, cost: float, out: Floats
) -> None:
    """Raise `out` to the best value in `by_load`, less `cost` and the cost of ramping from `gross_mw`."""
    for load in range(len(workspace.by_load)):
        total_cost = cost + model.ramp_cost * abs(_class_gross(model, workspace, period, load) - gross_mw)
        best = workspace.by_load[load]
        for i in range(len(out)):
            out[i] = greater(out[i], best[i] - total_cost)


@inline
def _rule_out_low_levels(model: PlanningModel, workspace: Workspace, floor_mwh: float, t: int) -> None:
    """Mark as infeasible the levels from which a turbine that is on as period `t` begins can neither run nor stop.

    The grid point just under the least level keeps a value, less the deficit penalty, so that the cell above it can
    be interpolated.
    """
    spacing, top = workspace.grid[0].spacing_mwh, workspace.values.shape[2] - 1
    for age in range(1, model.min_up + 1):
        least = max(floor_mwh, workspace.least_level[t, age]) - workspace.grid[0].lowest_mwh
        above = math.ceil(min(max(least / spacing - 1e-9, 0.0), top + 1))
        for load in range(len(workspace.by_load) if above > 0 else 0):
            row = workspace.values[t, _on_state(model, workspace, age, load)]
            _fill(row[:above], INFEASIBLE)
            if above <= top:
                row[above - 1] = row[above] - workspace.grid[0].deficit_penalty * spacing


@inline
def _tabulate(model: PlanningModel, periods: Records, workspace: Workspace) -> None:
    """Fill the value function, from the window's end back to the start of its second period."""
    spacing, may_start_state = workspace.grid[0].spacing_mwh, model.min_down - 1
    for state in range(workspace.values.shape[1]):
        for i in range(workspace.values.shape[2]):
            workspace.values[len(periods), state, i] = model.terminal_value * spacing * i
    for t in range(len(periods) - 1, 0, -1):
        period, present, future = periods[t], workspace.values[t], workspace.values[t + 1]
        _rule_out_low_levels(model, workspace, period.floor_mwh, t + 1)
        idle = period.purchase * period.idle_mw * model.hours
        for state in range(len(present)):
            _fill(present[state], INFEASIBLE)
        for age in range(model.min_down):
            _try_off(model, workspace, period, 0.0, idle, future[min(age + 1, may_start_state)], present[age])
        for age in range(model.min_up + 1):
            _try_running(model, workspace, period, age, future)
            for load in range(len(workspace.by_load) if age else 1):
                gross = _class_gross(model, workspace, period, load) if age else 0.0
                out = present[_on_state(model, workspace, age, load) if age else may_start_state]
                _take_best_load(model, workspace, period, gross, 0.0 if age else model.start_cost, out)
                if age == model.min_up:
                    cost = idle + period.purchase * model.stop_power_mwh + model.ramp_cost * gross
                    _try_off(model, workspace, period, model.stop_mwh, cost, future[0], out)


@inline
def _lay_grid(model: PlanningModel, periods: Records, level_mwh: float, workspace: Workspace) -> None:
    """Choose the window's grid of levels, and its bounds on the price of heat.

    Only the levels that the window can reach are tabulated, so a huge tank is as finely cut as a large one.
    """
    gain = draw = max_heat_price = 0.0
    for t in range(len(periods)):
        period = periods[t]
        gain += level_change(model, charge_for(model, period.solar_mw, math.inf))
        gain += (period.free_heat_mw + period.sold_heat_mw + period.bought_heat_mw) * model.hours
        most = min(period.max_heat_mw + model.line_loss_mw, model.max_discharge_mw)
        draw += model.tank_loss_mw * model.hours + model.stop_mwh - level_change(model, -most)
        max_heat_price = max(max_heat_price, abs(period.sale) * period.net_slope)
    grid = workspace.grid[0]
    grid.lowest_mwh, grid.max_heat_price = max(level_mwh - draw, 0.0), max_heat_price + model.terminal_value
    grid.deficit_penalty = 2 * grid.max_heat_price + 1
    span = min(level_mwh + gain + model.stop_mwh, model.capacity_mwh) - grid.lowest_mwh
    grid.spacing_mwh = max(span, 1e-6) / (workspace.values.shape[2] - 1)


@kernel
def backward_pass(
    model: PlanningModel, periods: Records, initial: PlanStart, workspace: Workspace
) -> PlanStart:
    """Tabulate a window's value function. Returns `initial`, or the nearest state from which some plan exists.

    The state may have to be moved because a real plant trips when it runs out of heat, whatever its minimum up
    time, and stops on what heat it has.
    """
    least = workspace.least_level
    least_levels(model, periods, least)
    level, age = min(max(initial.level_mwh, 0.0), model.capacity_mwh), initial.age
    if initial.on and level < least[0, min(age, model.min_up)]:
        level, age = max(level, least[0, model.min_up]), model.min_up
    _lay_grid(model, periods, level, workspace)
    _tabulate(model, periods, workspace)
    return PlanStart(level, initial.on, age, initial.gross_mw, initial.battery_mwh)


@inline
def _value_at(model: PlanningModel, workspace: Workspace, t: int, state: int, level_mwh: float) -> float:
    """The value of a state and level as period `t` begins, interpolated on the grid."""
    row = workspace.values[t, state]
    place = min(
        max(level_mwh - workspace.grid[0].lowest_mwh, 0.0) / workspace.grid[0].spacing_mwh, len(row) - 1.0
    )
    i = min(int(place), len(row) - 2)
    return row[i] + (place - i) * (row[i + 1] - row[i])


@inline
def _value_of_plant(
    model: PlanningModel, periods: Records, workspace: Workspace, t: int, at: PlanStart
) -> float:
    """The value of the plant's actual state `at` as period `t` begins, which need not lie on the plan.

    A turbine that is on has the better of two values: that of running on, and that of stopping at once.
    """
    stopped = _value_at(model, workspace, t, 0, at.level_mwh - (model.stop_mwh if at.on else 0.0))
    if not at.on or t == len(periods):
        return stopped
    period = periods[t]
    load = _load_class(model, workspace, period, (at.gross_mw - period.gross_offset_mw) / period.gross_slope)
    stopped -= model.ramp_cost * at.gross_mw + period.purchase * model.stop_power_mwh
    return max(
        stopped, _value_at(model, workspace, t, _on_state(model, workspace, at.age, load), at.level_mwh)
    )


@inline
def value_difference(
    model: PlanningModel, periods: Records, workspace: Workspace, t: int, one: PlanStart, other: PlanStart
) -> float:
    """The value of the state `one` less that of `other`, as period `t` begins.

    The table has cliffs where the planning problem forbids what the plant can do. So the difference is limited to
    what the extra heat, and a start that is saved, could earn at the window's highest price.
    """
    difference = _value_of_plant(model, periods, workspace, t, one) - _value_of_plant(
        model, periods, workspace, t, other
    )
    per_mwh, bound = workspace.grid[0].max_heat_price, model.ramp_cost * abs(one.gross_mw - other.gross_mw)
    if one.on != other.on or min(one.age, model.min_up) != min(other.age, model.min_up):
        bound += model.start_cost + per_mwh * model.min_up * model.hours * periods[0].max_heat_mw
    extra_mwh = one.level_mwh - other.level_mwh
    difference = min(
        max(difference, per_mwh * min(extra_mwh, 0.0) - bound), per_mwh * max(extra_mwh, 0.0) + bound
    )
    if one.battery_mwh != other.battery_mwh:
        difference += battery_value(workspace.battery, t, one.battery_mwh) - battery_value(
            workspace.battery, t, other.battery_mwh
        )
    return difference


@inline
def heat_shadow_price(
    model: PlanningModel, periods: Records, workspace: Workspace, t: int, planned: Record, more_mwh: float
) -> float:
    """The shadow price of stored heat at the end of period `t` of a plan, per MWh.

    It is the mean slope of the value function over a change of `more_mwh`, which may be negative.
    """
    state = min(planned.age, model.min_down - 1)
    if planned.on:
        state = _on_state(
            model, workspace, planned.age + 1, _load_class(model, workspace, periods[t], planned.heat_mw)
        )
    change = _value_at(model, workspace, t + 1, state, planned.level_mwh + more_mwh)
    change -= _value_at(model, workspace, t + 1, state, planned.level_mwh)
    short = planned.level_mwh + more_mwh < 0
    return (
        workspace.grid[0].max_heat_price
        if short
        else min(max(change / more_mwh, 0.0), workspace.grid[0].max_heat_price)
    )


@inline
def _write_move(
    planned: Record,
    on: bool,
    heat_mw: float,
    draw_mw: float,
    exchange_mw: float,
    level_mwh: float,
    heater_mw: float,
) -> None:
    """Write one period's decisions into its record of the plan."""
    planned.on = on
    planned.heat_mw = heat_mw
    planned.solar_mw = draw_mw + exchange_mw
    planned.level_mwh = max(level_mwh, 0.0)
    planned.charge_mw = max(exchange_mw, 0.0)
    planned.discharge_mw = max(-exchange_mw, 0.0)
    planned.gas_mw = 0.0
    planned.heater_mw = heater_mw


@inline
def _choose_off(
    model: PlanningModel, workspace: Workspace, period: Record, t: int, at: PlanStart, planned: Record
) -> float:
    """Write the best move with the turbine off to `planned`; returns its value, or -inf if the turbine cannot stop."""
    stop_mwh = model.stop_mwh if at.on else 0.0
    grid = workspace.grid[0]
    efficiency = model.site.heater.efficiency
    exchange = charge_for(model, period.solar_mw, model.capacity_mwh - at.level_mwh + stop_mwh)
    level = at.level_mwh + level_change(model, exchange) - stop_mwh
    filling_mw = max(model.capacity_mwh - level, 0.0) / model.hours
    free_mw = min(free_heat(model, period, exchange), filling_mw)
    level += free_mw * model.hours
    _write_move(planned, False, 0.0, 0.0, exchange, level, free_mw / efficiency)
    if at.on and not (at.age >= model.min_up and level >= -SLACK):
        return -math.inf
    state = 0 if at.on else min(at.age, model.min_down - 1)
    best = _value_at(model, workspace, t + 1, state, level)
    left_mw = min(model.max_heating_mw - exchange, filling_mw) - free_mw
    for k in range(
        list_paid_heats(
            model,
            period,
            left_mw,
            grid.max_heat_price,
            grid.lowest_mwh - level,
            grid.spacing_mwh,
            workspace.candidates_mw,
        )
    ):
        paid_mw = workspace.candidates_mw[k]
        after = level + paid_mw * model.hours
        value = _value_at(model, workspace, t + 1, state, after) - heating_cost(period, paid_mw) * model.hours
        if value > best + SLACK:
            best = value
            _write_move(planned, False, 0.0, 0.0, exchange, after, (free_mw + paid_mw) / efficiency)
    best -= period.purchase * (period.idle_mw * model.hours + (model.stop_power_mwh if at.on else 0.0))
    return best - model.ramp_cost * abs(at.gross_mw)


@inline
def _choose(
    model: PlanningModel, workspace: Workspace, period: Record, t: int, at: PlanStart, planned: Record
) -> bool:
    """Write the best move from the state `at` to `planned`. If none is feasible, stop the turbine and return False."""
    best = _choose_off(model, workspace, period, t, at, planned)
    if not at.on and at.age < model.min_down:
        return True
    age = min(at.age, model.min_up) if at.on else 0
    needed = max(workspace.least_level[t + 1, min(age + 1, model.min_up)], period.floor_mwh)
    loss = model.tank_loss_mw * model.hours
    lost, offset = heat_range(model, period, age)[2], net_offset(model, period, age)
    count = list_heats(
        model,
        period,
        age,
        workspace.grid[0].lowest_mwh - at.level_mwh,
        workspace.grid[0].spacing_mwh,
        workspace.values.shape[2],
        needed - at.level_mwh,
        workspace.candidates_mw,
    )
    for k in range(count):
        heat = workspace.candidates_mw[k]
        exchange = exchange_for(model, period.solar_mw, heat + lost, model.capacity_mwh - at.level_mwh + loss)
        level = at.level_mwh + level_change(model, exchange) - loss
        if level >= needed - SLACK:  # NaN fails this too
            free_mw = min(
                free_heat(model, period, exchange), max(model.capacity_mwh - level, 0.0) / model.hours
            )
            level += free_mw * model.hours
            value = _value_at(
                model,
                workspace,
                t + 1,
                _on_state(model, workspace, age + 1, _load_class(model, workspace, period, heat)),
                level,
            )
            value += period.sale * (period.net_slope * heat + offset) * model.hours - (
                0.0 if at.on else model.start_cost
            )
            value -= model.ramp_cost * abs(period.gross_slope * heat + period.gross_offset_mw - at.gross_mw)
            if value > best:
                best = value
                _write_move(
                    planned, True, heat, heat + lost, exchange, level, free_mw / model.site.heater.efficiency
                )
    return best > -math.inf


@kernel
def forward_pass(
    model: PlanningModel, periods: Records, initial: PlanStart, workspace: Workspace, plan: Records
) -> bool:
    """Fill `plan` with the best move in each of its periods, by the tables of `backward_pass`.

    Returns whether every move was feasible.
    """
    at, feasible = initial, True
    for t in range(len(plan)):
        planned = plan[t]
        feasible &= _choose(model, workspace, periods[t], t, at, planned)
        on = bool(planned.on)
        gross = periods[t].gross_slope * planned.heat_mw + periods[t].gross_offset_mw if on else 0.0
        at = PlanStart(planned.level_mwh, on, at.age + 1 if on == at.on else 1, gross, at.battery_mwh)
    return feasible
