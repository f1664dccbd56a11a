"""The planning problem that both optimisers solve: a plant in equal periods, linear but for its on and off.

It is Model 1 of Ruigómez Cruzado, Aplicación de las técnicas de optimización en el dimensionado y operación de
una planta termosolar (2018), with a start that may last several periods and a stop that takes heat.
"""

import math
from typing import NamedTuple

from yieldengine._kernels.block.plant import SiteParams
from yieldengine._kernels.jit import Floats, Record, Records, inline, kernel, record_type

SLACK = 1e-7

# Net and gross power are slope × heat + offset while the turbine is on; `idle_mw` is bought while it is off.
# A period in which it is on must end with `floor_mwh` in the tank.
# A hybrid has `pv_mw`, a `cap_mw` on all its export, and at most `heater_mw`. The recursion sees that heater as three
# kinds of heat: free, at the cost of sales, and bought.
PERIOD = record_type(
    "solar_mw max_heat_mw net_slope net_offset_mw gross_slope gross_offset_mw idle_mw sale purchase max_export_mw "
    "floor_mwh air_c collector_mw pv_mw cap_mw heater_mw free_heat_mw sold_heat_mw sold_cost bought_heat_mw bought_cost"
)
# `level_mwh` is at the period's end, and `age` counts the periods since the start, from 0.
# A period that is `rehearsed` has its orders already, and the plant will do just what it did in rehearsal.
# `battery_mw` is below zero while it charges. Where it and the heater take more than the surplus, the period is `firm`.
# `battery_price` is what the battery would pay for more power.
PLAN = record_type(
    "heat_mw solar_mw charge_mw discharge_mw gas_mw level_mwh gross_mw net_mw heater_mw battery_mw battery_mwh "
    "battery_price",
    "on age has_orders firm",
)


class StartUp(NamedTuple):
    """By period since the start."""

    lost_mw: Floats  # heat that never reaches the turbine
    least_mw: Floats
    most_mw: Floats
    peak_mw: Floats  # what the turbine takes at the period's end
    extra_net_mw: Floats  # over the line that holds while it runs


class PlanningModel(NamedTuple):
    hours: float  # of a period
    capacity_mwh: float
    min_heat_mw: float
    charge_efficiency: float
    discharge_efficiency: float
    min_charge_mw: float
    max_charge_mw: float
    min_discharge_mw: float
    max_discharge_mw: float
    mixed_limit_mw: float
    tank_loss_mw: float  # counted while the turbine is on, so that an empty tank at rest is feasible
    line_loss_mw: float
    stop_mwh: float  # out of the tank
    stop_power_mwh: float
    start: StartUp
    start_cost: float
    ramp_cost: float  # per MW of change in gross power
    terminal_value: float  # per MWh left in the tank
    min_up: int  # periods; at least those of a start, and at least 1
    min_down: int
    shared: bool = False  # whether the plant shares its meter, with `site`
    site: SiteParams = SiteParams()
    availability: float = 1.0  # which the lines of net power include
    max_heating_mw: float = math.inf  # of the heater and the collector's charge together


class PlanStart(NamedTuple):
    """Where a window begins."""

    level_mwh: float
    on: bool
    age: int  # periods that the turbine has been on, or off
    gross_mw: float
    battery_mwh: float = 0.0


@inline
def net_offset(model: PlanningModel, period: Record, age: int) -> float:
    """Where even the least load is more than the grid takes, the rest is thrown away, as in the plant loop."""
    starting = age < len(model.start.lost_mw)
    offset = period.net_offset_mw + (model.start.extra_net_mw[age] if starting else 0.0)
    least = model.start.least_mw[age] if starting else model.min_heat_mw
    return min(offset, max(period.max_export_mw, 0.0) - period.net_slope * least)


@inline
def heat_range(model: PlanningModel, period: Record, age: int) -> tuple[float, float, float]:
    """The least and the most heat for the turbine, and the heat that is lost on the way to it."""
    most = min(
        period.max_heat_mw, (period.max_export_mw - net_offset(model, period, age)) / period.net_slope + SLACK
    )
    most = most if period.max_export_mw >= 0 else -1.0  # an outage
    if age >= len(model.start.lost_mw):
        return model.min_heat_mw, most, model.line_loss_mw
    start = model.start
    return start.least_mw[age], min(most, start.most_mw[age]), start.lost_mw[age] + model.line_loss_mw


@kernel
def heat_limits(model: PlanningModel, periods: Records, most: Floats, offsets: Floats) -> None:
    """Fill the most heat and the net offset by period and age; the last age is a turbine that has started."""
    for t in range(len(periods)):
        for age in range(most.shape[1]):
            most[t, age], offsets[t, age] = (
                heat_range(model, periods[t], age)[1],
                net_offset(model, periods[t], age),
            )


@kernel
def evaluate_plan(model: PlanningModel, periods: Records, initial: PlanStart, plan: Records) -> float:
    """Fill a plan's ages and powers from its decisions; returns its worth."""
    on, age, gross, value = initial.on, initial.age - 1, initial.gross_mw, 0.0
    for t in range(len(plan)):
        period, planned = periods[t], plan[t]
        planned.age = age = age + 1 if bool(planned.on) == on else 0
        if planned.on:
            planned.gross_mw = period.gross_slope * planned.heat_mw + period.gross_offset_mw
            planned.net_mw = period.net_slope * planned.heat_mw + net_offset(model, period, age)
            value += period.sale * planned.net_mw * model.hours - (0.0 if on else model.start_cost)
        else:
            planned.gross_mw, planned.net_mw = (
                0.0,
                -period.idle_mw - (model.stop_power_mwh / model.hours if on else 0.0),
            )
            value += period.purchase * planned.net_mw * model.hours
        value -= model.ramp_cost * abs(planned.gross_mw - gross)
        on, gross = bool(planned.on), planned.gross_mw
    return value + model.terminal_value * plan[-1].level_mwh
