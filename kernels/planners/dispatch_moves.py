"""The moves that the planning problem allows in one period, and the least storage that a running turbine needs."""

import math

from yieldengine._kernels.jit import Floats, Record, Records, inline
from yieldengine._kernels.planners.planning import SLACK, PlanningModel, heat_range


@inline
def charge_for(model: PlanningModel, surplus_mw: float, free_capacity_mwh: float) -> float:
    """The MW of a surplus that the tank can take in a period; zero if that is below its minimum rate."""
    charge = min(surplus_mw, model.max_charge_mw, free_capacity_mwh / (model.charge_efficiency * model.hours))
    return charge if charge >= model.min_charge_mw - SLACK else 0.0


@inline
def exchange_for(model: PlanningModel, solar_mw: float, draw_mw: float, free_capacity_mwh: float) -> float:
    """The tank's charge (positive) or discharge (negative) in MW when the power block draws `draw_mw`.

    Of the rates that are allowed, it is the one that leaves most in the tank. It is NaN if none is allowed.
    """
    if draw_mw <= solar_mw + SLACK:
        return charge_for(model, max(solar_mw - draw_mw, 0.0), free_capacity_mwh)
    discharge = max(draw_mw - solar_mw, model.min_discharge_mw)
    limit = model.max_discharge_mw * (1 - (draw_mw - discharge) / model.mixed_limit_mw)
    return -discharge if discharge <= min(limit, draw_mw) + SLACK else math.nan


@inline
def level_change(model: PlanningModel, exchange_mw: float) -> float:
    """The MWh by which a period's charge (positive) or discharge (negative) moves the tank's level."""
    stored = (
        exchange_mw * model.charge_efficiency if exchange_mw > 0 else exchange_mw / model.discharge_efficiency
    )
    return stored * model.hours


@inline
def _heat_for(model: PlanningModel, direct_mw: float, change_mwh: float) -> float:
    """The turbine's heat that moves the level by `change_mwh`, tank loss included."""
    rate = change_mwh / model.hours + model.tank_loss_mw
    return direct_mw - (rate / model.charge_efficiency if rate > 0 else rate * model.discharge_efficiency)


@inline
def list_heats(
    model: PlanningModel,
    period: Record,
    age: int,
    first_mwh: float,
    spacing_mwh: float,
    nodes: int,
    mark_mwh: float,
    out: Floats,
) -> int:
    """Fill `out` with the turbine's heats that are candidates for the best move; returns how many there are.

    They are those at which a limit binds, the one that moves the level by `mark_mwh`, and those that land on the
    grid: that is, which move the level by `first_mwh` plus a whole number of `spacing_mwh`, for `nodes` grid
    points.
    """
    least, most, lost = heat_range(model, period, age)
    direct = period.solar_mw - lost
    limit = model.max_discharge_mw * (1 - period.solar_mw / model.mixed_limit_mw)
    if limit >= model.min_discharge_mw:
        most = min(most, direct + limit)
    elif direct >= least:
        most = min(most, direct)
    if most < least - SLACK:
        return 0
    out[0], out[1], count = least, max(most, least), 2
    marked = _heat_for(model, direct, mark_mwh)
    for heat in (
        direct,
        direct - model.min_charge_mw,
        direct - model.max_charge_mw,
        direct + model.min_discharge_mw,
        marked,
    ):
        if least < heat < most and heat != out[count - 1]:
            out[count], count = heat, count + 1
    loss = model.tank_loss_mw * model.hours
    lowest = (level_change(model, direct - most) - loss - first_mwh) / spacing_mwh
    highest = (level_change(model, min(direct - least, model.max_charge_mw)) - loss - first_mwh) / spacing_mwh
    for node in range(
        math.ceil(min(max(lowest, 0.0), nodes)), math.floor(min(max(highest, -1.0), nodes - 1.0)) + 1
    ):
        out[count], count = _heat_for(model, direct, first_mwh + node * spacing_mwh), count + 1
    return count


@inline
def free_heat(model: PlanningModel, period: Record, exchange_mw: float) -> float:
    """The MW of heat that the heater can add from surplus power, beside the collector's charge."""
    return min(period.free_heat_mw, model.max_heating_mw - max(exchange_mw, 0.0))


@inline
def heating_cost(period: Record, paid_mw: float) -> float:
    """The cost per hour of `paid_mw` of heat from the heater: first from power that could be sold, then bought."""
    sold_mw = min(paid_mw, period.sold_heat_mw)
    return sold_mw * period.sold_cost + (paid_mw - sold_mw) * period.bought_cost


@inline
def list_paid_heats(
    model: PlanningModel,
    period: Record,
    most_mw: float,
    max_heat_price: float,
    first_mwh: float,
    spacing_mwh: float,
    out: Floats,
) -> int:
    """Fill `out` with the heater's paid heats that are candidates while the turbine is off; returns how many.

    None is above `most_mw`, or costs more than `max_heat_price`. They are those at which a limit binds, and those
    that land on the grid by adding `first_mwh` plus a whole number of `spacing_mwh`.
    """
    if period.bought_heat_mw > 0 and period.bought_cost < max_heat_price:
        most_mw = min(most_mw, period.sold_heat_mw + period.bought_heat_mw)
    else:
        most_mw = min(most_mw, period.sold_heat_mw if period.sold_cost < max_heat_price else 0.0)
    if most_mw <= SLACK:
        return 0
    out[0] = most_mw
    out[1] = min(period.sold_heat_mw, most_mw)
    count = 1 + (0 < period.sold_heat_mw < most_mw)
    added_mwh = first_mwh - math.floor(first_mwh / spacing_mwh) * spacing_mwh
    while added_mwh < most_mw * model.hours and count < len(out):
        out[count], count, added_mwh = added_mwh / model.hours, count + 1, added_mwh + spacing_mwh
    return count


@inline
def least_levels(model: PlanningModel, periods: Records, out: Floats) -> None:
    """Fill out[t, age] with the least level from which a turbine that has been on for `age` periods has a plan.

    It must have the heat to run out its minimum up time, and then to stop.
    """
    oldest = model.min_up
    for age in range(oldest + 1):
        out[len(periods), age] = 0.0
    for t in range(len(periods) - 1, -1, -1):
        period = periods[t]
        for age in range(oldest + 1):
            least, most, lost = heat_range(model, period, age)
            heat = (
                max(least, min(model.min_discharge_mw - lost, most))
                if least + lost > period.solar_mw
                else least
            )
            exchange = exchange_for(model, period.solar_mw, heat + lost, math.inf)
            out[t, age] = math.inf
            after = max(out[t + 1, min(age + 1, oldest)], period.floor_mwh)
            if most >= least - SLACK and not math.isnan(exchange) and after <= model.capacity_mwh:
                out[t, age] = max(
                    after - level_change(model, exchange) + model.tank_loss_mw * model.hours, 0.0
                )
        to_stop = model.stop_mwh - level_change(model, charge_for(model, period.solar_mw, model.capacity_mwh))
        out[t, oldest] = min(out[t, oldest], max(to_stop, 0.0))
