"""The power block as the records that the plant loop takes."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from yieldengine._kernels.block.cycle import GROSS, HEAT, CycleTable
from yieldengine._kernels.block.plant import ParasiticLoads
from yieldengine._kernels.block.steam_generator import SteamGeneratorParams
from yieldengine._kernels.block.turbine import TurbineParams
from yieldengine._kernels.interpolation import Curve
from yieldengine._kernels.jit import Floats, Ints
from yieldengine.errors import InputError
from yieldengine.parts.power_block import keys as plant
from yieldengine.parts.power_block.cycle import cycle_table
from yieldengine.parts.power_block.tables import StartCurve
from yieldengine.support.cache import cached

_FOR_EVER_MINUTES = 1e12


class PowerBlock(NamedTuple):
    steam: SteamGeneratorParams
    turbine: TurbineParams
    cycle: CycleTable
    design_heat_mw: float
    warming_mwh: float  # taken before the turbine is fed
    bottling_mwh: float


def _area(curve: Curve, until_h: float) -> float:
    """The integral of a curve up to `until_h`."""
    x = np.minimum(curve.x, until_h)
    y = np.interp(x, curve.x, curve.y)
    return float((x[1:] - x[:-1]) @ (y[1:] + y[:-1])) / 2


def _steam_generator(
    steam: plant.SteamGenerator, design_mw: float, least_mw: float, scale: float
) -> SteamGeneratorParams:
    """The steam generator's record. It feeds the turbine once it is warm and can give `least_mw`."""
    hours, heat = np.array(steam.start.minutes) / 60, np.array(steam.start.load) * design_mw
    enough = int(np.searchsorted(heat, least_mw))
    piece = slice(max(enough - 1, 0), enough + 1)
    return SteamGeneratorParams(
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


def _turbine(turbine: plant.Turbine) -> TurbineParams:
    (hours, loads, points), least_mw = _starts(turbine.starts), turbine.min_heat_mw * turbine.scale
    return TurbineParams(least_mw, np.array(turbine.standstill_h), hours, loads * turbine.gross_mw, points)


@cached(keep=64)
def build_power_block(
    steam: plant.SteamGenerator,
    turbine: plant.Turbine,
    cycle: plant.Cycle,
    auxiliaries: plant.Auxiliaries,
    factor: float,
) -> PowerBlock:
    """The records of the steam generator, the turbine and the cycle. `factor` is on the cycle's efficiency."""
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


def build_consumers(auxiliaries: plant.Auxiliaries, scale: float, pump: Curve) -> ParasiticLoads:
    """The record of the plant's own use of electricity.

    Where a state's use is a curve, planners get one figure for it: the mean, or for the night the last value.
    """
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
    return ParasiticLoads(starting, stopping, night, curves, pump, auxiliaries.includes_pump)
