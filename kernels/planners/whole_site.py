"""A window's plan for all that shares the meter.

The recursion plans turbine, tank and heater around the photovoltaics and a given course of the battery. The battery
is then planned with the worth of heat among its prices, so that it can take the heater's surplus or the turbine's
power or hours. If it does, the recursion plans around that course again. The best of these plans is kept.
"""

import math

from yieldengine._kernels.interpolation import clamp
from yieldengine._kernels.jit import Record, Records, inline, kernel, spliced
from yieldengine._kernels.planners.battery import (
    MOST_OFFERS,
    TO_CHARGE,
    TO_GIVE,
    battery_worth,
    offer,
    plan_battery,
)
from yieldengine._kernels.planners.dispatch import Workspace, heat_worth, look_ahead, walk
from yieldengine._kernels.planners.planning import Model, PlanStart, heat_range, settle

_SAME_MW = 1e-3
_LEAST_GAIN = 2e-3  # of the window's worth, for another turn of the recursion
NO_TRADE, TAKES_POWER, TAKES_HOURS = range(3)  # how far the battery may go against the plan of heat
_TRADES = (TAKES_POWER, TAKES_HOURS, TAKES_POWER)


@inline
def _see(model: Model, period: Record, battery_mw: float, battery_price: float) -> None:
    """Turn a period into what the photovoltaics and the battery leave of it. At a price below zero, none is sold."""
    heater, others_mw, sells = model.site.heater, period.pv_mw + battery_mw, period.sale >= 0
    gap_mw = period.cap_mw - (others_mw if sells else battery_mw)
    period.max_export_mw = min(period.max_export_mw, model.availability * max(gap_mw, 0.0))
    sold_mw = clamp(others_mw, 0.0, period.cap_mw) if sells else 0.0
    free_mw = max(others_mw - sold_mw, 0.0)
    from_free = min(period.idle_mw, free_mw)
    from_sold = min(period.idle_mw - from_free, sold_mw)
    bought_mw = period.idle_mw - from_free - from_sold
    most_mw = period.heater_mw if heater.from_grid else min(period.heater_mw, period.pv_mw)
    free_mw = min(free_mw - from_free, most_mw)
    sold_mw = min(sold_mw - from_sold, most_mw - free_mw)
    line_mw = (
        max(model.site.import_limit_mw + min(others_mw, 0.0) - bought_mw, 0.0) if heater.from_grid else 0.0
    )
    period.free_heat_mw, period.sold_heat_mw = free_mw * heater.efficiency, sold_mw * heater.efficiency
    period.bought_heat_mw = min(most_mw - free_mw - sold_mw, line_mw) * heater.efficiency
    period.sold_cost, period.bought_cost = (
        period.sale / heater.efficiency,
        period.purchase / heater.efficiency,
    )
    if from_free + from_sold > 0:
        period.purchase = (from_sold * period.sale + bought_mw * period.purchase) / period.idle_mw
    claim_mw, most_mw = (
        -others_mw * model.availability,
        period.net_slope * period.max_heat_mw + period.net_offset_mw,
    )
    if claim_mw > 0 and battery_price * min(claim_mw, most_mw) > period.sale * min(
        period.max_export_mw, most_mw
    ):
        period.sale, period.max_export_mw = (
            battery_price,
            min(period.max_export_mw, claim_mw),
        )  # the better customer


@kernel
def see(model: Model, periods: Records, plan: Records, seen: Records) -> None:
    """Fill `seen` with the periods as the turbine and the heater see them beside the plan's battery."""
    for t in range(len(periods)):
        seen[t] = periods[t]
        battery_mw, price = (plan[t].battery_mw, plan[t].battery_price) if t < len(plan) else (0.0, 0.0)
        _see(
            model,
            seen[t],
            battery_mw,
            min(price, seen[t].purchase) if model.site.battery.from_grid else price,
        )


@inline
def _own_mw(model: Model, step: Record) -> float:
    """The thermal plant's net power before its availability, in a plan that `settle` has just been through."""
    return step.net_mw / model.availability if step.net_mw > 0 else step.net_mw


@inline
def _sold_at_most(period: Record, own_mw: float) -> float:
    return period.cap_mw if period.sale >= 0 else clamp(own_mw, 0.0, period.cap_mw)


@kernel
def settle_site(model: Model, periods: Records, origin: PlanStart, plan: Records) -> float:
    """`settle`, with the whole site's net power and worth."""
    worth = settle(model, periods, origin, plan)
    for t in range(len(plan)):
        period, step = periods[t], plan[t]
        own_mw, most_mw = (
            _own_mw(model, step),
            _sold_at_most(period, _own_mw(model, step) + max(step.battery_mw, 0.0)),
        )
        worth -= (period.sale if step.on else period.purchase) * step.net_mw * model.hours
        stored_mw = step.heater_mw + max(-step.battery_mw, 0.0)
        step.firm = stored_mw > max(min(own_mw + period.pv_mw - most_mw, period.pv_mw), 0.0) + _SAME_MW
        net_mw = min(own_mw + period.pv_mw - step.heater_mw + step.battery_mw, most_mw)
        step.net_mw = net_mw - (1 - model.availability) * max(min(own_mw, net_mw), 0.0)
        worth += (period.sale if net_mw > 0 else period.purchase) * step.net_mw * model.hours
        worth -= model.site.battery.wear_cost * max(step.battery_mw, 0.0) * model.hours
    return worth + model.terminal_value * plan[-1].battery_mwh


@inline
def _list_offers(model: Model, periods: Records, space: Workspace, t: int, step: Record, trade: int) -> None:
    """Where the battery can get power in this period, and what its power would earn or save."""
    period, site, own_mw = periods[t], model.site, _own_mw(model, step)
    net_mw, most_mw = own_mw + period.pv_mw - step.heater_mw, _sold_at_most(period, own_mw)
    sources, uses = space.cells.offers[t, TO_CHARGE], space.cells.offers[t, TO_GIVE]
    for j in range(MOST_OFFERS):
        offer(sources, j, 0.0, 0.0)
        offer(uses, j, 0.0, 0.0)
    offer(sources, 0, 0.0, net_mw - most_mw)
    offer(sources, 1, period.sale, min(net_mw, most_mw))
    if site.battery.from_grid:
        line_mw, own = site.import_limit_mw + min(net_mw, 0.0), clamp(net_mw, 0.0, site.battery.charge_mw)
        offer(
            sources, 2, period.purchase, min(line_mw, site.battery.charge_mw - own)
        )  # the site's own power goes first
    elif site.heater.from_grid:  # the heater can buy in place of the site's own power
        line_mw = site.import_limit_mw + min(net_mw, 0.0)
        offer(
            sources,
            2,
            period.purchase,
            min(line_mw, step.heater_mw, own_mw + period.pv_mw - max(net_mw, 0.0)),
        )
    offer(uses, 0, period.purchase, -net_mw)
    offer(uses, 1, period.sale, period.cap_mw - max(net_mw, 0.0) if period.sale > 0 else 0.0)
    if trade == NO_TRADE:
        return
    per_heat, spare_mw = period.net_slope / model.availability, period.solar_mw - step.solar_mw
    span_mwh = max(min(site.battery.discharge_mw * model.hours, site.battery.usable_mwh), 1e-3)
    cost = heat_worth(model, periods, space, t, step, -min(span_mwh, max(step.level_mwh, 1e-3)))
    offer(sources, 3, cost * site.heater.efficiency, step.heater_mw)
    more_mw = max(heat_range(model, period, step.age if step.on else model.min_up)[1] - step.heat_mw, 0.0)
    if step.on or spare_mw >= model.min_heat_mw:
        offer(sources, 4, _SAME_MW, min(more_mw, spare_mw) * per_heat)  # heat that would be defocused
    if step.on:
        offer(sources, 5, cost / per_heat, (more_mw - spare_mw) * per_heat)
    if step.on and trade == TAKES_HOURS:
        saved = heat_worth(model, periods, space, t, step, span_mwh / per_heat) / per_heat
        offer(uses, 2, min(saved, period.sale), own_mw)


@kernel
def _add_battery(
    model: Model, periods: Records, origin: PlanStart, space: Workspace, plan: Records, trade: int
) -> float:
    settle(model, periods, origin, plan)
    for t in range(len(plan)):
        _list_offers(model, periods, space, t, plan[t], trade)
    earned = plan_battery(
        model.site.battery, model.hours, origin.battery_mwh, model.terminal_value, space.cells, plan
    )
    for t in range(len(plan) if trade == NO_TRADE else 0):
        level_mwh, battery = plan[t].battery_mwh, model.site.battery
        low_mwh = max(min(level_mwh, battery.usable_mwh - battery.charge_mw * model.hours), 0.0)
        high_mwh = min(low_mwh + battery.charge_mw * model.hours + 1e-6, battery.usable_mwh)
        worth = battery_worth(space.cells, t + 1, high_mwh) - battery_worth(space.cells, t + 1, low_mwh)
        plan[t].battery_price = worth / (high_mwh - low_mwh) * battery.charge_efficiency
    return earned


@inline
def _copy(plan: Records, to: Records) -> None:
    for t in range(len(plan)):
        to[t] = plan[t]


@kernel
def _next_trade(
    model: Model,
    periods: Records,
    origin: PlanStart,
    space: Workspace,
    plan: Records,
    kept: Records,
    best: float,
    tried: int,
) -> tuple[float, int]:
    """Keep the plan if it is the best so far, and give the best the battery's next promising course.

    Returns the best worth, and how many trades have been tried; or none, if the plan is now the final one.
    """
    earned = _add_battery(model, periods, origin, space, plan, NO_TRADE)
    worth = settle_site(model, periods, origin, plan)
    if worth > best:
        _copy(plan, kept)
    stop = len(_TRADES) if tried < 2 or worth > best else tried
    for number in range(tried, stop + 1):
        if number > tried or worth <= best:
            _copy(kept, plan)
            earned = _add_battery(model, periods, origin, space, plan, NO_TRADE)
        if number < stop:
            gain = _add_battery(model, periods, origin, space, plan, _TRADES[number]) - earned
            if gain > _LEAST_GAIN * abs(max(best, worth)):
                return max(best, worth), number + 1
    return max(best, worth), 0


@spliced
def plan_window(model: Model, periods: Records, origin: PlanStart, space: Workspace, plan: Records) -> bool:
    """Plan as many periods as `plan` has, which with a battery is all. Returns whether every move was feasible.

    The tables of worth are left in `space`, and so are a hybrid's periods as its turbine sees them.
    """
    seen, kept = space.seen[: len(periods)] if model.shared else periods, space.kept[: len(plan)]
    start, feasible, best, trades, again = origin, True, -math.inf, 0, True
    while again:
        if model.shared:
            see(model, periods, plan[: len(plan) if trades else 0], seen)
        start = look_ahead(model, seen, origin, space)
        whole, again = walk(model, seen, start, space, plan), False
        feasible = feasible if trades else whole
        if model.site.battery.usable_mwh > 0:
            best, trades = _next_trade(model, periods, start, space, plan, kept, best, trades)
            again = trades > 0
    if model.shared:
        settle_site(model, periods, start, plan)
        see(model, periods, plan, seen)
    else:
        settle(model, periods, start, plan)
    return feasible


@kernel
def plan_site(model: Model, periods: Records, origin: PlanStart, space: Workspace, plan: Records) -> bool:
    return plan_window(model, periods, origin, space, plan)
