"""The planning problem, derived from a case."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from kernels.cycle import HEAT, Cycle
from kernels.dispatch_moves import least_levels
from kernels.jit import Floats, Records
from kernels.planning import PERIOD, Model, Origin, StartUp
from kernels.plant import Plant
from yieldengine.case import Case
from yieldengine.operation.plant import (
    GREATEST_RESERVE,
    StartTrace,
    at_air,
    bottling_reserve,
    power_block,
    start_trace,
)


class Outlook(NamedTuple):
    """What is expected of each period."""

    solar_mw: Floats
    air_c: Floats
    collector_power_mw: Floats
    dip_mwh: Floats  # what the tank must lend inside the next period, because its sun comes late
    limit_mw: Floats  # on export; at zero or below, the turbine must be off


@dataclass(frozen=True)
class Extras:
    """The parts of the problem that only the MILP can honour."""

    ramp_up_mw: float = math.inf  # gross, from one period to the next
    ramp_down_mw: float = math.inf
    max_gross_mwh: float = math.inf  # in a window
    gas_mw: float = 0.0
    gas_share: float = 1.0
    gas_cost: float = 0.0  # per MWh of heat
    gas_allowed_mwh: float = 0.0
    linear: bool = False


@dataclass(frozen=True)
class Window:
    model: Model
    periods: Records
    origin: Origin
    extras: Extras = Extras()


def _stop_mwh(case: Case) -> float:
    return bottling_reserve(case.storage, power_block(case))


def _lines(cycle: Cycle, air_c: Floats, least_mw: float, linear: bool) -> tuple[Floats, ...]:
    """Full-load heat, and the lines of gross power and of gross less auxiliaries through least and full load."""
    ends = np.array(
        [
            [np.interp((least_mw, rows[-1, HEAT]), rows[:, HEAT], column) for column in rows.T]
            for rows in cycle.mw
        ]
    )
    if linear:
        ends[..., 0] = 0.0
    heat, gross, auxiliaries = ends.transpose(1, 2, 0)
    found = [heat[1]]
    for power in (gross, gross - auxiliaries):
        slope = (power[1] - power[0]) / (heat[1] - heat[0])
        found += [slope, power[1] - slope * heat[1]]
    return tuple(np.interp(air_c, cycle.air_c, values) for values in found)


def planning_periods(case: Case, plant: Plant, outlook: Outlook, sale: Floats, purchase: Floats) -> Records:
    """The collector's pump is planned at all the heat on offer."""
    linear, consumers = case.dispatch.formulation == "linear", plant.consumers
    periods = np.empty(len(sale), PERIOD)
    full, gross_slope, gross_offset, slope, offset = _lines(
        plant.cycle, outlook.air_c, plant.turbine.min_heat_mw, linear
    )
    pump = np.interp(outlook.solar_mw, *consumers.pump) * (outlook.solar_mw > 0)
    offset -= outlook.collector_power_mw + (0 if consumers.pump_in_auxiliaries else pump)
    periods["solar_mw"], periods["max_heat_mw"] = outlook.solar_mw, full
    periods["gross_slope"], periods["gross_offset_mw"] = gross_slope, gross_offset
    periods["net_slope"], periods["net_offset_mw"] = slope * plant.availability, offset * plant.availability
    periods["idle_mw"] = consumers.night_mw + outlook.collector_power_mw + pump
    periods["sale"], periods["purchase"] = sale, purchase
    periods["max_export_mw"] = np.where(
        outlook.limit_mw > 0, outlook.limit_mw.clip(max=plant.export_limit_mw) * plant.availability, -1
    )
    floor = np.maximum(outlook.dip_mwh.clip(max=GREATEST_RESERVE * plant.tank.usable_mwh), _stop_mwh(case))
    periods["floor_mwh"] = 0.0 if linear else floor
    return periods


def _start_up(case: Case, plant: Plant, trace: StartTrace, hours: float) -> StartUp:
    """The start's trace, averaged over each period that it reaches into."""
    air_c, least_mw = case.cycle.design_temp_c, plant.turbine.min_heat_mw
    heat, gross, auxiliaries = at_air(plant.cycle, air_c)
    edges = hours * np.arange(math.ceil(trace.edges_h[-1] / hours - 1e-6) + 1)

    def mean(during: Floats | float, after: float) -> Floats:
        total = np.concatenate([[0], np.cumsum(during * np.diff(trace.edges_h))])
        return (
            np.diff(np.interp(edges, trace.edges_h, total) + after * np.maximum(edges - trace.edges_h[-1], 0))
            / hours
        )

    most = mean(trace.fed_mw, heat[-1])
    least = np.maximum(
        mean(np.where(trace.fed_mw > 0, least_mw, 0.0), least_mw), case.dispatch.start_min_fraction * most
    )
    net = mean(trace.gross_mw - plant.consumers.starting_mw, gross[-1] - auxiliaries[-1])
    *_, slope, offset = _lines(plant.cycle, np.array([air_c]), least_mw, False)
    peak = np.interp(edges[1:], trace.edges_h[1:], trace.fed_mw, right=heat[-1]) if len(edges) > 1 else most
    extra = (net - (slope * most + offset)) * plant.availability
    return StartUp(mean(trace.steam_mw - trace.fed_mw, 0.0), np.minimum(least, most), most, peak, extra)


def planning_model(case: Case, plant: Plant, hours: float) -> Model:
    """The plant in periods of `hours`. Every start is planned as the kind that follows `dispatch.standstill_h`."""
    settings, tank, consumers = case.dispatch, plant.tank, plant.consumers
    kind = int(np.searchsorted(case.turbine.standstill_h, settings.standstill_h))
    start = _start_up(case, plant, start_trace(power_block(case), kind, case.cycle.design_temp_c), hours)
    model = Model(
        hours=hours,
        capacity_mwh=tank.usable_mwh,
        min_heat_mw=plant.turbine.min_heat_mw,
        charge_efficiency=tank.charge_efficiency,
        discharge_efficiency=tank.discharge_efficiency,
        min_charge_mw=tank.min_charge_mw,
        max_charge_mw=tank.max_charge_mw,
        min_discharge_mw=tank.min_discharge_mw,
        max_discharge_mw=min(tank.max_discharge_mw, 1e6),
        mixed_limit_mw=tank.mixed_limit_mw,
        tank_loss_mw=tank.loss_mw,
        line_loss_mw=tank.discharge_loss_mw,
        stop_mwh=_stop_mwh(case),
        stop_power_mwh=(consumers.stopping_mw - consumers.night_mw) * float(plant.steam.curve.x[-1]),
        start=start,
        start_cost=settings.start_cost,
        ramp_cost=settings.ramp_cost,
        terminal_value=settings.terminal_value,
        min_up=max(math.ceil(settings.min_up_h / hours - 1e-9), len(start.lost_mw), 1),
        min_down=max(math.ceil(settings.min_down_h / hours - 1e-9), 1),
    )
    if settings.formulation == "mixed_integer":
        return model
    nothing = (
        "min_heat_mw",
        "min_charge_mw",
        "min_discharge_mw",
        "tank_loss_mw",
        "line_loss_mw",
        "stop_mwh",
        "stop_power_mwh",
        "start_cost",
    )
    zeros: dict[str, Any] = dict.fromkeys(nothing, 0.0)
    return model._replace(
        **zeros,
        start=StartUp(*np.empty((5, 0))),
        mixed_limit_mw=math.inf,
        min_up=1,
        min_down=1,
    )


def planning_extras(case: Case, hours: float) -> Extras:
    settings, backup = case.dispatch, case.backup
    return Extras(
        ramp_up_mw=(settings.ramp_up_mw_h or math.inf) * hours,
        ramp_down_mw=(settings.ramp_down_mw_h or math.inf) * hours,
        max_gross_mwh=(settings.max_full_load_h or math.inf) * case.turbine.gross_mw,
        gas_mw=backup.max_heat_mw if backup else 0.0,
        gas_share=backup.max_share if backup else 1.0,
        gas_cost=backup.fuel_price / backup.efficiency if backup else 0.0,
        linear=settings.formulation == "linear",
    )


def feasible_origin(model: Model, periods: Records, origin: Origin) -> tuple[Origin, Floats]:
    """An origin from which some plan exists, and the least levels that say so.

    A real plant trips when it runs out of heat, whatever its minimum up time, and stops on what heat it has.
    """
    least = np.empty((len(periods) + 1, model.min_up + 1))
    least_levels(model, periods, least)
    level, age = min(max(origin.level_mwh, 0.0), model.capacity_mwh), min(origin.age, model.min_up)
    if origin.on and level < least[0, age]:
        return Origin(max(level, float(least[0, model.min_up])), True, model.min_up, origin.gross_mw), least
    return origin._replace(level_mwh=level), least
