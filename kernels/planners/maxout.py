"""MAXOUT's orders. From peak to peak, its rule and sun-following both get a trial run, and the better is kept."""

import math
from typing import NamedTuple

from yieldengine._kernels.block.meter import colder_k
from yieldengine._kernels.block.plant import Orders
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
from yieldengine._kernels.records import copy_record
from yieldengine._kernels.references import by_reference
from yieldengine._kernels.states import TINY, State, is_running

_TIE = 1e-11  # so that rounding does not choose between two trial runs that earn the same
# An upper bound on any cycle's efficiency, by which leftover heat is priced.
_HEAT_TO_POWER = 0.45
# The copies of the plant's state: after sun-following up to the peak's end, and a day later; the same after MAXOUT;
# and as far as the rule has looked ahead.
_SUN, _SUN_LATER, _RULE, _RULE_LATER, _AHEAD = range(5)


class Trial(NamedTuple):
    """How far a trial run has come, and what it has earned since the end of the last peak."""

    period: int
    profit: float
    gross_mw: float  # in its last period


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
    plant, steps, tank, ahead = run.plant, run.steps, run.plant.tank, run.setup.states[_AHEAD]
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
    run: MaxoutInputs, now: Record, orders: Orders, first: int, stop: int, bound_for_peak: bool, row: Record
) -> bool:
    """Give MAXOUT's orders from step `first` up to `stop`, and run the plant on them. Returns `bound_for_peak`."""
    i = first
    while i < stop:
        heat_mw, bound_for_peak = maxout_order(run, now, unsigned(i), bound_for_peak)
        until, bound_for_peak = _order_holds_until(run, now, i, stop, heat_mw, bound_for_peak)
        for step in range(i, until):
            give_rule_order(run.plant, now, run.steps, orders, unsigned(step), heat_mw)
        advance(run.plant, now, run.steps, orders, i, until, row)
        i = until
    return bound_for_peak


@compiled_once
def _run_on(run: MaxoutInputs, now: Record, orders: Orders, trial: Trial, stop: int, by_rule: bool) -> Trial:
    """Take a trial run on up to period `stop`, by MAXOUT's rule or by sun-following.

    With no ramp cost to count by period, all the periods are run as one.
    """
    setup, (first, total, gross_mw), bound_for_peak = run.setup, trial, False
    periods = 1 if setup.costs.ramp else max(stop - first, 1)
    for k in range(first, stop, periods):
        begins, ends = int64(setup.bounds[k]), int64(setup.bounds[k + periods])
        book = cleared(setup, setup.book[:1])
        if by_rule:
            bound_for_peak = _follow_rule(run, now, orders, begins, ends, bound_for_peak, book[0])
        else:
            follow_sun_steps(run.plant, now, run.steps, setup, orders, begins, ends, book[0])
        total, gross_mw = total + profit(setup.costs, book, gross_mw), book[0].gross / setup.costs.period_h
    return Trial(stop, total, gross_mw)


@inline
def _used_up_mwh(sun: Record, rule: Record) -> float:
    """How much less MAXOUT leaves in tank and battery than sun-following does, as electricity."""
    return max(sun.stored_mwh - rule.stored_mwh, 0.0) * _HEAT_TO_POWER + max(
        sun.battery_mwh - rule.battery_mwh, 0.0
    )


@inline
def _end_alike(sun: Trial, rule: Trial, after_sun: Record, after_rule: Record) -> bool:
    """Whether the two trial runs earn the same and leave the same, so that there is nothing to choose."""
    left = abs(after_sun.stored_mwh - after_rule.stored_mwh) + abs(
        after_sun.battery_mwh - after_rule.battery_mwh
    )
    same_state = after_sun.steam_state == after_rule.steam_state
    return same_state and left < TINY and abs(sun.profit - rule.profit) <= _TIE * abs(sun.profit)


@kernel
def plan_maxout(inputs: MaxoutInputs, states: Records) -> None:
    """Fill the orders, running the plant loop as it goes, so that each change of order is made on the true level.

    The trial runs of MAXOUT and of sun-following are both followed by a day of sun-following, so that heat left in
    the tank counts for what it earns. If MAXOUT even then leaves less, it is charged for that at the next peak's
    price. The day that follows the one that is kept is also the first part of sun-following's next trial run.
    """
    run, now = by_reference(inputs), states[0]
    setup, copies, orders, trial_orders = run.setup, run.setup.states, run.orders, run.trial_orders
    fill_most_heat(run.plant, run.steps, run.levels.most_mw)
    fill_thresholds(run.plant, run.steps, run.day_phase, run.starts.heat_mwh[2], run.levels)
    count, kept = len(setup.bounds) - 1, Trial(0, 0.0, 0.0)
    sun_later = kept
    copy_record(now, copies[_SUN_LATER])
    while kept.period < count:
        stop = _after_next_peak(setup, run.day_phase, kept.period)
        end = min(stop + int(24 / setup.costs.period_h), count)
        if sun_later.period > stop:  # this peak ends earlier in the day than the last did
            sun_later = kept
            copy_record(now, copies[_SUN_LATER])
        sun = _run_on(run, copies[_SUN_LATER], orders, sun_later, stop, False)
        copy_record(copies[_SUN_LATER], copies[_SUN])
        sun_later = _run_on(run, copies[_SUN_LATER], orders, sun, end, False)

        copy_record(now, copies[_RULE])
        rule = rule_later = _run_on(run, copies[_RULE], trial_orders, kept, stop, True)
        rule_wins = not _end_alike(sun, rule, copies[_SUN], copies[_RULE])
        if rule_wins:
            copy_record(copies[_RULE], copies[_RULE_LATER])
            rule_later = _run_on(run, copies[_RULE_LATER], trial_orders, rule, end, False)
            price = max(run.levels.peak_price[setup.bounds[stop]], 0.0)
            charge = _used_up_mwh(copies[_SUN_LATER], copies[_RULE_LATER]) * price
            rule_wins = rule_later.profit - charge >= sun_later.profit - _TIE * abs(sun_later.profit)
        if rule_wins:
            for i in range(setup.bounds[kept.period], setup.bounds[end]):
                orders.heat_mw[unsigned(i)] = trial_orders.heat_mw[unsigned(i)]
            copy_record(copies[_RULE], copies[_SUN])
            copy_record(copies[_RULE_LATER], copies[_SUN_LATER])
            sun, sun_later = rule, rule_later
        copy_record(copies[_SUN], now)
        kept, sun_later = (
            Trial(stop, 0.0, sun.gross_mw),
            Trial(end, sun_later.profit - sun.profit, sun_later.gross_mw),
        )
