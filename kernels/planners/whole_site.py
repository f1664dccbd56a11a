"""Planning one window for a hybrid: turbine, tank, heater and battery behind one meter.

Heat and battery are planned in turn. The dynamic program plans turbine, tank and heater around the photovoltaics
and a given battery schedule. The battery is then planned with the shadow price of heat among its prices, so that it
can make a trade: take power from the heater or the turbine, or take over hours from the turbine. If that gains
enough, the heat is planned again around the new battery schedule. The best of these plans is kept.
"""

import math

from yieldengine._kernels.interpolation import clamp
from yieldengine._kernels.jit import Record, Records, inline, inline_early, kernel
from yieldengine._kernels.planners.battery import (
    CHARGING,
    DISCHARGING,
    MAX_TRANCHES,
    battery_value,
    plan_battery,
    set_tranche,
)
from yieldengine._kernels.planners.dispatch import Workspace, backward_pass, forward_pass, heat_shadow_price
from yieldengine._kernels.planners.planning import PlanningModel, PlanStart, evaluate_plan, heat_range

_SAME_MW = 1e-3
# The share of the window's value that a trade must gain for the heat to be planned again.
_LEAST_GAIN = 2e-3
# How far the battery may depart from the plan for heat: not at all; by taking power from the heater or the turbine;
# or also by discharging in place of the turbine.
NO_TRADE, TAKES_POWER, TAKES_HOURS = range(3)
# The trades that are tried, in order.
_TRADES = (TAKES_POWER, TAKES_HOURS, TAKES_POWER)


@inline
def _make_residual(model: PlanningModel, period: Record, battery_mw: float, battery_price: float) -> None:
    """Change a period, in place, into what the photovoltaics and the battery leave to turbine and heater.

    Their power uses up some of the export cap, covers the idle load, and supplies the heater. At a negative price
    no PV is sold.
    """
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
    import_mw = (
        max(model.site.import_limit_mw + min(others_mw, 0.0) - bought_mw, 0.0) if heater.from_grid else 0.0
    )
    period.free_heat_mw, period.sold_heat_mw = free_mw * heater.efficiency, sold_mw * heater.efficiency
    period.bought_heat_mw = min(most_mw - free_mw - sold_mw, import_mw) * heater.efficiency
    period.sold_cost = period.sale / heater.efficiency
    period.bought_cost = period.purchase / heater.efficiency
    if from_free + from_sold > 0:
        period.purchase = (from_sold * period.sale + bought_mw * period.purchase) / period.idle_mw
    claim_mw = -others_mw * model.availability
    most_mw = period.net_slope * period.max_heat_mw + period.net_offset_mw
    if claim_mw > 0 and battery_price * min(claim_mw, most_mw) > period.sale * min(
        period.max_export_mw, most_mw
    ):
        # The battery pays more for the turbine's power than the grid does.
        period.sale = battery_price
        period.max_export_mw = min(period.max_export_mw, claim_mw)


@kernel
def residual_periods(model: PlanningModel, periods: Records, plan: Records, residual: Records) -> None:
    """Fill `residual` with the periods as the photovoltaics and the plan's battery leave them to turbine and heater.

    Beyond the end of `plan` the battery is idle.
    """
    for t in range(len(periods)):
        residual[t] = periods[t]
        battery_mw, price = (plan[t].battery_mw, plan[t].battery_price) if t < len(plan) else (0.0, 0.0)
        _make_residual(
            model,
            residual[t],
            battery_mw,
            min(price, residual[t].purchase) if model.site.battery.from_grid else price,
        )


@inline
def _thermal_mw(model: PlanningModel, planned: Record) -> float:
    """The thermal plant's net power before its availability, in a plan that `evaluate_plan` has just filled in."""
    return planned.net_mw / model.availability if planned.net_mw > 0 else planned.net_mw


@inline
def _max_sold_mw(period: Record, thermal_mw: float) -> float:
    """The most that the site sells in a period: its cap, or at a negative price no more than `thermal_mw`."""
    return period.cap_mw if period.sale >= 0 else clamp(thermal_mw, 0.0, period.cap_mw)


@kernel
def evaluate_site_plan(model: PlanningModel, periods: Records, initial: PlanStart, plan: Records) -> float:
    """As `evaluate_plan`, but the net power and the value are the whole site's. It also marks the `firm` periods."""
    value = evaluate_plan(model, periods, initial, plan)
    for t in range(len(plan)):
        period, planned = periods[t], plan[t]
        thermal_mw = _thermal_mw(model, planned)
        most_mw = _max_sold_mw(period, _thermal_mw(model, planned) + max(planned.battery_mw, 0.0))
        value -= (period.sale if planned.on else period.purchase) * planned.net_mw * model.hours
        stored_mw = planned.heater_mw + max(-planned.battery_mw, 0.0)
        planned.firm = stored_mw > max(min(thermal_mw + period.pv_mw - most_mw, period.pv_mw), 0.0) + _SAME_MW
        net_mw = min(thermal_mw + period.pv_mw - planned.heater_mw + planned.battery_mw, most_mw)
        planned.net_mw = net_mw - (1 - model.availability) * max(min(thermal_mw, net_mw), 0.0)
        value += (period.sale if net_mw > 0 else period.purchase) * planned.net_mw * model.hours
        value -= model.site.battery.wear_cost * max(planned.battery_mw, 0.0) * model.hours
    return value + model.terminal_value * plan[-1].battery_mwh


@inline
def _list_tranches(
    model: PlanningModel, periods: Records, workspace: Workspace, t: int, planned: Record, trade: int
) -> None:
    """List the battery's tranches for period `t`: where it can get power, and what its power would earn or save."""
    period, site, thermal_mw = periods[t], model.site, _thermal_mw(model, planned)
    net_mw, most_mw = thermal_mw + period.pv_mw - planned.heater_mw, _max_sold_mw(period, thermal_mw)
    sources, uses = workspace.battery.tranches[t, CHARGING], workspace.battery.tranches[t, DISCHARGING]
    for j in range(MAX_TRANCHES):
        set_tranche(sources, j, 0.0, 0.0)
        set_tranche(uses, j, 0.0, 0.0)
    set_tranche(sources, 0, 0.0, net_mw - most_mw)
    set_tranche(sources, 1, period.sale, min(net_mw, most_mw))
    if site.battery.from_grid:
        import_mw = site.import_limit_mw + min(net_mw, 0.0)
        own_charge_mw = clamp(net_mw, 0.0, site.battery.charge_mw)
        # The site's own power goes first.
        set_tranche(sources, 2, period.purchase, min(import_mw, site.battery.charge_mw - own_charge_mw))
    elif site.heater.from_grid:  # the heater can buy in place of the site's own power
        import_mw = site.import_limit_mw + min(net_mw, 0.0)
        set_tranche(
            sources,
            2,
            period.purchase,
            min(import_mw, planned.heater_mw, thermal_mw + period.pv_mw - max(net_mw, 0.0)),
        )
    set_tranche(uses, 0, period.purchase, -net_mw)
    set_tranche(uses, 1, period.sale, period.cap_mw - max(net_mw, 0.0) if period.sale > 0 else 0.0)
    if trade == NO_TRADE:
        return
    power_per_heat, spare_mw = period.net_slope / model.availability, period.solar_mw - planned.solar_mw
    span_mwh = max(min(site.battery.discharge_mw * model.hours, site.battery.usable_mwh), 1e-3)
    heat_price = heat_shadow_price(
        model, periods, workspace, t, planned, -min(span_mwh, max(planned.level_mwh, 1e-3))
    )
    set_tranche(sources, 3, heat_price * site.heater.efficiency, planned.heater_mw)
    more_mw = max(
        heat_range(model, period, planned.age if planned.on else model.min_up)[1] - planned.heat_mw, 0.0
    )
    if planned.on or spare_mw >= model.min_heat_mw:
        # Heat that would be defocused.
        set_tranche(sources, 4, _SAME_MW, min(more_mw, spare_mw) * power_per_heat)
    if planned.on:
        set_tranche(sources, 5, heat_price / power_per_heat, (more_mw - spare_mw) * power_per_heat)
    if planned.on and trade == TAKES_HOURS:
        saved = (
            heat_shadow_price(model, periods, workspace, t, planned, span_mwh / power_per_heat)
            / power_per_heat
        )
        set_tranche(uses, 2, min(saved, period.sale), thermal_mw)


@kernel
def _add_battery(
    model: PlanningModel,
    periods: Records,
    initial: PlanStart,
    workspace: Workspace,
    plan: Records,
    trade: int,
) -> float:
    """Plan the battery around the plan for heat, allowing it this `trade`; returns what the battery earns.

    With NO_TRADE it also fills in each period's `battery_price`.
    """
    evaluate_plan(model, periods, initial, plan)
    for t in range(len(plan)):
        _list_tranches(model, periods, workspace, t, plan[t], trade)
    earned = plan_battery(
        model.site.battery, model.hours, initial.battery_mwh, model.terminal_value, workspace.battery, plan
    )
    for t in range(len(plan) if trade == NO_TRADE else 0):
        level_mwh, battery = plan[t].battery_mwh, model.site.battery
        low_mwh = max(min(level_mwh, battery.usable_mwh - battery.charge_mw * model.hours), 0.0)
        high_mwh = min(low_mwh + battery.charge_mw * model.hours + 1e-6, battery.usable_mwh)
        value = battery_value(workspace.battery, t + 1, high_mwh) - battery_value(
            workspace.battery, t + 1, low_mwh
        )
        plan[t].battery_price = value / (high_mwh - low_mwh) * battery.charge_efficiency
    return earned


@inline
def _copy(plan: Records, to: Records) -> None:
    for t in range(len(plan)):
        to[t] = plan[t]


@kernel
def _next_trade(
    model: PlanningModel,
    periods: Records,
    initial: PlanStart,
    workspace: Workspace,
    plan: Records,
    best_plan: Records,
    best: float,
    tried: int,
) -> tuple[float, int]:
    """Keep the plan if it is the best so far, then put the best plan into `plan` with the battery's next useful trade.

    Returns the best value, and how many of the trades have been tried. That count is zero if no trade is left that
    gains enough, and `plan` is then the final one.
    """
    earned = _add_battery(model, periods, initial, workspace, plan, NO_TRADE)
    value = evaluate_site_plan(model, periods, initial, plan)
    if value > best:
        _copy(plan, best_plan)
    stop = len(_TRADES) if tried < 2 or value > best else tried
    for number in range(tried, stop + 1):
        if number > tried or value <= best:
            _copy(best_plan, plan)
            earned = _add_battery(model, periods, initial, workspace, plan, NO_TRADE)
        if number < stop:
            gain = _add_battery(model, periods, initial, workspace, plan, _TRADES[number]) - earned
            if gain > _LEAST_GAIN * abs(max(best, value)):
                return max(best, value), number + 1
    return max(best, value), 0


@inline_early
def plan_window(
    model: PlanningModel, periods: Records, initial: PlanStart, workspace: Workspace, plan: Records
) -> bool:
    """Plan as many periods as `plan` has, which with a battery must be the whole window.

    Returns whether every move was feasible. The value tables are left in `workspace`, and so are a hybrid's
    residual periods.
    """
    residual = workspace.residual[: len(periods)] if model.shared else periods
    best_plan = workspace.best_plan[: len(plan)]
    start, feasible, best, trades, again = initial, True, -math.inf, 0, True
    while again:
        if model.shared:
            residual_periods(model, periods, plan[: len(plan) if trades else 0], residual)
        start = backward_pass(model, residual, initial, workspace)
        all_feasible, again = forward_pass(model, residual, start, workspace, plan), False
        feasible = feasible if trades else all_feasible
        if model.site.battery.usable_mwh > 0:
            best, trades = _next_trade(model, periods, start, workspace, plan, best_plan, best, trades)
            again = trades > 0
    if model.shared:
        evaluate_site_plan(model, periods, start, plan)
        residual_periods(model, periods, plan, residual)
    else:
        evaluate_plan(model, periods, start, plan)
    return feasible


@kernel
def plan_site(
    model: PlanningModel, periods: Records, initial: PlanStart, workspace: Workspace, plan: Records
) -> bool:
    """`plan_window`, for callers in Python."""
    return plan_window(model, periods, initial, workspace, plan)
