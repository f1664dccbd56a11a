"""The steady heat balance of a tower receiver, section by section along one circuit.

A pass balances every section at the present salt temperatures and then marches the salt from inlet to
outlet. Passes repeat until no temperature moves.
"""

import math
from enum import IntEnum
from typing import NamedTuple

from yieldengine._kernels.fluids import (
    KELVIN,
    STEFAN_BOLTZMANN,
    salt_conductivity,
    salt_enthalpy,
    salt_heat_capacity,
    salt_temperature,
    salt_viscosity,
)
from yieldengine._kernels.interpolation import blend, clamp
from yieldengine._kernels.jit import Floats, Record, Records, inline, kernel, record_type
from yieldengine._kernels.receiver.convection import outer_coefficients, tube_nusselt

TOLERANCE_K = 0.01
WEAKEST_EFFICIENCY = 0.25  # with less than this the receiver is taken as unable to hold its outlet
# The outer coefficient is worked out once per weather, at these wall temperatures, and interpolated.
WALL_FIRST_C, WALL_SPACING_K, WALL_POINTS = 200.0, 40.0, 24

# The conditions of one steady state of the whole receiver, and its solution.
OPERATING_POINT = record_type(
    "incident_mw air_c wind_m_s flow_kg_s outlet_c reflection_mw radiation_mw convection_mw absorbed_mw "
    "peak_wall_c peak_salt_c",
    "outcome passes",
)


class Outcome(IntEnum):
    """How the solution of an operating point ended."""

    CONVERGED = 0
    TOO_WEAK = 1
    NOT_CONVERGED = 2


class Tubes(NamedTuple):
    """The receiver's tubes and flow circuits, their surface, and the design temperatures."""

    shares: Floats  # of a circuit's incident power, by section in flow order
    circuits: int
    tubes_per_panel: int
    section_m: float
    outer_m: float
    inner_m: float
    diameter_m: float  # of the whole receiver
    absorptance: float
    emissivity: float
    view_factor: float
    mixing_exponent: float  # combines natural and forced convection
    radiation_factor: float
    convection_factor: float
    natural_at_film: bool
    wall_conductivity: float  # W/mK at 0 °C
    wall_conductivity_slope: float
    inlet_c: float
    outlet_c: float
    pressure_pa: float
    max_passes: int


class Sections(NamedTuple):
    """One circuit's profile, by section in flow order. Loops over it run on the vector units."""

    salt_c: Floats
    wall_c: Floats
    nusselt: Floats  # of the flow in the tubes
    resistance: Floats  # in K/W, from the outer wall to the salt, through the sunlit half of the tubes
    conductance: Floats  # in W/K, from the outer wall to the air
    radiation_w: Floats
    absorbed_w: Floats
    change_k: Floats  # of the wall, in the last pass


@inline
def _tabulate_outside(tubes: Tubes, air_c: float, wind_m_s: float, out: Floats) -> None:
    """Fill `out` with the outer convection coefficient in W/m²K, at each of the WALL_POINTS wall temperatures."""
    roughness, power = 0.5 * tubes.outer_m / tubes.diameter_m, tubes.mixing_exponent
    for i in range(WALL_POINTS):
        wall_c = WALL_FIRST_C + i * WALL_SPACING_K
        natural, forced = outer_coefficients(
            wall_c, air_c, wind_m_s, tubes.pressure_pa, tubes.diameter_m, roughness, tubes.natural_at_film
        )
        out[i] = tubes.convection_factor * (natural**power + forced**power) ** (1 / power)


@inline
def _fill_resistances(tubes: Tubes, flow_kg_s: float, sections: Sections) -> None:
    """Work out each section's Nusselt number and thermal resistance, at its present temperatures."""
    tube_flow = flow_kg_s / (tubes.circuits * tubes.tubes_per_panel)
    half_turns_m = math.pi * tubes.section_m * tubes.tubes_per_panel
    wall_log, salt_c = math.log(tubes.outer_m / tubes.inner_m), sections.salt_c
    for i in range(len(salt_c)):
        viscosity = salt_viscosity(salt_c[i])
        prandtl = salt_heat_capacity(salt_c[i]) * viscosity / salt_conductivity(salt_c[i])
        sections.nusselt[i] = tube_nusselt(4 * tube_flow / (math.pi * tubes.inner_m * viscosity), prandtl)
    for i in range(len(salt_c)):
        film = 2 / (sections.nusselt[i] * salt_conductivity(salt_c[i]) * half_turns_m)
        mean_wall_c = 0.5 * (sections.wall_c[i] + salt_c[i] + sections.absorbed_w[i] * film)
        metal = tubes.wall_conductivity + tubes.wall_conductivity_slope * mean_wall_c
        sections.resistance[i] = film + wall_log / (metal * half_turns_m)


@inline
def _balance(tubes: Tubes, outside: Floats, sections: Sections, point: Record) -> float:
    """Take one Newton step on every wall temperature, and fill the point's powers; returns the largest change in K."""
    face_m2 = tubes.outer_m * tubes.section_m * tubes.tubes_per_panel
    radiating = STEFAN_BOLTZMANN * tubes.emissivity * tubes.view_factor * 0.5 * math.pi * face_m2
    radiating *= tubes.radiation_factor
    circuit_w = tubes.absorptance * point.incident_mw * 1e6 / tubes.circuits
    air_c, air_k4, wall_c = point.air_c, (point.air_c + KELVIN) ** 4, sections.wall_c
    _fill_resistances(tubes, point.flow_kg_s, sections)
    for i in range(len(wall_c)):
        place = clamp((wall_c[i] - WALL_FIRST_C) * (1 / WALL_SPACING_K), 0.0, WALL_POINTS - 1.001)
        sections.conductance[i] = face_m2 * blend(
            outside[int(place)], outside[int(place) + 1], place - int(place)
        )
    for i in range(len(wall_c)):
        resistance, conductance, wall_k = sections.resistance[i], sections.conductance[i], wall_c[i] + KELVIN
        radiated, convected = radiating * (wall_k**4 - air_k4), conductance * (wall_c[i] - air_c)
        radiation_slope = 4 * radiating * wall_k**3
        left_w = circuit_w * tubes.shares[i] - radiated - convected
        change_k = (left_w * resistance - (wall_c[i] - sections.salt_c[i])) / (
            1 + (radiation_slope + conductance) * resistance
        )
        sections.radiation_w[i], sections.change_k[i] = radiated + radiation_slope * change_k, change_k
    radiation = convection = absorbed = largest_change = 0.0
    for i in range(len(wall_c)):
        wall_c[i] += sections.change_k[i]
        convected = sections.conductance[i] * (wall_c[i] - air_c)
        sections.absorbed_w[i] = circuit_w * tubes.shares[i] - sections.radiation_w[i] - convected
        radiation, convection = radiation + sections.radiation_w[i], convection + convected
        absorbed, largest_change = (
            absorbed + sections.absorbed_w[i],
            max(largest_change, abs(sections.change_k[i])),
        )
    to_mw = tubes.circuits * 1e-6
    point.radiation_mw, point.convection_mw = radiation * to_mw, convection * to_mw
    point.absorbed_mw = absorbed * to_mw
    point.reflection_mw = (1 - tubes.absorptance) * point.incident_mw
    return largest_change


@inline
def _march(tubes: Tubes, sections: Sections, point: Record, relaxation: float) -> float:
    """Update the salt's temperature in each section from inlet to outlet; returns the largest change in K."""
    per_kg = tubes.circuits / point.flow_kg_s
    enthalpy, entering_c, largest_change = salt_enthalpy(tubes.inlet_c), tubes.inlet_c, 0.0
    peak_salt_c = peak_wall_c = tubes.inlet_c
    for i in range(len(sections.salt_c)):
        enthalpy += sections.absorbed_w[i] * per_kg
        leaving_c = salt_temperature(enthalpy)
        change = 0.5 * (entering_c + leaving_c) - sections.salt_c[i]
        sections.salt_c[i] += relaxation * change
        peak_salt_c, peak_wall_c = max(peak_salt_c, leaving_c), max(peak_wall_c, sections.wall_c[i])
        entering_c, largest_change = leaving_c, max(largest_change, abs(change))
    point.outlet_c, point.peak_salt_c, point.peak_wall_c = entering_c, peak_salt_c, peak_wall_c
    return largest_change


@inline
def _solve(tubes: Tubes, outside: Floats, sections: Sections, point: Record) -> Outcome:
    """Solve one operating point, by balancing the walls and marching the salt in turn until neither changes."""
    find_flow = point.flow_kg_s == 0
    rise = salt_enthalpy(tubes.outlet_c) - salt_enthalpy(tubes.inlet_c)
    guess_w = 0.9 * point.incident_mw * 1e6
    if find_flow:
        point.flow_kg_s = guess_w / rise
    else:
        guess_w = min(guess_w, 1.2 * rise * point.flow_kg_s)
    for i in range(len(tubes.shares)):
        sections.salt_c[i] = 0.0
        sections.absorbed_w[i] = guess_w / tubes.circuits * tubes.shares[i]
    _march(tubes, sections, point, 1.0)
    for i in range(len(tubes.shares)):
        sections.wall_c[i] = sections.salt_c[i] + 50
    for done in range(tubes.max_passes):
        point.passes = done + 1
        largest_change = _balance(tubes, outside, sections, point)
        least_mw = WEAKEST_EFFICIENCY * point.incident_mw
        if find_flow:
            point.flow_kg_s = max(point.absorbed_mw, least_mw) * 1e6 / rise
        largest_change = max(largest_change, _march(tubes, sections, point, 1.0 if done < 8 else 0.4))
        if not math.isfinite(point.absorbed_mw):
            break
        if largest_change < TOLERANCE_K:
            return Outcome.TOO_WEAK if find_flow and point.absorbed_mw < least_mw else Outcome.CONVERGED
    return Outcome.NOT_CONVERGED


@kernel
def solve_points(tubes: Tubes, outside: Floats, sections: Sections, points: Records) -> None:
    """Solve each point: for its flow where that is given as zero, otherwise for its outlet temperature.

    `outside` is scratch space of WALL_POINTS values; `sections` is left holding the last point's profile.
    """
    air_c = wind_m_s = math.nan
    for i in range(len(points)):
        point = points[i]
        if point.air_c != air_c or point.wind_m_s != wind_m_s:
            air_c, wind_m_s = point.air_c, point.wind_m_s
            _tabulate_outside(tubes, air_c, wind_m_s, outside)
        point.outcome = _solve(tubes, outside, sections, point).value
