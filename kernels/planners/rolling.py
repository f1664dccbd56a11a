"""Rolling dispatch: each window's plan and sun-following both get a trial run, and the better one is carried out."""

from yieldengine._kernels.jit import Records, inline_early, kernel, record_type
from yieldengine._kernels.planners.dispatch import Workspace, value_difference
from yieldengine._kernels.planners.following import DispatchContext, Schedule, follow_plan, plan_start_after
from yieldengine._kernels.planners.planning import PlanStart
from yieldengine._kernels.planners.trial_run import follow_sun_periods, profit
from yieldengine._kernels.planners.whole_site import plan_window
from yieldengine._kernels.references import by_reference

# How one window went. `solver_mwh` is the net energy that the planning model expected of the periods that were
# kept.
WINDOW_LOG = record_type("solver_mwh", "feasible followed_sun")


@inline_early
def _carry_out(
    context: DispatchContext,
    states: Records,
    initial: PlanStart,
    schedule: Schedule,
    workspace: Workspace,
    book: Records,
    log: Records,
) -> PlanStart:
    """The body of `carry_out`, with its tuples by reference."""
    plant = context.plant
    model = context.model
    steps = context.steps
    setup = context.setup
    orders = context.orders
    copies, count, sun_following_profit, after_sun_following = setup.states, len(book), 0.0, initial
    copies[0] = copies[1] = states[0]
    if schedule.may_deviate:
        follow_sun_periods(plant, copies[1], steps, setup, orders, schedule.first, book)
        sun_following_profit = profit(setup.costs, book, initial.gross_mw)
        after_sun_following = plan_start_after(model, initial, book)
    follow_plan(context, states[0], schedule, book)
    plan_profit = profit(setup.costs, book, initial.gross_mw)
    plan_profit += value_difference(
        model, schedule.periods, workspace, count, plan_start_after(model, initial, book), after_sun_following
    )
    log[0].followed_sun, log[0].solver_mwh = schedule.may_deviate and plan_profit < sun_following_profit, 0.0
    if log[0].followed_sun:
        states[0] = copies[0]
        follow_sun_periods(plant, states[0], steps, setup, orders, schedule.first, book)
    for k in range(count):
        log[0].solver_mwh += schedule.plan[k].net_mw * model.hours
    return plan_start_after(model, initial, book)


@kernel
def carry_out(
    context: DispatchContext,
    states: Records,
    initial: PlanStart,
    schedule: Schedule,
    workspace: Workspace,
    book: Records,
    log: Records,
) -> PlanStart:
    """Run the plant for as many periods as `book` has, on the schedule or on sun-following, whichever does better.

    Each is judged by its profit plus the value of the state that it leaves, from the tables in `workspace`. The
    choice goes into log[0]. Returns the state from which to plan next.
    """
    return _carry_out(by_reference(context), states, initial, schedule, by_reference(workspace), book, log)


@kernel
def roll_windows(
    context: DispatchContext,
    states: Records,
    initial: PlanStart,
    schedule: Schedule,
    workspace: Workspace,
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
    context_ref, workspace_ref = by_reference(context), by_reference(workspace)
    for number in range(len(log)):
        first = schedule.first + number * keep
        periods = schedule.periods[first : first + horizon]
        plan = schedule.plan[: len(periods)]
        log[number].feasible = plan_window(context.model, periods, initial, workspace, plan)
        residual = workspace.residual[: len(periods)] if context.model.shared else periods
        window = Schedule(first, plan, residual, schedule.commitment, schedule.may_deviate)
        initial = _carry_out(
            context_ref, states, initial, window, workspace_ref, book[first : first + keep], log[number:]
        )
    return initial
