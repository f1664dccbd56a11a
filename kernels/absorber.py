"""Heat loss from a trough's absorber tube, in W per metre.

A steady radial balance after Forristall, Heat Transfer Analysis and Modeling of a Parabolic Trough Solar
Receiver Implemented in Engineering Equation Solver (2003): radiation and, where the vacuum is lost, natural
convection across the annulus; wind and radiation off the glass; conduction through the support brackets.
"""

import math
from enum import IntEnum
from typing import NamedTuple

from kernels.fluids import GRAVITY, KELVIN, STEFAN_BOLTZMANN, air_conductivity, air_density, air_viscosity
from kernels.jit import Floats, kernel, part

PRANDTL = 0.71
SKY_BELOW_AIR_K = 8.0
BRACKET_M = 0.2032 * 48.0 * 1.613e-4  # perimeter × conductivity × section of a steel bracket
BRACKET_DIAMETER_M, BRACKET_SPACING_M = 0.0508, 4.06


class Condition(IntEnum):
    INTACT = 0
    LOST_VACUUM = 1
    BROKEN_GLASS = 2


class Absorber(NamedTuple):
    outer_m: float
    glass_inner_m: float
    glass_outer_m: float
    glass_emissivity: float
    pressure_pa: float


@part
def _rayleigh(hot_c: float, cold_c: float, length_m: float, pressure_pa: float) -> tuple[float, float, float]:
    """The Rayleigh number, with the air's conductivity and kinematic viscosity at the film temperature."""
    film_c = 0.5 * (hot_c + cold_c)
    kinematic = air_viscosity(film_c) / air_density(film_c, pressure_pa)
    rayleigh = GRAVITY * abs(hot_c - cold_c) * length_m**3 * PRANDTL / ((film_c + KELVIN) * kinematic**2)
    return rayleigh, air_conductivity(film_c), kinematic


@part
def _film(surface_c: float, air_c: float, wind_m_s: float, diameter_m: float, pressure_pa: float) -> float:
    """W/m²K off a level cylinder: Churchill and Chu in still air, Churchill and Bernstein in wind, blended."""
    rayleigh, conductivity, kinematic = _rayleigh(surface_c, air_c, diameter_m, pressure_pa)
    natural = (0.6 + 0.3213 * rayleigh ** (1 / 6)) ** 2
    reynolds = wind_m_s * diameter_m / kinematic
    forced = 0.3 + 0.4856 * math.sqrt(reynolds) * (1 + (reynolds / 282_000) ** 0.625) ** 0.8
    return (natural**3 + forced**3) ** (1 / 3) * conductivity / diameter_m


@part
def _to_outdoors(surface_c: float, air_c: float, film: float, diameter_m: float, emissivity: float) -> float:
    radiated = (
        STEFAN_BOLTZMANN * emissivity * ((surface_c + KELVIN) ** 4 - (air_c - SKY_BELOW_AIR_K + KELVIN) ** 4)
    )
    return math.pi * diameter_m * (film * (surface_c - air_c) + radiated)


@part
def _across_annulus(tube: Absorber, tube_c: float, glass_c: float, emissivity: float, has_air: bool) -> float:
    ratio = tube.outer_m / tube.glass_inner_m
    exchange = 1 / (1 / emissivity + (1 / tube.glass_emissivity - 1) * ratio)
    watts = (
        STEFAN_BOLTZMANN
        * exchange
        * math.pi
        * tube.outer_m
        * ((tube_c + KELVIN) ** 4 - (glass_c + KELVIN) ** 4)
    )
    if has_air:  # Raithby and Hollands
        rayleigh, conductivity, _ = _rayleigh(tube_c, glass_c, tube.outer_m, tube.pressure_pa)
        mixing = (PRANDTL * rayleigh / (0.861 + PRANDTL)) ** 0.25 / (1 + ratio**0.6) ** 1.25
        watts += 2.425 * conductivity * (tube_c - glass_c) * mixing
    return watts


@part
def tube_loss(
    tube: Absorber, condition: int, tube_c: float, emissivity: float, air_c: float, wind_m_s: float
) -> float:
    bracket_film = _film((tube_c + 2 * air_c) / 3, air_c, wind_m_s, BRACKET_DIAMETER_M, tube.pressure_pa)
    brackets = math.sqrt(bracket_film * BRACKET_M) * (tube_c - 10 - air_c) / BRACKET_SPACING_M
    if condition == Condition.BROKEN_GLASS:
        film = _film(tube_c, air_c, wind_m_s, tube.outer_m, tube.pressure_pa)
        return brackets + _to_outdoors(tube_c, air_c, film, tube.outer_m, emissivity)
    # The glass lies between the sky and the tube, so false position always brackets it.
    low_c, high_c, low, high, watts = min(air_c - SKY_BELOW_AIR_K, tube_c), max(tube_c, air_c), 0.0, 0.0, 0.0
    for trial in range(200):
        glass_c = (
            low_c if trial == 0 else high_c if trial == 1 else (low_c * high - high_c * low) / (high - low)
        )
        film = _film(glass_c, air_c, wind_m_s, tube.glass_outer_m, tube.pressure_pa)
        watts = _across_annulus(tube, tube_c, glass_c, emissivity, condition == Condition.LOST_VACUUM)
        gain = watts - _to_outdoors(glass_c, air_c, film, tube.glass_outer_m, tube.glass_emissivity)
        if abs(gain) < 0.05:
            return brackets + watts
        if gain > 0:
            low_c, low, high = glass_c, gain, 0.8 * high
        else:
            high_c, high, low = glass_c, gain, low if trial == 1 else 0.8 * low
    return math.nan


@kernel
def add_tube_losses(
    tube: Absorber,
    condition: int,
    share: float,
    air_c: Floats,
    wind_m_s: Floats,
    tube_c: Floats,
    emissivity: Floats,
    out: Floats,
) -> None:
    """Add one kind of tube's share to out[air, wind, tube temperature]. NaN marks a failure to converge."""
    for a in range(len(air_c)):
        for w in range(len(wind_m_s)):
            for t in range(len(tube_c)):
                out[a, w, t] += share * tube_loss(
                    tube, condition, tube_c[t], emissivity[t], air_c[a], wind_m_s[w]
                )
