"""Dynamic programming over storage level and turbine state.

The backward pass tabulates the worth of the future on a grid of levels. The forward pass then chooses from the true
level, among moves that are exactly feasible, so the plan always satisfies the planning problem.

A state is a row of the table: first the ages of a turbine that is off, then the ages of one that is on. Where ramps
cost money, each of the latter is split by the last period's load.
"""

import math
from typing import NamedTuple

from yieldengine._kernels.interpolation import blend
from yieldengine._kernels.jit import Floats, Record, Records, inline, kernel, record_type, unsigned
from yieldengine._kernels.planners.battery import Cells, battery_worth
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
from yieldengine._kernels.planners.planning import SLACK, Model, PlanStart, heat_range, net_offset
from yieldengine._kernels.vectors import LANES, greater, raise_to_blend

HOPELESS = -1e30
# The levels that a window can reach, the most that a MWh of heat can earn in it, and what the table charges for each
# MWh below an empty tank.
GRID = record_type("lowest_mwh spacing_mwh dearest overdraft")


class Workspace(NamedTuple):
    worth: Floats  # [period, state, level]
    by_load: Floats  # [load class, level]
    heats: Floats
    least_level: Floats  # [period, age]
    grid: Records  # one GRID
    seen: (
        Records  # a hybrid's periods, as the turbine and the heater see them; these three are empty otherwise
    )
    kept: Records  # a plan
    cells: Cells


@inline
def _on_state(model: Model, space: Workspace, age: int, load: int) -> int:
    return model.min_down + (min(age, model.min_up) - 1) * len(space.by_load) + load


@inline
def _load_class(model: Model, space: Workspace, period: Record, heat_mw: float) -> int:
    if len(space.by_load) == 1:
        return 0
    share = (heat_mw - model.min_heat_mw) / (period.max_heat_mw - model.min_heat_mw)
    return int(min(max(share, 0.0), 1.0) * (len(space.by_load) - 1) + 0.5)


@inline
def _class_gross(model: Model, space: Workspace, period: Record, load: int) -> float:
    heat = model.min_heat_mw + (period.max_heat_mw - model.min_heat_mw) * load / max(
        len(space.by_load) - 1, 1
    )
    return period.gross_slope * heat + period.gross_offset_mw


@inline
def _fill(out: Floats, value: float) -> None:
    for i in range(len(out)):
        out[i] = value


@inline
def _improve(out: Floats, future: Floats, shift: float, reward: float, overdraft: float) -> None:
    """At every level, keep the better of `out` and a move by `shift` grid steps. Above the top is the top."""
    count = len(out)
    whole = math.floor(min(max(shift, -count - 1), count))
    share, first, stop = shift - whole, min(max(-whole, 0), count), min(max(count - 1 - whole, 0), count)
    for i in range(max(-whole - 1, 0), first):  # only the cell just under an empty tank
        out[i] = greater(out[i], reward + future[0] + (i + shift) * overdraft)
    if stop - first >= LANES:  # the last vector may overlap the one before, which does no harm
        for i in range(first, stop, LANES):
            raise_to_blend(out, min(i, stop - LANES), future, min(i, stop - LANES) + whole, share, reward)
    else:
        for i in range(first, stop):
            out[i] = greater(out[i], reward + blend(future[i + whole], future[i + whole + 1], share))
    full = reward + future[count - 1]
    for i in range(stop, count):
        out[unsigned(i)] = greater(out[unsigned(i)], full)


@inline
def _try_running(model: Model, space: Workspace, period: Record, age: int, future: Floats) -> None:
    """Fill `by_load` with the best worth of running in this period, for each class of load."""
    spacing, count = space.grid[0].spacing_mwh, space.worth.shape[2]
    for load in range(len(space.by_load)):
        _fill(space.by_load[load], HOPELESS)
    lost, offset = heat_range(model, period, age)[2], net_offset(model, period, age)
    for k in range(
        list_heats(model, period, age, (1 - count) * spacing, spacing, 2 * count - 1, math.inf, space.heats)
    ):
        heat = space.heats[k]
        exchange = exchange_for(model, period.solar_mw, heat + lost, math.inf)
        if not math.isnan(exchange):
            gain_mw = free_heat(model, period, exchange) - model.tank_loss_mw
            shift = (level_change(model, exchange) + gain_mw * model.hours) / spacing
            load, reward = (
                _load_class(model, space, period, heat),
                period.sale * (period.net_slope * heat + offset) * model.hours,
            )
            _improve(
                space.by_load[load],
                future[_on_state(model, space, age + 1, load)],
                shift,
                reward,
                space.grid[0].overdraft * spacing,
            )


@inline
def _try_resting(
    model: Model, space: Workspace, period: Record, taken_mwh: float, cost: float, future: Floats, out: Floats
) -> None:
    """Keep the better of `out` and a period with the turbine off, in which `taken_mwh` leave the tank."""
    grid, charge = space.grid[0], charge_for(model, period.solar_mw, math.inf)
    free_mw, spacing = free_heat(model, period, charge), grid.spacing_mwh
    gain = level_change(model, charge) + free_mw * model.hours - taken_mwh
    _improve(out, future, gain / spacing, -cost, grid.overdraft * spacing)
    left_mw = model.max_heating_mw - charge - free_mw
    for k in range(list_paid_heats(model, period, left_mw, grid.dearest, -gain, spacing, space.heats)):
        shift = (gain + space.heats[k] * model.hours) / spacing + 1e-9
        reward, whole = -cost - heating_cost(period, space.heats[k]) * model.hours, math.floor(shift)
        for i in range(
            max(-whole, 0), min(len(out) - 1 - whole, len(out))
        ):  # only heat that fits is paid for
            after = blend(future[unsigned(i + whole)], future[unsigned(i + whole + 1)], shift - whole)
            out[unsigned(i)] = greater(out[unsigned(i)], reward + after)
        if shift - whole < 1e-6 and 0 <= whole < len(out):
            out[len(out) - 1 - whole] = greater(out[len(out) - 1 - whole], reward + future[len(out) - 1])


@inline
def _take_best_load(
    model: Model, space: Workspace, period: Record, gross_mw: float, cost: float, out: Floats
) -> None:
    for load in range(len(space.by_load)):
        charge, best = (
            cost + model.ramp_cost * abs(_class_gross(model, space, period, load) - gross_mw),
            space.by_load[load],
        )
        for i in range(len(out)):
            out[i] = greater(out[i], best[i] - charge)


@inline
def _rule_out_low_levels(model: Model, space: Workspace, floor_mwh: float, t: int) -> None:
    """Mark the levels from which a turbine that is on as period `t` begins cannot go on.

    The node just under the least level keeps a worth, less an overdraft, so that the cell can be interpolated.
    """
    spacing, top = space.grid[0].spacing_mwh, space.worth.shape[2] - 1
    for age in range(1, model.min_up + 1):
        least = max(floor_mwh, space.least_level[t, age]) - space.grid[0].lowest_mwh
        above = math.ceil(min(max(least / spacing - 1e-9, 0.0), top + 1))
        for load in range(len(space.by_load) if above > 0 else 0):
            row = space.worth[t, _on_state(model, space, age, load)]
            _fill(row[:above], HOPELESS)
            if above <= top:
                row[above - 1] = row[above] - space.grid[0].overdraft * spacing


@inline
def _tabulate(model: Model, periods: Records, space: Workspace) -> None:
    """The backward pass."""
    spacing, rested = space.grid[0].spacing_mwh, model.min_down - 1
    for state in range(space.worth.shape[1]):
        for i in range(space.worth.shape[2]):
            space.worth[len(periods), state, i] = model.terminal_value * spacing * i
    for t in range(len(periods) - 1, 0, -1):
        period, now, future = periods[t], space.worth[t], space.worth[t + 1]
        _rule_out_low_levels(model, space, period.floor_mwh, t + 1)
        idle = period.purchase * period.idle_mw * model.hours
        for state in range(len(now)):
            _fill(now[state], HOPELESS)
        for age in range(model.min_down):
            _try_resting(model, space, period, 0.0, idle, future[min(age + 1, rested)], now[age])
        for age in range(model.min_up + 1):
            _try_running(model, space, period, age, future)
            for load in range(len(space.by_load) if age else 1):
                gross = _class_gross(model, space, period, load) if age else 0.0
                out = now[_on_state(model, space, age, load) if age else rested]
                _take_best_load(model, space, period, gross, 0.0 if age else model.start_cost, out)
                if age == model.min_up:
                    cost = idle + period.purchase * model.stop_power_mwh + model.ramp_cost * gross
                    _try_resting(model, space, period, model.stop_mwh, cost, future[0], out)


@inline
def _lay_grid(model: Model, periods: Records, level_mwh: float, space: Workspace) -> None:
    """Only the levels that the window can reach are tabulated, so a huge tank is as finely cut as a large one."""
    gain = draw = dearest = 0.0
    for t in range(len(periods)):
        period = periods[t]
        gain += level_change(model, charge_for(model, period.solar_mw, math.inf))
        gain += (period.free_heat_mw + period.sold_heat_mw + period.bought_heat_mw) * model.hours
        most = min(period.max_heat_mw + model.line_loss_mw, model.max_discharge_mw)
        draw += model.tank_loss_mw * model.hours + model.stop_mwh - level_change(model, -most)
        dearest = max(dearest, abs(period.sale) * period.net_slope)
    grid = space.grid[0]
    grid.lowest_mwh, grid.dearest = max(level_mwh - draw, 0.0), dearest + model.terminal_value
    grid.overdraft = 2 * grid.dearest + 1
    span = min(level_mwh + gain + model.stop_mwh, model.capacity_mwh) - grid.lowest_mwh
    grid.spacing_mwh = max(span, 1e-6) / (space.worth.shape[2] - 1)


@kernel
def look_ahead(model: Model, periods: Records, origin: PlanStart, space: Workspace) -> PlanStart:
    """Tabulate a window. Returns the nearest origin from which some plan exists.

    A real plant trips when it runs out of heat, whatever its minimum up time, and stops on what heat it has.
    """
    least = space.least_level
    least_levels(model, periods, least)
    level, age = min(max(origin.level_mwh, 0.0), model.capacity_mwh), origin.age
    if origin.on and level < least[0, min(age, model.min_up)]:
        level, age = max(level, least[0, model.min_up]), model.min_up
    _lay_grid(model, periods, level, space)
    _tabulate(model, periods, space)
    return PlanStart(level, origin.on, age, origin.gross_mw, origin.battery_mwh)


@inline
def _worth_at(model: Model, space: Workspace, t: int, state: int, level_mwh: float) -> float:
    row = space.worth[t, state]
    place = min(max(level_mwh - space.grid[0].lowest_mwh, 0.0) / space.grid[0].spacing_mwh, len(row) - 1.0)
    i = min(int(place), len(row) - 2)
    return row[i] + (place - i) * (row[i + 1] - row[i])


@inline
def _worth_after(model: Model, periods: Records, space: Workspace, t: int, at: PlanStart) -> float:
    """The worth of the window from period `t` on, for a plant that may have left the plan."""
    stopped = _worth_at(model, space, t, 0, at.level_mwh - (model.stop_mwh if at.on else 0.0))
    if not at.on or t == len(periods):
        return stopped
    period = periods[t]
    load = _load_class(model, space, period, (at.gross_mw - period.gross_offset_mw) / period.gross_slope)
    stopped -= model.ramp_cost * at.gross_mw + period.purchase * model.stop_power_mwh
    return max(stopped, _worth_at(model, space, t, _on_state(model, space, at.age, load), at.level_mwh))


@inline
def advantage(
    model: Model, periods: Records, space: Workspace, t: int, one: PlanStart, other: PlanStart
) -> float:
    """What one place is worth over another as period `t` begins.

    The table has cliffs where the plan cannot do what the plant can. No real advantage is more than the extra heat,
    and a start that is saved, could earn at the dearest price.
    """
    found = _worth_after(model, periods, space, t, one) - _worth_after(model, periods, space, t, other)
    per_mwh, most = space.grid[0].dearest, model.ramp_cost * abs(one.gross_mw - other.gross_mw)
    if one.on != other.on or min(one.age, model.min_up) != min(other.age, model.min_up):
        most += model.start_cost + per_mwh * model.min_up * model.hours * periods[0].max_heat_mw
    extra_mwh = one.level_mwh - other.level_mwh
    found = min(max(found, per_mwh * min(extra_mwh, 0.0) - most), per_mwh * max(extra_mwh, 0.0) + most)
    if one.battery_mwh != other.battery_mwh:
        found += battery_worth(space.cells, t, one.battery_mwh) - battery_worth(
            space.cells, t, other.battery_mwh
        )
    return found


@inline
def heat_worth(
    model: Model, periods: Records, space: Workspace, t: int, step: Record, more_mwh: float
) -> float:
    """What each of `more_mwh`, or fewer, is worth at the end of period `t` of a plan."""
    state = min(step.age, model.min_down - 1)
    if step.on:
        state = _on_state(model, space, step.age + 1, _load_class(model, space, periods[t], step.heat_mw))
    change = _worth_at(model, space, t + 1, state, step.level_mwh + more_mwh)
    change -= _worth_at(model, space, t + 1, state, step.level_mwh)
    short = step.level_mwh + more_mwh < 0
    return space.grid[0].dearest if short else min(max(change / more_mwh, 0.0), space.grid[0].dearest)


@inline
def _record(
    step: Record,
    on: bool,
    heat_mw: float,
    draw_mw: float,
    exchange_mw: float,
    level_mwh: float,
    heater_mw: float,
) -> None:
    step.on, step.heat_mw, step.solar_mw, step.level_mwh = (
        on,
        heat_mw,
        draw_mw + exchange_mw,
        max(level_mwh, 0.0),
    )
    step.charge_mw, step.discharge_mw, step.gas_mw = max(exchange_mw, 0.0), max(-exchange_mw, 0.0), 0.0
    step.heater_mw = heater_mw


@inline
def _choose_rest(
    model: Model, space: Workspace, period: Record, t: int, at: PlanStart, step: Record
) -> float:
    """Write the best move with the turbine off to `step`, and return its worth."""
    stop_mwh, grid, efficiency = model.stop_mwh if at.on else 0.0, space.grid[0], model.site.heater.efficiency
    exchange = charge_for(model, period.solar_mw, model.capacity_mwh - at.level_mwh + stop_mwh)
    level = at.level_mwh + level_change(model, exchange) - stop_mwh
    room_mw = max(model.capacity_mwh - level, 0.0) / model.hours
    free_mw = min(free_heat(model, period, exchange), room_mw)
    level += free_mw * model.hours
    _record(step, False, 0.0, 0.0, exchange, level, free_mw / efficiency)
    if at.on and not (at.age >= model.min_up and level >= -SLACK):
        return -math.inf
    state = 0 if at.on else min(at.age, model.min_down - 1)
    best, left_mw = (
        _worth_at(model, space, t + 1, state, level),
        min(model.max_heating_mw - exchange, room_mw) - free_mw,
    )
    for k in range(
        list_paid_heats(
            model, period, left_mw, grid.dearest, grid.lowest_mwh - level, grid.spacing_mwh, space.heats
        )
    ):
        paid_mw = space.heats[k]
        after = level + paid_mw * model.hours
        worth = _worth_at(model, space, t + 1, state, after) - heating_cost(period, paid_mw) * model.hours
        if worth > best + SLACK:
            best = worth
            _record(step, False, 0.0, 0.0, exchange, after, (free_mw + paid_mw) / efficiency)
    best -= period.purchase * (period.idle_mw * model.hours + (model.stop_power_mwh if at.on else 0.0))
    return best - model.ramp_cost * abs(at.gross_mw)


@inline
def _choose(model: Model, space: Workspace, period: Record, t: int, at: PlanStart, step: Record) -> bool:
    """Write the best move to `step`. If there is no feasible one, the turbine is stopped and False returned."""
    best = _choose_rest(model, space, period, t, at, step)
    if not at.on and at.age < model.min_down:
        return True
    age = min(at.age, model.min_up) if at.on else 0
    needed = max(space.least_level[t + 1, min(age + 1, model.min_up)], period.floor_mwh)
    loss = model.tank_loss_mw * model.hours
    lost, offset = heat_range(model, period, age)[2], net_offset(model, period, age)
    count = list_heats(
        model,
        period,
        age,
        space.grid[0].lowest_mwh - at.level_mwh,
        space.grid[0].spacing_mwh,
        space.worth.shape[2],
        needed - at.level_mwh,
        space.heats,
    )
    for k in range(count):
        heat = space.heats[k]
        exchange = exchange_for(model, period.solar_mw, heat + lost, model.capacity_mwh - at.level_mwh + loss)
        level = at.level_mwh + level_change(model, exchange) - loss
        if level >= needed - SLACK:  # NaN fails this too
            free_mw = min(
                free_heat(model, period, exchange), max(model.capacity_mwh - level, 0.0) / model.hours
            )
            level += free_mw * model.hours
            worth = _worth_at(
                model,
                space,
                t + 1,
                _on_state(model, space, age + 1, _load_class(model, space, period, heat)),
                level,
            )
            worth += period.sale * (period.net_slope * heat + offset) * model.hours - (
                0.0 if at.on else model.start_cost
            )
            worth -= model.ramp_cost * abs(period.gross_slope * heat + period.gross_offset_mw - at.gross_mw)
            if worth > best:
                best = worth
                _record(
                    step, True, heat, heat + lost, exchange, level, free_mw / model.site.heater.efficiency
                )
    return best > -math.inf


@kernel
def walk(model: Model, periods: Records, origin: PlanStart, space: Workspace, plan: Records) -> bool:
    """The forward pass, for as many periods as `plan` has. Returns whether every move was feasible."""
    at, feasible = origin, True
    for t in range(len(plan)):
        step = plan[t]
        feasible &= _choose(model, space, periods[t], t, at, step)
        on = bool(step.on)
        gross = periods[t].gross_slope * step.heat_mw + periods[t].gross_offset_mw if on else 0.0
        at = PlanStart(step.level_mwh, on, at.age + 1 if on == at.on else 1, gross, at.battery_mwh)
    return feasible
