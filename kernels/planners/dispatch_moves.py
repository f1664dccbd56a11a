"""The moves that the planning problem allows in one period, and the least storage that a running turbine needs.

A product with a constant's reciprocal stands for a quotient where the next move would have to wait for the division.
"""

import math
from typing import NamedTuple

from yieldengine._kernels.interpolation import clamp
from yieldengine._kernels.jit import Floats, Record, Records, inline, unsigned
from yieldengine._kernels.planners.planning import SLACK, PlanningModel, floor_share, heat_range, net_offset


@inline
def charge_for(model: PlanningModel, surplus_mw: float, free_capacity_mwh: float) -> float:
    """The MW of a surplus that the tank can take in a period; zero if that is below its minimum rate."""
    charge = min(
        surplus_mw, model.max_charge_mw, free_capacity_mwh * (1 / (model.charge_efficiency * model.hours))
    )
    return charge if charge >= model.min_charge_mw - SLACK else 0.0


@inline
def exchange_for(model: PlanningModel, solar_mw: float, draw_mw: float, free_capacity_mwh: float) -> float:
    """The tank's charge (positive) or discharge (negative) in MW when the power block draws `draw_mw`.

    Of the rates that are allowed, it is the one that leaves most in the tank. It is NaN if none is allowed.
    """
    if draw_mw <= solar_mw + SLACK:
        return charge_for(model, max(solar_mw - draw_mw, 0.0), free_capacity_mwh)
    discharge = max(draw_mw - solar_mw, model.min_discharge_mw)
    limit = model.max_discharge_mw * (1 - (draw_mw - discharge) * (1 / model.mixed_limit_mw))
    return -discharge if discharge <= min(limit, draw_mw) + SLACK else math.nan


@inline
def level_change(model: PlanningModel, exchange_mw: float) -> float:
    """The MWh by which a period's charge (positive) or discharge (negative) moves the tank's level."""
    per_mw = model.charge_efficiency if exchange_mw > 0 else 1 / model.discharge_efficiency
    return exchange_mw * per_mw * model.hours


@inline
def free_heat(model: PlanningModel, period: Record, exchange_mw: float) -> float:
    """The MW of heat that the heater can add from surplus power, beside the collector's charge."""
    return min(period.free_heat_mw, model.max_heating_mw - max(exchange_mw, 0.0))


@inline
def exchange_to_store(model: PlanningModel, stored_mw: float) -> float:
    """The charge, or if negative the discharge, that makes the level rise by `stored_mw`."""
    return stored_mw / model.charge_efficiency if stored_mw > 0 else stored_mw * model.discharge_efficiency


@inline
def _max_discharge(model: PlanningModel, period: Record) -> float:
    """The most MW that the tank can give beside all of the period's sun."""
    return model.max_discharge_mw * (1 - period.solar_mw / model.mixed_limit_mw)


class Running(NamedTuple):
    """The heats that a turbine of some age can take in one period, and what it earns with them."""

    least_mw: float
    most_mw: float  # below the least if it cannot run
    lost_mw: float  # on the way to the turbine
    direct_mw: float  # what the sun alone gives it
    fixed_revenue: float  # the period's revenue is this + heat × `revenue_per_mw`
    revenue_per_mw: float


@inline
def load_ranges(period: Record) -> int:
    """How many ranges of load have a price of their own: two, below and above a floor that has a penalty; or one."""
    return 2 if period.penalty * period.due_mw > 0 else 1


@inline
def running_in(model: PlanningModel, period: Record, age: int, load_range: int) -> Running:
    """The terms on which a turbine runs `age` periods after its start, with no more heat than sun and tank supply.

    They hold within one of the period's `load_ranges`. The penalty that the turbine saves counts as revenue.
    """
    least, most, lost = heat_range(model, period, age)
    direct, limit = period.solar_mw - lost, _max_discharge(model, period)
    if limit >= model.min_discharge_mw:
        most = min(most, direct + limit)
    elif direct >= least:
        most = min(most, direct)
    per_mw, offset, saved = period.sale * model.hours, net_offset(model, period, age), 0.0
    if load_ranges(period) > 1:
        due_mw = period.due_mw * floor_share(model, period, age)
        due_heat_mw = (due_mw - offset) / period.net_slope
        if load_range == 0:
            most, per_mw = min(most, due_heat_mw), per_mw + period.penalty * model.hours
        else:
            least, saved = max(least, due_heat_mw), period.penalty * due_mw * model.hours
    return Running(least, most, lost, direct, per_mw * offset + saved, per_mw * period.net_slope)


@inline
def list_limit_heats(model: PlanningModel, running: Running, out: Floats) -> int:
    """Fill `out` with the turbine's heats at which some limit binds; returns how many there are.

    The first, which wins a tie, is the most heat if power has a price, and otherwise the least.
    """
    least, most = running.least_mw, running.most_mw
    if most < least - SLACK:
        return 0
    out[0], out[1] = (max(most, least), least) if running.revenue_per_mw > 0 else (least, most)
    count, last = 1 + (most > least + 2 * SLACK), math.nan
    if least < running.direct_mw + model.min_discharge_mw:
        for exchange in (0.0, model.min_charge_mw, -model.min_discharge_mw, model.max_charge_mw):
            heat = out[unsigned(count)] = running.direct_mw - exchange
            count, last = count + ((least < heat) & (heat < most) & (heat != last)), heat
    return count


class GridRun(NamedTuple):
    """Moves that land on neighbouring points of the grid. Along them the turbine's heat is a straight line."""

    first: int
    stop: int
    heat_mw: float  # at the point zero
    mw_per_point: float


@inline
def grid_run(
    model: PlanningModel,
    period: Record,
    grid: Record,
    heats_mw: tuple[float, float, float],
    from_mwh: float,
    points: tuple[float, float],
    charging: bool,
) -> GridRun:
    """The moves that land on the grid by charging the tank, or else those that do by discharging it.

    They start `from_mwh` above the point zero, and end between the two `points`. `heats_mw` has the least and the
    most heat for the turbine, and what the sun alone gives it. The heater adds all the free heat that it has.
    """
    (least, most, direct), (bottom, top), free_mw = heats_mw, points, free_heat(model, period, 0.0)
    if charging:
        low, high = model.min_charge_mw, min(model.max_charge_mw, model.max_heating_mw - free_mw)
        steps_per_mw = grid.steps_per_mwh * model.hours * model.charge_efficiency
    else:
        low, high = -_max_discharge(model, period), -model.min_discharge_mw
        steps_per_mw = grid.steps_per_mwh * model.hours / model.discharge_efficiency
    # Where the period would end with no charge or discharge.
    idle = (from_mwh + (free_mw - model.tank_loss_mw) * model.hours) * grid.steps_per_mwh
    first = math.ceil(clamp(idle + max(low, direct - most) * steps_per_mw, bottom, top + 1))
    last = math.floor(clamp(idle + min(high, direct - least) * steps_per_mw, bottom - 1, top))
    return GridRun(first, last + 1, direct + idle / steps_per_mw, -1 / steps_per_mw)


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
