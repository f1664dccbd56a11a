"""The case's storage and power block, as the records that the plant loop takes."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from yieldengine._kernels.block.backup import Burner
from yieldengine._kernels.block.cycle import GROSS, HEAT, Cycle
from yieldengine._kernels.block.plant import Consumers, Plant
from yieldengine._kernels.block.steam_generator import SteamGenerator
from yieldengine._kernels.block.storage import Heaters, Tank
from yieldengine._kernels.block.turbine import Turbine
from yieldengine._kernels.interpolation import Curve
from yieldengine._kernels.jit import Floats, Ints
from yieldengine._stages import case_stage
from yieldengine.case import Case, plant
from yieldengine.case.tables import StartCurve
from yieldengine.errors import InputError
from yieldengine.operation.cycle import cycle_table
from yieldengine.operation.site import site_parts
from yieldengine.operation.temperature import loss_per_k, table_factor
from yieldengine.timeline import Timeline

GREATEST_RESERVE = 0.25  # of the usable heat, kept back for bottling
_FOR_EVER_MINUTES = 1e12
_SALT_C = (565.0, 290.0)  # for the heaters of a plant whose heat has no temperature
_SAFE_SALT_C, _AIR_C = 260.0, 20.0


class PowerBlock(NamedTuple):
    steam: SteamGenerator
    turbine: Turbine
    cycle: Cycle
    design_heat_mw: float
    warming_mwh: float  # taken before the turbine is fed
    bottling_mwh: float


def _area(curve: Curve, until_h: float) -> float:
    x = np.minimum(curve.x, until_h)
    y = np.interp(x, curve.x, curve.y)
    return float((x[1:] - x[:-1]) @ (y[1:] + y[:-1])) / 2


def _steam_generator(
    steam: plant.SteamGenerator, design_mw: float, least_mw: float, scale: float
) -> SteamGenerator:
    hours, heat = np.array(steam.start.minutes) / 60, np.array(steam.start.load) * design_mw
    enough = int(np.searchsorted(heat, least_mw))
    piece = slice(max(enough - 1, 0), enough + 1)
    return SteamGenerator(
        curve=Curve(hours, heat),
        steam_h=max(steam.warming_minutes / 60, float(np.interp(least_mw, heat[piece], hours[piece]))),
        min_heat_mw=steam.min_heat_mw * scale if steam.min_heat_mw else least_mw,
        bottling_fraction=steam.bottling_fraction,
    )


@lru_cache(maxsize=16)
def _starts(curves: tuple[StartCurve, ...]) -> tuple[Floats, Floats, Ints]:
    """The hours and loads of each kind of start, and how many points it has."""
    points = np.array([len(curve.minutes) for curve in curves], dtype=np.int32)
    minutes, loads = np.zeros((2, len(points), points.max()))
    for kind, curve in enumerate(curves):
        minutes[kind, : points[kind]], loads[kind, : points[kind]] = curve.minutes, curve.load
    return minutes / 60, loads, points


def _turbine(turbine: plant.Turbine) -> Turbine:
    (hours, loads, points), least_mw = _starts(turbine.starts), turbine.min_heat_mw * turbine.scale
    return Turbine(least_mw, np.array(turbine.standstill_h), hours, loads * turbine.gross_mw, points)


@case_stage(keep=64)
def _power_block(
    steam: plant.SteamGenerator,
    turbine: plant.Turbine,
    cycle: plant.Cycle,
    auxiliaries: plant.Auxiliaries,
    factor: float,
) -> PowerBlock:
    table, design_mw = cycle_table(
        cycle, auxiliaries, turbine.gross_mw, turbine.max_load, turbine.scale, factor
    )
    machine = _turbine(turbine)
    heat, gross = table.mw[..., HEAT], table.mw[..., GROSS]
    if not (
        (heat[:, 1:] > heat[:, :-1]).all() and (gross[:, 1:] > gross[:, :-1]).all() and (heat >= gross).all()
    ):
        raise InputError(
            "cycle.efficiency must give more power for more heat at every load and air temperature; correct it, "
            "or raise cycle.extrapolate_down_to_c."
        )
    if not heat[:, 0].max() < machine.min_heat_mw < heat[:, -1].min():
        raise InputError(
            f"turbine.min_heat_mw gives {machine.min_heat_mw:.4g} MW, but must lie between the cycle's heat at "
            f"no load ({heat[:, 0].max():.4g} MW) and at full load ({heat[:, -1].min():.4g} MW)."
        )
    generator = _steam_generator(steam, design_mw, machine.min_heat_mw, turbine.scale)
    bottling_mwh = _area(generator.curve, math.inf) * steam.bottling_fraction
    return PowerBlock(
        generator, machine, table, design_mw, _area(generator.curve, generator.steam_h), bottling_mwh
    )


def power_block(case: Case) -> PowerBlock:
    try:
        return _power_block(
            case.steam_generator, case.turbine, case.cycle, case.auxiliaries, table_factor(case)
        )
    except InputError as error:
        raise InputError(f"{case.label}: {error}") from None


def _bottling_reserve(storage: plant.Storage, block: PowerBlock) -> float:
    """The MWh of the tank that are kept back for a stop."""
    losses = (storage.discharge_loss_mw + storage.tank_loss_mw) * float(block.steam.curve.x[-1])
    reserve = (block.bottling_mwh + losses) / storage.discharge_efficiency if block.bottling_mwh else 0.0
    return min(reserve, GREATEST_RESERVE * (storage.capacity_mwh - storage.minimum_mwh))


def _heaters(storage: plant.Storage, hot_c: float, cold_c: float) -> Heaters:
    """`hot_c` and `cold_c` are the collector's."""
    salt_cold_c, rise_k = cold_c + storage.approach_k, hot_c - cold_c - 2 * storage.approach_k
    least_c = min(_SAFE_SALT_C, salt_cold_c - 20) if storage.cold_heater_c is None else storage.cold_heater_c
    follows = storage.hot_heater_c is not None and storage.capacity_mwh > 0
    return Heaters(
        most_debt_mwh=storage.capacity_mwh
        * (1 + storage.heel_fraction)
        * max(salt_cold_c - least_c, 0)
        / rise_k,
        efficiency=storage.heater_efficiency,
        hot_most_k=max(hot_c - (storage.hot_heater_c or 0), storage.approach_k, 1e-6) * follows,
        hot_loss_mw=storage.tank_loss_mw * (hot_c - _AIR_C) / (hot_c + cold_c - 2 * _AIR_C),
        heel_mwh=storage.capacity_mwh * storage.heel_fraction,
        rise_k=rise_k,
    )


def _tank(case: Case, block: PowerBlock, field_most_mw: float) -> Tank:
    """Oil that has crossed the exchanger twice has less of a rise, so a flow that is at its limit carries less."""
    storage, (hot_c, cold_c) = case.storage, case.temperatures_c or _SALT_C
    usable, carried = (
        storage.capacity_mwh - storage.minimum_mwh,
        1 - 2 * storage.approach_k / (hot_c - cold_c),
    )
    most_mw, mixed_mw = storage.max_discharge_mw or math.inf, storage.mixed_limit_mw or math.inf
    if carried < 1 and carried * (full_mw := float(block.cycle.mw[:, -1, HEAT].max())) < most_mw:
        most_mw, mixed_mw = carried * full_mw, min(full_mw + storage.discharge_loss_mw + 1e-6, mixed_mw)
    return Tank(
        usable_mwh=usable,
        reserve_mwh=_bottling_reserve(storage, block),
        loss_mw=storage.tank_loss_mw if usable else 0.0,
        discharge_loss_mw=storage.discharge_loss_mw,
        charge_efficiency=storage.charge_efficiency,
        discharge_efficiency=storage.discharge_efficiency,
        min_charge_mw=storage.min_charge_mw,
        max_charge_mw=storage.max_charge_mw or math.inf,
        min_discharge_mw=storage.min_discharge_mw,
        max_discharge_mw=most_mw,
        mixed_limit_mw=mixed_mw,
        pump_per_mw=storage.pump_kw_per_mw / 1000,
        field_most_mw=field_most_mw if carried < 1 else math.inf,
        charge_share=carried,
        approach_k=storage.approach_k,
        heaters=_heaters(storage, hot_c, cold_c),
        per_charge=1 / storage.charge_efficiency,
        per_discharge=1 / storage.discharge_efficiency,
        per_mixed_mw=1 / mixed_mw,
    )


def _start_level(case: Case, block: PowerBlock, tank: Tank, hours: float) -> float:
    """The level from which the tank alone starts the plant: warming and `hours` at least heat, or as set."""
    least_mw, wanted = block.turbine.min_heat_mw, case.operation.start_level_mwh
    if wanted is None:
        wanted = (block.warming_mwh + least_mw * hours) / tank.discharge_efficiency
    level = tank.reserve_mwh + max(wanted, least_mw / 60)  # with less, it would start and stop without end
    return level if level <= tank.usable_mwh else math.inf


def _consumers(auxiliaries: plant.Auxiliaries, scale: float, pump: Curve) -> Consumers:
    """Planners take a curve as its mean, or the night's as its last value."""
    given = auxiliaries.night_mw, auxiliaries.starting_mw, auxiliaries.stopping_mw
    curves, means = np.empty((0, 2, 0)), [value for value in given if isinstance(value, float)]
    if len(means) < len(given):
        points = [
            ((0.0, 1.0), (value, value)) if isinstance(value, float) else (value.minutes, value.power_mw)
            for value in given
        ]
        minutes = np.array(sorted({_FOR_EVER_MINUTES}.union(*(x for x, _ in points))))
        curves = np.array([[minutes / 60, scale * np.interp(minutes, x, y)] for x, y in points])
        means = [points[0][1][-1], *(float(np.trapezoid(y, x)) / x[-1] for x, y in points[1:])]
    night, starting, stopping = (scale * mean for mean in means)
    return Consumers(starting, stopping, night, curves, pump, auxiliaries.includes_pump)


def _burner(backup: plant.Backup | None, timeline: Timeline | None) -> Burner:
    if backup is None:
        return Burner(0.0, 0.0, np.empty(0, np.int32))
    januaries = timeline.new_years() if timeline else np.empty(0, np.int32)
    return Burner(backup.max_heat_mw, backup.max_share, januaries)


def build_plant(
    case: Case, pump: Curve, timeline: Timeline | None = None, field_most_mw: float = math.inf
) -> Plant:
    block, auxiliaries = power_block(case), case.auxiliaries
    tank, scale = _tank(case, block, field_most_mw), case.turbine.scale * auxiliaries.factor
    consumers, site = _consumers(auxiliaries, scale, pump), site_parts(case)
    return Plant(
        tank,
        block.steam,
        block.turbine,
        block.cycle._replace(loss_per_k=loss_per_k(case)),
        consumers,
        _burner(case.backup, timeline),
        _start_level(case, block, tank, 1.0),
        _start_level(case, block, tank, 0.25 if case.operation.planned else 1.0),
        case.grid.availability * (case.service.flat_availability if case.service else 1.0),
        (case.grid.export_limit_mw or math.inf) + site.battery.charge_mw,
        shortcuts=True,
        spills=case.grid.above_limit == "spill",
        site=site,
    )
