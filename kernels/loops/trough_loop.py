"""The steady heat loss of one loop of a trough or Fresnel field, by marching along it section by section."""

import math
from typing import NamedTuple

from yieldengine._kernels.interpolation import Curve, blend, evaluate, locate
from yieldengine._kernels.jit import Floats, inline, kernel
from yieldengine._kernels.receiver.convection import tube_nusselt

SECTIONS = 16
GREATEST_RISE_K = 100.0  # from oil to tube; reached only in laminar flow, where buoyancy would stir the oil


class Oil(NamedTuple):
    """The heat transfer fluid's properties in SI units, tabulated against `temp_c`."""

    temp_c: Floats
    enthalpy: Floats
    heat_capacity: Floats
    conductivity: Floats
    viscosity: Floats


class Loop(NamedTuple):
    """One loop's tube, and its design temperatures."""

    length_m: float
    inner_m: float
    wall_k_m_w: float  # K per W/m across the steel
    greatest_rise_k: float  # from oil to tube
    inlet_c: float
    outlet_c: float
    tube_c: Floats  # the axis of the loss table


@inline
def loss_at(tube_c: Floats, losses: Floats, temp_c: float) -> float:
    """The W/m lost at a tube temperature, by a parabola through the three nearest points of an evenly spaced table."""
    place = (temp_c - tube_c[0]) / (tube_c[1] - tube_c[0])
    middle = min(max(int(place + 0.5), 1), len(tube_c) - 2)
    t, before, at, after = place - middle, losses[middle - 1], losses[middle], losses[middle + 1]
    return at + 0.5 * t * (after - before + t * (after - 2 * at + before))


@inline
def _section_loss(
    loop: Loop, oil: Oil, losses: Floats, enthalpy: float, flow: float, absorbed_w_m: float
) -> float:
    """The W/m lost by one section, whose tube is hotter than its oil by the drop across wall and film."""
    cell, place = locate(oil.enthalpy, enthalpy, 0)
    oil_c = blend(oil.temp_c[cell], oil.temp_c[cell + 1], place)
    conductivity = blend(oil.conductivity[cell], oil.conductivity[cell + 1], place)
    viscosity = blend(oil.viscosity[cell], oil.viscosity[cell + 1], min(place, 1.0))
    prandtl = blend(oil.heat_capacity[cell], oil.heat_capacity[cell + 1], place) * viscosity / conductivity
    nusselt = tube_nusselt(4 * flow / (math.pi * loop.inner_m * viscosity), prandtl)
    into_oil = absorbed_w_m - loss_at(loop.tube_c, losses, oil_c)
    rise_k = into_oil * (loop.wall_k_m_w + 1 / (math.pi * nusselt * conductivity))
    return loss_at(loop.tube_c, losses, oil_c + min(max(rise_k, 0.0), loop.greatest_rise_k))


@inline
def march_loop(loop: Loop, oil: Oil, losses: Floats, flow: float) -> float:
    """The mean W/m that the loop loses in just enough sunlight to bring `flow` kg/s to the outlet temperature.

    It is NaN if the iteration does not converge.
    """
    enthalpy_of, section_m = Curve(oil.temp_c, oil.enthalpy), loop.length_m / SECTIONS
    inlet, outlet = evaluate(enthalpy_of, loop.inlet_c), evaluate(enthalpy_of, loop.outlet_c)
    useful = flow * (outlet - inlet) / loop.length_m
    low = loss_at(loop.tube_c, losses, loop.inlet_c)
    high = loss_at(loop.tube_c, losses, loop.outlet_c + GREATEST_RISE_K)
    mean_loss = loss_at(loop.tube_c, losses, 0.5 * (loop.inlet_c + loop.outlet_c))
    for trial in range(100):  # the march must give back the mean loss; bisection helps where that is slow
        enthalpy, total, loss = inlet, 0.0, mean_loss
        for _ in range(SECTIONS):
            middle = min(max(enthalpy + 0.5 * (useful + mean_loss - loss) * section_m / flow, inlet), outlet)
            loss = _section_loss(loop, oil, losses, middle, flow, useful + mean_loss)
            enthalpy += (useful + mean_loss - loss) * section_m / flow
            total += loss / SECTIONS
        low, high = (mean_loss, high) if total > mean_loss else (low, mean_loss)
        if abs(total - mean_loss) < 0.02 or high - low < 0.02:
            return total
        mean_loss = total if trial < 6 and low < total < high else 0.5 * (low + high)
    return math.nan


@kernel
def march_loops(loop: Loop, oil: Oil, losses: Floats, flows: Floats, out: Floats) -> None:
    """Fill out[air, wind, flow] with the mean W/m lost, from losses[air, wind, flow, tube temperature]."""
    for a in range(losses.shape[0]):
        for w in range(losses.shape[1]):
            for f in range(len(flows)):
                out[a, w, f] = march_loop(loop, oil, losses[a, w, f], flows[f])


@kernel
def mean_losses(tube_c: Floats, losses: Floats, inlet_c: Floats, outlet_c: Floats, out: Floats) -> None:
    """Fill out[air, wind, k] with the mean W/m lost by a loop that runs evenly from inlet_c[k] to outlet_c[k]."""
    for a in range(losses.shape[0]):
        for w in range(losses.shape[1]):
            for k in range(len(inlet_c)):
                out[a, w, k] = 0.0
                for section in range(SECTIONS):
                    oil_c = blend(inlet_c[k], outlet_c[k], (section + 0.5) / SECTIONS)
                    out[a, w, k] += loss_at(tube_c, losses[a, w], oil_c) / SECTIONS
