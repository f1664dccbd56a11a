"""The light that a heliostat field sends to its receiver, and the losses on the way. None of it has a state."""

from typing import NamedTuple

from yieldengine._kernels.jit import Floats, Record, inline, kernel, unsigned
from yieldengine._kernels.optics.heliostats import TowerFieldParams
from yieldengine._kernels.vectors import add_in_any_order


class TowerConditions(NamedTuple):
    """The weather, the sun's height and the field's efficiency, by step."""

    hours: Floats
    dni: Floats
    air_c: Floats
    wind_m_s: Floats
    sun_up: Floats  # the sine of the sun's elevation
    efficiency: Floats  # the field's, at each step's sun


@inline
def _is_tracking(field: TowerFieldParams, conditions: TowerConditions, i: int) -> bool:
    return (conditions.sun_up[i] > field.stow_sine) & (conditions.wind_m_s[i] <= field.stow_wind_m_s)


@inline
def _optical_efficiency(field: TowerFieldParams, conditions: TowerConditions, i: int) -> float:
    return min(conditions.efficiency[i] * field.efficiency_factor, 1.0)


@inline
def _reflected_mw(field: TowerFieldParams, conditions: TowerConditions, i: int) -> float:
    """The power that the field sends to the receiver, before any defocusing."""
    clean_km2 = field.area_m2 * 1e-6 * field.availability * field.cleanliness
    reflected_mw = conditions.dni[i] * _optical_efficiency(field, conditions, i) * clean_km2
    return reflected_mw if _is_tracking(field, conditions, i) else 0.0


@inline
def fill_incident(field: TowerFieldParams, conditions: TowerConditions, first: int, out: Floats) -> None:
    """Fill `out` with the MW that reach the receiver at each step from `first` on."""
    for k in range(len(out)):
        out[k] = min(_reflected_mw(field, conditions, unsigned(first + k)), field.max_incident_mw)


@kernel
def incident_power(field: TowerFieldParams, conditions: TowerConditions, out: Floats) -> None:
    """Fill `out` with the MW that reach the receiver at each step."""
    fill_incident(field, conditions, 0, out)


@inline
def book_field(
    field: TowerFieldParams, conditions: TowerConditions, first: int, stop: int, row: Record
) -> None:
    """Add some steps' sunlight, the field's losses and what reaches the receiver to a row of the book."""
    low_sun = windy = tracked = optical = overload = incident = 0.0
    for step in range(first, stop):
        i = unsigned(step)
        hours, light = conditions.hours[i], conditions.dni[i] * conditions.hours[i]
        is_low, tracks = conditions.sun_up[i] <= field.stow_sine, _is_tracking(field, conditions, i)
        low_light, tracked_light = light if is_low else 0.0, light if tracks else 0.0
        reflected_mw = _reflected_mw(field, conditions, i)
        incident_mw = min(reflected_mw, field.max_incident_mw)
        low_sun = add_in_any_order(low_sun, low_light)
        windy = add_in_any_order(windy, 0.0 if is_low | tracks else light)
        tracked = add_in_any_order(tracked, tracked_light)
        optical = add_in_any_order(optical, tracked_light * (1 - _optical_efficiency(field, conditions, i)))
        overload = add_in_any_order(overload, (reflected_mw - incident_mw) * hours)
        incident = add_in_any_order(incident, incident_mw * hours)
    mirrors, working = field.area_m2 * 1e-6, field.area_m2 * 1e-6 * field.availability
    row.sunlight += (low_sun + windy + tracked) * mirrors
    row.low_sun_stow += low_sun * mirrors
    row.wind_stow += windy * mirrors
    row.field_unavailable += tracked * mirrors * (1 - field.availability)
    row.soiling += tracked * working * (1 - field.cleanliness)
    row.optical += optical * working * field.cleanliness
    row.overload_defocus += overload
    row.receiver_incident += incident
