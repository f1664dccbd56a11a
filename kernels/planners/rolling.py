"""Rolling dispatch: a window's plan is rehearsed beside sun-following, and the better of the two is carried out."""

from yieldengine._kernels.jit import Records, kernel, record_type, spliced
from yieldengine._kernels.planners.dispatch import Workspace, advantage
from yieldengine._kernels.planners.following import DispatchContext, Schedule, follow_plan, origin_after
from yieldengine._kernels.planners.planning import PlanStart
from yieldengine._kernels.planners.trial_run import profit, sun_periods
from yieldengine._kernels.planners.whole_site import plan_window
from yieldengine._kernels.references import by_reference

# `solver_mwh` is the net energy that the linear model expected of the periods that were kept.
WINDOW = record_type("solver_mwh", "feasible followed_sun")


@spliced
def _carry_out(
    course: DispatchContext,
    states: Records,
    origin: PlanStart,
    schedule: Schedule,
    space: Workspace,
    book: Records,
    log: Records,
) -> PlanStart:
    plant, model, steps, stage, orders = course.plant, course.model, course.steps, course.stage, course.orders
    spare, count, plain, other = stage.states, len(book), 0.0, origin
    spare[0] = spare[1] = states[0]
    if schedule.free:
        sun_periods(plant, spare[1], steps, stage, orders, schedule.first, book)
        plain, other = profit(stage.costs, book, origin.gross_mw), origin_after(model, origin, book)
    follow_plan(course, states[0], schedule, book)
    own = profit(stage.costs, book, origin.gross_mw)
    own += advantage(model, schedule.periods, space, count, origin_after(model, origin, book), other)
    log[0].followed_sun, log[0].solver_mwh = schedule.free and own < plain, 0.0
    if log[0].followed_sun:
        states[0] = spare[0]
        sun_periods(plant, states[0], steps, stage, orders, schedule.first, book)
    for k in range(count):
        log[0].solver_mwh += schedule.plan[k].net_mw * model.hours
    return origin_after(model, origin, book)


@kernel
def carry_out(
    course: DispatchContext,
    states: Records,
    origin: PlanStart,
    schedule: Schedule,
    space: Workspace,
    book: Records,
    log: Records,
) -> PlanStart:
    """Run as many periods as `book` has. What either course leaves is valued by the window's table in `space`."""
    return _carry_out(by_reference(course), states, origin, schedule, by_reference(space), book, log)


@kernel
def roll(
    course: DispatchContext,
    states: Records,
    origin: PlanStart,
    schedule: Schedule,
    space: Workspace,
    book: Records,
    log: Records,
    keep: int,
    horizon: int,
) -> PlanStart:
    """A window for each row of `log`, from the schedule's first period. Its periods and `book` are the whole run's.

    Its plan is scratch space, longer than the `keep` periods that are kept of each window.
    """
    own, room = by_reference(course), by_reference(space)
    for number in range(len(log)):
        first = schedule.first + number * keep
        periods = schedule.periods[first : first + horizon]
        plan = schedule.plan[: len(periods)]
        log[number].feasible = plan_window(course.model, periods, origin, space, plan)
        seen = space.seen[: len(periods)] if course.model.shared else periods
        window = Schedule(first, plan, seen, schedule.promised, schedule.free)
        origin = _carry_out(own, states, origin, window, room, book[first : first + keep], log[number:])
    return origin
