"""MAXOUT's orders. From peak to peak, its rule and sun-following both get a trial run, and the better is kept."""

import math

from yieldengine._kernels.block.meter import colder_k
from yieldengine._kernels.block.plant_loop import advance
from yieldengine._kernels.block.site import is_shared
from yieldengine._kernels.block.storage import discharge_limit, exchange, keep_warm
from yieldengine._kernels.jit import Floats, Record, Records, inline, int64, kernel, unsigned
from yieldengine._kernels.linking import compiled_once
from yieldengine._kernels.planners.maxout_rule import (
    LAST_OF_PEAK,
    MARGIN_MWH,
    MaxoutInputs,
    fill_most_heat,
    fill_thresholds,
    maxout_order,
)
from yieldengine._kernels.planners.trial_run import (
    TrialSetup,
    cleared,
    follow_sun_steps,
    give_rule_order,
    profit,
)
from yieldengine._kernels.references import by_reference
from yieldengine._kernels.states import State, is_running

_TIE = 1e-11  # so that rounding does not choose between two trial runs that earn the same
# An upper bound on any cycle's efficiency, by which leftover heat is priced.
_HEAT_TO_POWER = 0.45


@inline
def _after_next_peak(setup: TrialSetup, day_phase: Floats, first: int) -> int:
    """The period after the one in which the next peak ends, searching from period `first`."""
    for k in range(first, len(setup.bounds) - 1):
        for i in range(setup.bounds[k], setup.bounds[k + 1]):
            if day_phase[i] == LAST_OF_PEAK:
                return k + 1
    return len(setup.bounds) - 1


@inline
def _order_holds_until(
    run: MaxoutInputs, now: Record, first: int, stop: int, heat_mw: float, bound_for_peak: bool
) -> tuple[int, bool]:
    """The step up to which the order `heat_mw` of step `first` would be given again, and `bound_for_peak` by then.

    While the plant rests or runs at full load, the tank's level is a running sum. So the rule can be applied to the
    steps ahead, and the plant loop can then run them in one go.
    """
    plant, steps, tank, ahead = run.plant, run.steps, run.plant.tank, run.setup.states[3]
    rests = heat_mw == 0 and now.steam_state == State.OFF
    runs = heat_mw == math.inf and is_running(now.steam_state) and is_running(now.turbine_state)
    if not (plant.shortcuts and (rests or runs)) or is_shared(steps) or plant.burner.max_mw > 0:
        return first + 1, bound_for_peak
    ahead.stored_mwh, ahead.hot_colder_k, ahead.standstill_h = (
        now.stored_mwh,
        now.hot_colder_k,
        now.standstill_h,
    )
    ahead.steam_state, ahead.turbine_state = now.steam_state, now.turbine_state
    for step in range(first, stop - 1):
        i = unsigned(step)
        solar_mw, hours, most_mw = steps.solar_mw[i], steps.hours[i], run.levels.most_mw[i]
        surplus_mw = solar_mw
        if runs:
            surplus_mw = max(solar_mw - most_mw - tank.discharge_loss_mw, -discharge_limit(tank, solar_mw))
        level, charged, _, _ = exchange(tank, ahead.stored_mwh, solar_mw, surplus_mw, hours)
        if steps.solar_delay_h[i] > 0 or (runs and (level <= tank.reserve_mwh + MARGIN_MWH or most_mw <= 0)):
            return step + 1, bound_for_peak
        heated, ahead.hot_colder_k = keep_warm(
            tank, ahead.hot_colder_k, level, charged, colder_k(steps, i), hours
        )
        ahead.stored_mwh, ahead.standstill_h = level + heated, ahead.standstill_h + hours
        next_mw, next_bound = maxout_order(run, ahead, unsigned(step + 1), bound_for_peak)
        if next_mw != heat_mw:
            return step + 1, bound_for_peak
        bound_for_peak = next_bound
    return stop, bound_for_peak


@inline
def _follow_rule(
    run: MaxoutInputs, now: Record, first: int, stop: int, bound_for_peak: bool, row: Record
) -> bool:
    """Give MAXOUT's orders from step `first` up to `stop`, and run the plant on them. Returns `bound_for_peak`."""
    i = first
    while i < stop:
        heat_mw, bound_for_peak = maxout_order(run, now, unsigned(i), bound_for_peak)
        until, bound_for_peak = _order_holds_until(run, now, i, stop, heat_mw, bound_for_peak)
        for step in range(i, until):
            give_rule_order(run.plant, now, run.steps, run.orders, unsigned(step), heat_mw)
        advance(run.plant, now, run.steps, run.orders, i, until, row)
        i = until
    return bound_for_peak


@compiled_once
def _trial_run(
    run: MaxoutInputs, now: Record, first: int, stop: int, gross_mw: float, maxout: bool
) -> tuple[float, float]:
    """Run MAXOUT or sun-following from period `first` up to `stop`, after a period with `gross_mw`.

    Returns the profit and the last period's power. With no ramp cost to count by period, they all run as one.
    """
    setup, total, bound_for_peak = run.setup, 0.0, False
    periods = 1 if setup.costs.ramp else max(stop - first, 1)
    for k in range(first, stop, periods):
        book, begins, ends = (
            cleared(setup, setup.book[:1]),
            int64(setup.bounds[k]),
            int64(setup.bounds[k + periods]),
        )
        if maxout:
            bound_for_peak = _follow_rule(run, now, begins, ends, bound_for_peak, book[0])
        else:
            follow_sun_steps(run.plant, now, run.steps, setup, run.orders, begins, ends, book[0])
        total, gross_mw = total + profit(setup.costs, book, gross_mw), book[0].gross / setup.costs.period_h
    return total, gross_mw


@kernel
def plan_maxout(inputs: MaxoutInputs, states: Records) -> None:
    """Fill the orders, running the plant loop as it goes, so that each choice is made on the true storage level.

    The trial runs of MAXOUT and of sun-following are both followed by a day of sun-following, so that heat left in
    the tank counts for what it earns. If MAXOUT even then leaves less, it is charged for that at the next peak's
    price. The day that follows the one that is kept is also the first part of sun-following's next trial run.
    """
    run = by_reference(inputs)
    setup, levels, copies = run.setup, run.levels, run.setup.states
    fill_most_heat(run.plant, run.steps, levels.most_mw)
    fill_thresholds(run.plant, run.steps, run.day_phase, run.starts.heat_mwh[2], levels)
    count, first, gross_mw = len(setup.bounds) - 1, 0, 0.0
    copies[1], end, sun_profit, sun_mw = states[0], 0, 0.0, 0.0
    while first < count:
        stop = _after_next_peak(setup, run.day_phase, first)
        reached, end = end, min(stop + int(24 / setup.costs.period_h), count)
        more, sun_mw = _trial_run(run, copies[1], reached, end, sun_mw, False)
        sun_profit += more
        copies[0] = states[0]
        own_profit, own_mw = _trial_run(run, states[0], first, stop, gross_mw, True)
        copies[2] = states[0]
        after_profit, after_mw = _trial_run(run, copies[2], stop, end, own_mw, False)
        used_up_mwh = max(copies[1].stored_mwh - copies[2].stored_mwh, 0.0)  # no credit for leaving more
        used_up_mwh += max(copies[1].battery_mwh - copies[2].battery_mwh, 0.0) / _HEAT_TO_POWER
        used_up = used_up_mwh * _HEAT_TO_POWER * max(levels.peak_price[setup.bounds[stop]], 0.0)
        if own_profit + after_profit - used_up < sun_profit - _TIE * abs(sun_profit):
            states[0] = copies[0]
            kept_profit, gross_mw = _trial_run(run, states[0], first, stop, gross_mw, False)
            sun_profit -= kept_profit
        else:
            copies[1], sun_profit, sun_mw, gross_mw = copies[2], after_profit, after_mw, own_mw
        first = stop
