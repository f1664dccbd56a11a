"""A trough's absorber tubes: their heat loss, and the tables of it that a year interpolates."""

import math

import numpy as np
from numpy.typing import ArrayLike

from kernels import absorber as tube
from kernels.jit import Floats
from kernels.trough import Losses
from kernels.trough_loop import Loop, march_loops, mean_losses
from yieldengine._stages import case_stage
from yieldengine.case.trough import Absorber, Trough
from yieldengine.collectors.base import air_pressure_pa
from yieldengine.collectors.oils import enthalpy_rise, oil_table
from yieldengine.errors import ConvergenceError

STEEL_W_MK = 19.0
_AIR_C = np.array([0.0, 35.0])
_WIND_M_S = np.array([0.0, 1.0, 3.0, 7.0, 15.0])
_TUBE_C = np.arange(50.0, 451, 50)


def _converged(values: Floats) -> Floats:
    if not np.isfinite(values).all():
        raise ConvergenceError(
            "The absorber's heat balance did not converge; check trough.absorber and the flows."
        )
    return values


def absorber_loss(
    absorber: Absorber, tube_c: ArrayLike, air_c: ArrayLike, wind_m_s: ArrayLike, elevation_m: float = 0.0
) -> Floats:
    """W/m lost by the field's mix of intact and damaged tubes, as [air, wind, tube temperature]."""
    tube_c, air_c, wind_m_s = (np.array(values, dtype=float, ndmin=1) for values in (tube_c, air_c, wind_m_s))
    diameters = (
        absorber.outer_diameter_mm,
        absorber.glass_inner_diameter_mm,
        absorber.glass_outer_diameter_mm,
    )
    outer, glass_inner, glass_outer = (mm / 1000 for mm in diameters)
    shape = tube.Absorber(
        outer, glass_inner, glass_outer, absorber.glass_emissivity, air_pressure_pa(elevation_m)
    )
    intact = np.interp(tube_c, absorber.emissivity.temp_c, absorber.emissivity.emissivity)
    damaged = np.full(len(tube_c), absorber.damaged_emissivity)
    vented, broken = absorber.lost_vacuum_fraction, absorber.broken_glass_fraction
    out = np.zeros((len(air_c), len(wind_m_s), len(tube_c)))
    for condition, share, emissivity in zip(
        tube.Condition, (1 - vented - broken, vented, broken), (intact, damaged, damaged), strict=True
    ):
        if share > 0:
            tube.add_tube_losses(shape, condition.value, share, air_c, wind_m_s, tube_c, emissivity, out)
    return _converged(out) * absorber.heat_loss_factor


@case_stage(keep=8)
def _tube_table(absorber: Absorber, elevation_m: float) -> Floats:
    return absorber_loss(absorber, _TUBE_C, _AIR_C, _WIND_M_S, elevation_m)


def design_mean_c(trough: Trough) -> float:
    return (trough.inlet_c + trough.outlet_c) / 2


def loss_tables(trough: Trough, elevation_m: float) -> Losses:
    """The whole field's absorber loss: by its mean temperature, and at design by the heat that it delivers."""
    tubes, absorber = _tube_table(trough.absorber, elevation_m), trough.absorber
    wall = math.log(absorber.outer_diameter_mm / absorber.inner_diameter_mm) / (2 * math.pi * STEEL_W_MK)
    loop = Loop(
        trough.loop_length_m,
        absorber.inner_diameter_mm / 1000,
        wall,
        trough.inlet_c,
        trough.outlet_c,
        _TUBE_C,
    )
    flows = np.geomspace(trough.min_flow_kg_s, trough.max_flow_kg_s, 4)
    by_delivery = np.empty((len(_AIR_C), len(_WIND_M_S), len(flows)))
    march_loops(loop, oil_table(trough.fluid), tubes, flows, by_delivery)

    design_c = design_mean_c(trough)
    field_c = np.linspace(trough.freeze_protection_c, design_c, 16)
    half_rise = (
        np.maximum(field_c - trough.base_c, 0) / (design_c - trough.base_c) * (trough.outlet_c - design_c)
    )
    by_temperature = np.empty((len(_AIR_C), len(_WIND_M_S), len(field_c)))
    mean_losses(_TUBE_C, tubes, field_c - half_rise, field_c + half_rise, by_temperature)

    to_mw = trough.loops * trough.loop_length_m / 1e6
    delivered = flows * trough.loops * enthalpy_rise(trough.fluid, trough.inlet_c, trough.outlet_c)
    return Losses(
        _AIR_C, _WIND_M_S, field_c, by_temperature * to_mw, delivered, _converged(by_delivery) * to_mw
    )
