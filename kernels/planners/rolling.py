"""Rolling dispatch: a window's plan is rehearsed beside sun-following, and the better of the two is carried out."""

from kernels.block.plant import Orders, Plant, Steps
from kernels.jit import Records, kernel, record_type
from kernels.planners.dispatch import Workspace, advantage, look_ahead, walk
from kernels.planners.following import Schedule, follow, origin_after
from kernels.planners.planning import Model, Origin, settle
from kernels.planners.rehearsal import Stage, follow_sun, profit

# `solver_mwh` is the net energy that the linear model expected of the periods that were kept.
WINDOW = record_type("solver_mwh", "feasible followed_sun")


@kernel
def carry_out(
    plant: Plant,
    model: Model,
    states: Records,
    origin: Origin,
    steps: Steps,
    stage: Stage,
    schedule: Schedule,
    space: Workspace,
    orders: Orders,
    book: Records,
    log: Records,
) -> Origin:
    """Run as many periods as `book` has. What either course leaves is valued by the window's table in `space`."""
    spare, count, plain, other = stage.states, len(book), 0.0, origin
    spare[0] = spare[1] = states[0]
    if schedule.free:
        follow_sun(plant, spare[1:], steps, stage, orders, schedule.first, book)
        plain, other = profit(stage.costs, book, origin.gross_mw), origin_after(model, origin, book)
    follow(plant, model, states, steps, stage, schedule, orders, book)
    own = profit(stage.costs, book, origin.gross_mw)
    own += advantage(model, schedule.periods, space, count, origin_after(model, origin, book), other)
    log[0].followed_sun, log[0].solver_mwh = schedule.free and own < plain, 0.0
    if log[0].followed_sun:
        states[0] = spare[0]
        follow_sun(plant, states, steps, stage, orders, schedule.first, book)
    for k in range(count):
        log[0].solver_mwh += schedule.plan[k].net_mw * model.hours
    return origin_after(model, origin, book)


@kernel
def roll(
    plant: Plant,
    model: Model,
    states: Records,
    origin: Origin,
    steps: Steps,
    stage: Stage,
    schedule: Schedule,
    space: Workspace,
    orders: Orders,
    book: Records,
    log: Records,
    horizon: int,
) -> Origin:
    """A window for each row of `log`, from the schedule's first period. Its periods and `book` are the whole run's.

    Its plan is scratch space, one period longer than what is kept of each window.
    """
    keep = len(schedule.plan) - 1
    for number in range(len(log)):
        first = schedule.first + number * keep
        periods = schedule.periods[first : first + horizon]
        plan, start = schedule.plan[: len(periods)], look_ahead(model, periods, origin, space)
        log[number].feasible = walk(model, periods, start, space, plan)
        settle(model, periods, start, plan)
        window = Schedule(first, plan, periods, schedule.promised, schedule.free)
        origin = carry_out(
            plant,
            model,
            states,
            origin,
            steps,
            stage,
            window,
            space,
            orders,
            book[first : first + keep],
            log[number:],
        )
    return origin
