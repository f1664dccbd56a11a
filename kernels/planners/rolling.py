"""Rolling dispatch: each window's plan and sun-following both get a trial run, and the better one is carried out."""

from yieldengine._kernels.interpolation import clamp
from yieldengine._kernels.jit import Record, Records, inline, int64, kernel, record_type
from yieldengine._kernels.linking import compiled_once
from yieldengine._kernels.planners.backward_pass import backward_pass
from yieldengine._kernels.planners.battery import battery_value
from yieldengine._kernels.planners.following import DispatchContext, Schedule, follow_plan, plan_start_after
from yieldengine._kernels.planners.forward_pass import forward_pass
from yieldengine._kernels.planners.planning import PlanningModel, PlanStart, evaluate_plan
from yieldengine._kernels.planners.trial_run import cleared, follow_sun_steps, profit
from yieldengine._kernels.planners.value_table import ValueTable, load_class, on_state, value_at
from yieldengine._kernels.planners.whole_site import SiteTables, plan_site
from yieldengine._kernels.records import copy_record
from yieldengine._kernels.references import by_reference

# How one window went. `solver_mwh` is the net energy that the planning model expected of the periods that were
# kept.
WINDOW_LOG = record_type("solver_mwh", "feasible followed_sun")
# Sun-following replaces a plan only if it earns more by this share, so that rounding does not decide a tie.
LEAST_LEAD = 1e-9


@inline
def _value_of_plant(
    model: PlanningModel, periods: Records, table: ValueTable, t: int, at: PlanStart
) -> float:
    """The value of the plant's actual state `at` as period `t` begins, which need not lie on the plan.

    A turbine that is on has the better of two values: that of running on, and that of stopping at once.
    """
    stopped = value_at(table, t, int64(0), at.level_mwh - (model.stop_mwh if at.on else 0.0))
    if not at.on or t == len(periods):
        return stopped
    period = periods[t]
    load = load_class(model, table, period, (at.gross_mw - period.gross_offset_mw) / period.gross_slope)
    stopped -= model.ramp_cost * at.gross_mw + period.purchase * model.stop_power_mwh
    return max(stopped, value_at(table, t, on_state(model, table, at.age, load), at.level_mwh))


@compiled_once
def _value_difference(
    model: PlanningModel, periods: Records, table: ValueTable, t: int, one: PlanStart, other: PlanStart
) -> float:
    """The value of tank and turbine in the state `one` less that in `other`, as period `t` begins.

    The table has cliffs where the planning problem forbids what the plant can do. So the difference is limited to
    what the extra heat, and a start that is saved, could earn at the window's highest price.
    """
    difference = _value_of_plant(model, periods, table, t, one)
    difference -= _value_of_plant(model, periods, table, t, other)
    per_mwh, bound = table.grid[0].max_heat_price, model.ramp_cost * abs(one.gross_mw - other.gross_mw)
    if one.on != other.on or min(one.age, model.min_up) != min(other.age, model.min_up):
        bound += model.start_cost + per_mwh * model.min_up * model.hours * periods[0].max_heat_mw
    extra = per_mwh * (one.level_mwh - other.level_mwh)
    return clamp(difference, min(extra, 0.0) - bound, max(extra, 0.0) + bound)


@inline
def _follow_sun(context: DispatchContext, now: Record, first: int, stop: int, book: Records) -> None:
    """Run sun-following from period `first` up to `stop`.

    The last periods have a row of `book` each. If it is too short for all, its first row takes the earlier ones.
    """
    setup, begins = context.setup, int64(context.setup.bounds[first])
    for k in range(len(cleared(setup, book))):
        ends = int64(setup.bounds[stop - len(book) + k + 1])
        follow_sun_steps(context.plant, now, context.steps, setup, context.orders, begins, ends, book[k])
        begins = ends


@compiled_once
def _carry_out(
    context: DispatchContext,
    states: Records,
    initial: PlanStart,
    schedule: Schedule,
    table: ValueTable,
    site: SiteTables | None,
    book: Records,
    log: Record,
) -> PlanStart:
    """The body of `carry_out`, with its tuples by reference."""
    model, costs, copies = context.model, context.setup.costs, context.setup.states
    first, count = schedule.first, len(book)
    copy_record(states[0], copies[0])
    copy_record(states[0], copies[1])
    sun_profit, after_sun = 0.0, initial
    if schedule.may_deviate:
        # The last periods always have rows of their own, which tell the turbine's age.
        rows = book if costs.ramp > 0 else book[: model.min_up + 1]
        _follow_sun(context, copies[1], first, first + count, rows)
        sun_profit, after_sun = profit(costs, rows, initial.gross_mw), plan_start_after(model, initial, rows)
    follow_plan(context, states[0], schedule, book)
    after = plan_start_after(model, initial, book)
    lead = sun_profit - profit(costs, book, initial.gross_mw)
    lead += _value_difference(model, schedule.periods, table, count, after_sun, after)
    if site is not None:
        lead += battery_value(site.battery, count, after_sun.battery_mwh)
        lead -= battery_value(site.battery, count, after.battery_mwh)
    log.followed_sun, log.solver_mwh = schedule.may_deviate and lead > LEAST_LEAD * abs(sun_profit), 0.0
    for k in range(count):
        log.solver_mwh += schedule.plan[k].net_mw * model.hours
    if not log.followed_sun:
        return after
    copy_record(copies[0], states[0])
    _follow_sun(context, states[0], first, first + count, book)
    return plan_start_after(model, initial, book)


@kernel
def carry_out(
    context: DispatchContext,
    states: Records,
    initial: PlanStart,
    schedule: Schedule,
    table: ValueTable,
    site: SiteTables | None,
    book: Records,
    log: Records,
) -> PlanStart:
    """Run the plant for as many periods as `book` has, on the schedule or on sun-following, whichever does better.

    Each is judged by its profit plus the value of the state that it leaves, from the window's tables. The choice
    goes into log[0]. Returns the state from which to plan next.
    """
    return _carry_out(
        by_reference(context), states, initial, schedule, by_reference(table), site, book, log[0]
    )


@inline
def _plan_window(
    model: PlanningModel,
    periods: Records,
    initial: PlanStart,
    table: ValueTable,
    site: SiteTables | None,
    plan: Records,
) -> tuple[bool, Records]:
    """The body of `plan_window`. It also returns the periods as the turbine has them."""
    if site is not None:
        feasible = plan_site(model, periods, initial, table, by_reference(site), plan)
        return feasible, site.residual[: len(periods)]
    start = backward_pass(model, periods, initial, table)
    feasible = forward_pass(model, periods, start, table, plan)
    evaluate_plan(model, periods, start, plan)
    return feasible, periods


@kernel
def plan_window(
    model: PlanningModel,
    periods: Records,
    initial: PlanStart,
    table: ValueTable,
    site: SiteTables | None,
    plan: Records,
) -> bool:
    """Plan as many periods as `plan` has, which with a battery must be the whole window.

    Returns whether every move was feasible. The window's values are left in the tables. `site` is None for a plant
    that has its meter to itself, which numba then compiles without the hybrid's planner.
    """
    return _plan_window(by_reference(model), periods, initial, by_reference(table), site, plan)[0]


@kernel
def roll_windows(
    context: DispatchContext,
    states: Records,
    initial: PlanStart,
    schedule: Schedule,
    table: ValueTable,
    site: SiteTables | None,
    book: Records,
    log: Records,
    keep: int,
    horizon: int,
) -> PlanStart:
    """Plan and carry out one window for each row of `log`; returns the state from which to plan next.

    The first window begins at `schedule.first`. Each looks `horizon` periods ahead, of which `keep` are carried
    out. `schedule.periods` and `book` cover the whole run, and `schedule.plan` is scratch space for more than
    `keep` periods.
    """
    context_ref, table_ref = by_reference(context), by_reference(table)
    for number in range(len(log)):
        first = schedule.first + number * keep
        periods = schedule.periods[first : first + horizon]
        plan = schedule.plan[: len(periods)]
        log[number].feasible, periods = _plan_window(
            context_ref.model, periods, initial, table_ref, site, plan
        )
        window = Schedule(first, plan, periods, schedule.may_deviate)
        kept = book[first : first + keep]
        initial = _carry_out(context_ref, states, initial, window, table_ref, site, kept, log[number])
    return initial
