"""Dynamic programming over storage level and turbine state.

The backward pass tabulates the worth of the future on a grid of levels. The forward pass then chooses from the true
level, among moves that are exactly feasible, so the plan always satisfies the planning problem.

A state is a row of the table: first the ages of a turbine that is off, then the ages of one that is on. Where ramps
cost money, each of the latter is split by the last period's load.
"""

import math
from typing import NamedTuple

from kernels.dispatch_moves import charge_for, exchange_for, level_change, list_heats
from kernels.jit import Floats, Record, Records, kernel, part, unsigned
from kernels.planning import SLACK, Model, Origin, heat_range, net_offset

HOPELESS = -1e30


class Workspace(NamedTuple):
    worth: Floats  # [period, state, level]
    by_load: Floats  # [load class, level]
    heats: Floats
    least_level: Floats  # [period, age]
    overdraft: float  # what the table charges for each MWh below an empty tank


@part
def _spacing(model: Model, space: Workspace) -> float:
    return max(model.capacity_mwh, 1e-6) / (space.worth.shape[2] - 1)


@part
def _on_state(model: Model, space: Workspace, age: int, load: int) -> int:
    return model.min_down + (min(age, model.min_up) - 1) * len(space.by_load) + load


@part
def _load_class(model: Model, space: Workspace, period: Record, heat_mw: float) -> int:
    share = (heat_mw - model.min_heat_mw) / (period.max_heat_mw - model.min_heat_mw)
    return int(min(max(share, 0.0), 1.0) * (len(space.by_load) - 1) + 0.5)


@part
def _class_gross(model: Model, space: Workspace, period: Record, load: int) -> float:
    heat = model.min_heat_mw + (period.max_heat_mw - model.min_heat_mw) * load / max(
        len(space.by_load) - 1, 1
    )
    return period.gross_slope * heat + period.gross_offset_mw


@part
def _fill(out: Floats, value: float) -> None:
    for i in range(len(out)):
        out[i] = value


@part
def _improve(out: Floats, future: Floats, shift: float, reward: float, overdraft: float) -> None:
    """At every level, keep the better of `out` and a move by `shift` grid steps. Above the top is the top."""
    count = len(out)
    whole = math.floor(min(max(shift, -count - 1), count))
    share, first, stop = shift - whole, min(max(-whole, 0), count), min(max(count - 1 - whole, 0), count)
    for i in range(max(-whole - 1, 0), first):  # only the cell just under an empty tank
        out[i] = max(out[i], reward + future[0] + (i + shift) * overdraft)
    target, lower, upper = out[first:stop], future[first + whole :], future[first + whole + 1 :]
    for i in range(len(target)):
        target[i] = max(target[i], reward + lower[i] + share * (upper[i] - lower[i]))
    full = reward + future[count - 1]
    for i in range(stop, count):
        out[unsigned(i)] = max(out[unsigned(i)], full)


@part
def _try_running(model: Model, space: Workspace, period: Record, age: int, future: Floats) -> None:
    """Fill `by_load` with the best worth of running in this period, for each class of load."""
    spacing, count = _spacing(model, space), space.worth.shape[2]
    for load in range(len(space.by_load)):
        _fill(space.by_load[load], HOPELESS)
    lost, offset = heat_range(model, period, age)[2], net_offset(model, period, age)
    for k in range(
        list_heats(model, period, age, (1 - count) * spacing, spacing, 2 * count - 1, math.inf, space.heats)
    ):
        heat = space.heats[k]
        exchange = exchange_for(model, period.solar_mw, heat + lost, math.inf)
        if not math.isnan(exchange):
            shift = (level_change(model, exchange) - model.tank_loss_mw * model.hours) / spacing
            load, reward = (
                _load_class(model, space, period, heat),
                period.sale * (period.net_slope * heat + offset) * model.hours,
            )
            _improve(
                space.by_load[load],
                future[_on_state(model, space, age + 1, load)],
                shift,
                reward,
                space.overdraft * spacing,
            )


@part
def _take_best_load(
    model: Model, space: Workspace, period: Record, gross_mw: float, cost: float, out: Floats
) -> None:
    for load in range(len(space.by_load)):
        charge, best = (
            cost + model.ramp_cost * abs(_class_gross(model, space, period, load) - gross_mw),
            space.by_load[load],
        )
        for i in range(len(out)):
            out[i] = max(out[i], best[i] - charge)


@part
def _rule_out_low_levels(model: Model, space: Workspace, floor_mwh: float, t: int) -> None:
    """Mark the levels from which a turbine that is on as period `t` begins cannot go on.

    The node just under the least level keeps a worth, less an overdraft, so that the cell can be interpolated.
    """
    spacing, top = _spacing(model, space), space.worth.shape[2] - 1
    for age in range(1, model.min_up + 1):
        least = max(floor_mwh, space.least_level[t, age])
        above = math.ceil(min(least / spacing - 1e-9, top + 1))
        for load in range(len(space.by_load) if above > 0 else 0):
            row = space.worth[t, _on_state(model, space, age, load)]
            _fill(row[:above], HOPELESS)
            if above <= top:
                row[above - 1] = row[above] - space.overdraft * spacing


@kernel
def tabulate(model: Model, periods: Records, space: Workspace) -> None:
    """The backward pass."""
    spacing, rested = _spacing(model, space), model.min_down - 1
    for state in range(space.worth.shape[1]):
        for i in range(space.worth.shape[2]):
            space.worth[len(periods), state, i] = model.terminal_value * spacing * i
    for t in range(len(periods) - 1, 0, -1):
        period, now, future = periods[t], space.worth[t], space.worth[t + 1]
        _rule_out_low_levels(model, space, period.floor_mwh, t + 1)
        gain, idle = (
            level_change(model, charge_for(model, period.solar_mw, math.inf)),
            period.purchase * period.idle_mw * model.hours,
        )
        for state in range(len(now)):
            _fill(now[state], HOPELESS)
        for age in range(model.min_down):
            _improve(now[age], future[min(age + 1, rested)], gain / spacing, -idle, 0.0)
        for age in range(model.min_up + 1):
            _try_running(model, space, period, age, future)
            for load in range(len(space.by_load) if age else 1):
                gross = _class_gross(model, space, period, load) if age else 0.0
                out = now[_on_state(model, space, age, load) if age else rested]
                _take_best_load(model, space, period, gross, 0.0 if age else model.start_cost, out)
                if age == model.min_up:
                    cost = idle + period.purchase * model.stop_power_mwh + model.ramp_cost * gross
                    _improve(
                        out, future[0], (gain - model.stop_mwh) / spacing, -cost, space.overdraft * spacing
                    )


@part
def _worth_at(model: Model, space: Workspace, t: int, state: int, level_mwh: float) -> float:
    row = space.worth[t, state]
    place = min(max(level_mwh, 0.0) / _spacing(model, space), len(row) - 1.0)
    i = min(int(place), len(row) - 2)
    return row[i] + (place - i) * (row[i + 1] - row[i])


@part
def _record(
    step: Record, on: bool, heat_mw: float, draw_mw: float, exchange_mw: float, level_mwh: float
) -> None:
    step.on, step.heat_mw, step.solar_mw, step.level_mwh = (
        on,
        heat_mw,
        draw_mw + exchange_mw,
        max(level_mwh, 0.0),
    )
    step.charge_mw, step.discharge_mw, step.gas_mw = max(exchange_mw, 0.0), max(-exchange_mw, 0.0), 0.0


@part
def _choose(model: Model, space: Workspace, period: Record, t: int, at: Origin, step: Record) -> bool:
    """Write the best move to `step`. If there is no feasible one, the turbine is stopped and False returned."""
    stop_mwh = model.stop_mwh if at.on else 0.0
    exchange = charge_for(model, period.solar_mw, model.capacity_mwh - at.level_mwh + stop_mwh)
    level, best = at.level_mwh + level_change(model, exchange) - stop_mwh, -math.inf
    _record(step, False, 0.0, 0.0, exchange, level)
    if not at.on or (at.age >= model.min_up and level >= -SLACK):
        best = _worth_at(model, space, t + 1, 0 if at.on else min(at.age, model.min_down - 1), level)
        best -= period.purchase * (period.idle_mw * model.hours + (model.stop_power_mwh if at.on else 0.0))
        best -= model.ramp_cost * abs(at.gross_mw)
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
        -at.level_mwh,
        _spacing(model, space),
        space.worth.shape[2],
        needed - at.level_mwh,
        space.heats,
    )
    for k in range(count):
        heat = space.heats[k]
        exchange = exchange_for(model, period.solar_mw, heat + lost, model.capacity_mwh - at.level_mwh + loss)
        level = at.level_mwh + level_change(model, exchange) - loss
        if level >= needed - SLACK:  # NaN fails this too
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
                _record(step, True, heat, heat + lost, exchange, level)
    return best > -math.inf


@kernel
def walk(model: Model, periods: Records, origin: Origin, space: Workspace, plan: Records) -> bool:
    """The forward pass, for as many periods as `plan` has. Returns whether every move was feasible."""
    at, feasible = origin, True
    for t in range(len(plan)):
        step = plan[t]
        feasible &= _choose(model, space, periods[t], t, at, step)
        on = bool(step.on)
        gross = periods[t].gross_slope * step.heat_mw + periods[t].gross_offset_mw if on else 0.0
        at = Origin(step.level_mwh, on, at.age + 1 if on == at.on else 1, gross)
    return feasible
