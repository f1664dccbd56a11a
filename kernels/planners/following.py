"""Turning a plan's periods into orders for the plant loop's steps, while the loop runs.

Each order asks for what is still missing from the period's energy, so a start or a cloud is made up within it.
"""

import math
from typing import NamedTuple

from yieldengine._kernels.block.cycle import find_air, middle_air
from yieldengine._kernels.block.meter import heat_for_export
from yieldengine._kernels.block.plant import Orders, Plant, Steps
from yieldengine._kernels.block.plant_loop import advance
from yieldengine._kernels.block.site import SiteOrder, give_site_order, is_shared
from yieldengine._kernels.block.storage import spilling_mw
from yieldengine._kernels.jit import Record, Records, inline, inline_early, int64, kernel
from yieldengine._kernels.planners.planning import PlanningModel, PlanStart, heat_range
from yieldengine._kernels.planners.trial_run import TrialSetup, cleared, give_orders
from yieldengine._kernels.references import by_reference
from yieldengine._kernels.states import TINY, State, is_running

# An order for full load. It is finite, so that the plant starts from its `planned_start_mwh`.
_FULL_MW = 1e9


class DispatchContext(NamedTuple):
    """What it takes to follow a plan: the plant, its planning model, its steps, and the orders to fill in."""

    plant: Plant
    model: PlanningModel
    steps: Steps
    setup: TrialSetup
    orders: Orders


class Schedule(NamedTuple):
    """A plan to follow, with the periods that it was made for."""

    first: int  # the index in the whole run of the plan's first period
    plan: Records
    periods: Records
    # The plan whose net power has been committed to the market. If it is empty, the orders follow the planned heat
    # instead of power.
    commitment: Records
    may_deviate: bool  # no minimum time, ramp limit or cap on hours holds the plant to the plan


@inline
def _under_way(state: int) -> bool:
    """Whether a steam generator in this state is starting, running or being kept warm."""
    return state != State.OFF and state != State.STOPPING


@inline
def _is_on_next(plan: Records, k: int) -> bool:
    """Whether the turbine is on in the period after `k`. Beyond the plan's end it is taken to be."""
    return k + 1 >= len(plan) or plan[k + 1].on != 0


@inline
def _with_spilled_heat(
    plant: Plant, now: Record, steps: Steps, i: int, heat_mw: float, may_start: bool
) -> float:
    """The order `heat_mw`, raised by the heat that would otherwise be defocused.

    Such heat alone may keep the turbine running when the order is zero. It starts the turbine only if `may_start`.
    """
    spilling = spilling_mw(plant.tank, now.stored_mwh, steps.solar_mw[i], heat_mw, steps.hours[i])
    no_headroom = is_shared(steps) and steps.site.sun_following_mw[i] == 0
    if spilling <= TINY or no_headroom or not (heat_mw > 0 or may_start or _under_way(now.steam_state)):
        return heat_mw
    if plant.tank.usable_mwh == 0:
        return _FULL_MW
    return heat_mw + spilling if heat_mw > 0 or spilling >= plant.turbine.min_heat_mw else 0.0


@inline
def _is_flat_out(model: PlanningModel, schedule: Schedule, k: int) -> bool:
    """Whether in period `k` the plan takes all the heat that the turbine can, or empties the tank before a stop."""
    planned, period = schedule.plan[k], schedule.periods[k]
    emptied = (
        schedule.may_deviate
        and not _is_on_next(schedule.plan, k)
        and planned.level_mwh <= period.floor_mwh + 1e-3
    )
    return planned.on != 0 and (
        planned.heat_mw >= heat_range(model, period, planned.age)[1] - 1e-4 or (emptied and period.sale > 0)
    )


@inline
def _order_heat(
    plant: Plant,
    model: PlanningModel,
    now: Record,
    steps: Steps,
    schedule: Schedule,
    k: int,
    i: int,
    missing_mw: float,
    last: bool,
) -> float:
    """The order for step `i` of period `k`, when the plan's heat is followed.

    `missing_mw` is the rate that would complete the period's planned heat, and `last` marks the period's last step.
    """
    planned, heat_mw = schedule.plan[k], 0.0
    if planned.on:
        heat_mw = max(missing_mw, plant.turbine.min_heat_mw)
        if last and planned.age < len(model.start.peak_mw) and _is_flat_out(model, schedule, k):
            heat_mw = max(heat_mw, model.start.peak_mw[planned.age])
    if schedule.may_deviate and steps.sale_price[i] > 0:
        return _with_spilled_heat(
            plant, now, steps, i, heat_mw, k + 1 < len(schedule.plan) and _is_on_next(schedule.plan, k)
        )
    return heat_mw


@inline
def _heat_to_deliver(
    plant: Plant, steps: Steps, plan: Records, k: int, i: int, missing_mwh: float, left_h: float
) -> float:
    """The order that exports `missing_mwh` in the `left_h` that remain of period `k`.

    In the last period before a stop, the turbine delivers it at full load and then stops.
    """
    if not plan[k].on:
        return 0.0
    if not _is_on_next(plan, k):
        return _FULL_MW if missing_mwh > 1e-6 else 0.0
    air = find_air(plant.cycle, steps.air_c[i], middle_air(plant.cycle).cell)
    return max(heat_for_export(plant, steps, i, air, missing_mwh / left_h), plant.turbine.min_heat_mw)


@inline
def _planned_site_order(planned: Record, price: float) -> SiteOrder:
    """The order for battery and heater that a period of the plan asks for. At a negative price no PV is sold."""
    firm = planned.firm != 0
    return SiteOrder(
        max(-planned.battery_mw, 0.0),
        max(planned.battery_mw, 0.0),
        math.inf,
        planned.heater_mw * firm,
        firm,
        price < 0,
    )


@inline
def _committed_site_order(planned: Record, owed_mw: float) -> SiteOrder:
    """The order for battery and heater under a commitment: the battery makes up what the others leave of `owed_mw`."""
    order = _planned_site_order(planned, 0.0)
    if owed_mw <= 0:
        return order
    return SiteOrder(order.charge_mw, math.inf, owed_mw, order.heater_mw, order.firm, False)


@inline
def _order_power(
    plant: Plant,
    now: Record,
    steps: Steps,
    orders: Orders,
    schedule: Schedule,
    k: int,
    i: int,
    row: Record,
    length_h: float,
    left_h: float,
) -> tuple[float, float]:
    """The heat order and the export limit for step `i` of period `k`, when committed power is followed.

    It also gives a hybrid's site order. Heat that would be defocused goes towards the commitment, even where the
    plan falls short of that.
    """
    sold_mwh = row.exported - row.imported
    owed_mwh = max(schedule.commitment[k].net_mw, 0.0) * length_h - sold_mwh
    planned_mwh = min(max(schedule.plan[k].net_mw, 0.0) * length_h - sold_mwh, owed_mwh)
    others_mwh, planned = 0.0, schedule.plan[k]
    if is_shared(steps):  # as if the photovoltaics went on as they are
        others_mwh = (
            steps.site.pv_mw[i] + (planned.battery_mw if planned.firm else max(planned.battery_mw, 0.0))
        ) * left_h
        give_site_order(orders, i, _committed_site_order(planned, planned_mwh / left_h))
    heat_mw = _heat_to_deliver(plant, steps, schedule.plan, k, i, planned_mwh - others_mwh, left_h)
    if (
        (planned_mwh < owed_mwh or not schedule.plan[k].on)
        and schedule.may_deviate
        and schedule.periods[k].sale > 0
    ):
        committed_heat_mw = _heat_to_deliver(
            plant, steps, schedule.commitment, k, i, owed_mwh - others_mwh, left_h
        )
        raised_mw = min(_with_spilled_heat(plant, now, steps, i, heat_mw, True), committed_heat_mw)
        if raised_mw > heat_mw:
            return raised_mw, max(owed_mwh, 0.0) / steps.hours[i]
    return heat_mw, max(planned_mwh, 0.0) / steps.hours[i]


@inline
def _is_dark(steps: Steps, first: int, stop: int) -> bool:
    for i in range(first, stop):  # noqa: SIM110  numba has no generators
        if steps.solar_mw[i] > 0:
            return False
    return True


@inline_early
def follow_plan(context: DispatchContext, now: Record, schedule: Schedule, book: Records) -> None:
    """Give the orders that follow a schedule and run the plant on them, booking the schedule's period k in book[k].

    A period whose orders cannot change on the way is run in one go. Any other is run step by step, with each order
    corrected for what has been delivered so far.
    """
    plant = context.plant
    model = context.model
    steps = context.steps
    setup = context.setup
    orders = context.orders
    committed = len(schedule.commitment) > 0
    for k in range(len(cleared(setup, book))):
        planned, row = schedule.plan[k], book[k]
        first, stop = int64(setup.bounds[schedule.first + k]), int64(setup.bounds[schedule.first + k + 1])
        stays_off = (
            not planned.on
            and not (committed and (schedule.commitment[k].on or is_shared(steps)))
            and (committed or _is_dark(steps, first, stop))
        )
        flat_out = (
            not committed and planned.age >= len(model.start.most_mw) and _is_flat_out(model, schedule, k)
        )
        if not planned.has_orders:
            give_orders(orders, first, stop, _FULL_MW if flat_out else 0.0, planned.gas_mw)
        for i in range(first, stop if is_shared(steps) and not planned.has_orders else first):
            give_site_order(orders, i, _planned_site_order(planned, steps.sale_price[i]))
        if stays_off and committed and not planned.has_orders:
            for i in range(first, stop):
                orders.export_mw[i] = 0.0
        in_one_go, length_h = planned.has_orders or stays_off or flat_out, 0.0
        for i in range(first, stop):
            length_h += steps.hours[i]
        left_h = length_h
        for i in range(first, first + 1 if in_one_go else stop):
            if committed and not in_one_go:
                orders.heat_mw[i], orders.export_mw[i] = _order_power(
                    plant, now, steps, orders, schedule, k, i, row, length_h, left_h
                )
            elif not in_one_go:
                missing_mw = (planned.heat_mw * length_h - row.turbine_heat) / left_h
                orders.heat_mw[i] = _order_heat(
                    plant, model, now, steps, schedule, k, i, missing_mw, i == stop - 1
                )
            advance(plant, now, steps, orders, i, stop if in_one_go else i + 1, row)
            left_h -= steps.hours[i]


@kernel
def run_schedule(context: DispatchContext, states: Records, schedule: Schedule, book: Records) -> None:
    """`follow_plan`, for callers in Python. It updates `states[0]`."""
    follow_plan(by_reference(context), states[0], schedule, book)


@kernel
def plan_start_after(model: PlanningModel, initial: PlanStart, book: Records) -> PlanStart:
    """The state from which to plan next, for a plant that has run from `initial` through the periods of `book`."""
    on, age, last = initial.on, initial.age, book[len(book) - 1]
    for k in range(len(book)):
        was_on, on = on, _under_way(book[k].steam_state) and book[k].steam_state != State.WARMING
        age = age + 1 if on == was_on else 1
    if is_running(last.turbine_state):  # a start may end sooner than planned
        age = max(age, len(model.start.lost_mw))
    return PlanStart(last.stored_mwh, on, age, last.gross / model.hours if on else 0.0, last.battery_mwh)
