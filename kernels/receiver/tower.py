"""A tower's collector, step by step: field, receiver and the piping down to the tank."""

from typing import NamedTuple

from yieldengine._kernels.jit import (
    Floats,
    Ints,
    Record,
    Records,
    inline,
    int64,
    kernel,
    record_type,
    unsigned,
)
from yieldengine._kernels.offer import Offer
from yieldengine._kernels.optics.heliostats import TowerFieldParams
from yieldengine._kernels.receiver.receiver_states import ReceiverParams, run_receiver_step
from yieldengine._kernels.receiver.receiver_table import (
    ReceiverTable,
    SteadyState,
    find_patch,
    interpolate,
    no_patch,
    steady_of,
)
from yieldengine._kernels.references import by_reference
from yieldengine._kernels.states import State

TOWER_BOOK = record_type(
    "sunlight low_sun_stow wind_stow field_unavailable soiling optical overload_defocus receiver_incident "
    "receiver_idle receiver_start reflection radiation convection piping peak_wall_c",
    "receiver_starts receiver_state receiver_moves",
)


class TowerConditions(NamedTuple):
    """The weather, the sun's height and the field's efficiency, by step."""

    hours: Floats
    dni: Floats
    air_c: Floats
    wind_m_s: Floats
    sun_up: Floats  # the sine of the sun's elevation
    efficiency: Floats  # the field's, at each step's sun


class TowerInputs(NamedTuple):
    """The arguments of `run_tower`. Row k of the book totals the steps from bounds[k] up to bounds[k + 1]."""

    field: TowerFieldParams
    receiver: ReceiverParams
    table: ReceiverTable
    exact: Floats  # the receiver's steady state at every step; or empty, and the table is interpolated
    conditions: TowerConditions
    states: Records
    bounds: Ints
    book: Records
    offer: Offer


@inline
def _is_tracking(field: TowerFieldParams, conditions: TowerConditions, i: int) -> bool:
    return conditions.sun_up[i] > field.stow_sine and conditions.wind_m_s[i] <= field.stow_wind_m_s


@inline
def _optical_efficiency(field: TowerFieldParams, conditions: TowerConditions, i: int) -> float:
    return min(conditions.efficiency[i] * field.efficiency_factor, 1.0)


@inline
def _reflected_mw(field: TowerFieldParams, conditions: TowerConditions, i: int) -> float:
    """The power that the tracking field sends to the receiver, before any defocusing."""
    return (
        conditions.dni[i]
        * _optical_efficiency(field, conditions, i)
        * (field.area_m2 * 1e-6 * field.availability * field.cleanliness)
    )


@kernel
def incident_power(field: TowerFieldParams, conditions: TowerConditions, out: Floats) -> None:
    """Fill `out` with the MW that reach the receiver at each step."""
    for i in range(len(out)):
        out[i] = (
            min(_reflected_mw(field, conditions, i), field.max_incident_mw)
            if _is_tracking(field, conditions, i)
            else 0.0
        )


@inline
def _skip_dark_steps(tower: TowerInputs, now: Record, first: int, stop: int) -> int:
    """Offer nothing for as long as there is no DNI, while the receiver is off; returns the first step that has some."""
    conditions, offer, i, dark_h = tower.conditions, tower.offer, first, 0.0
    while i < stop and conditions.dni[unsigned(i)] == 0:
        at, i = unsigned(i), i + 1
        dark_h += conditions.hours[at]
        offer.heat_mw[at] = offer.delay_h[at] = offer.power_mw[at] = 0.0
    if i > first:
        now.off_h, now.partial_h = now.off_h + dark_h, 0.0
    return i


@inline
def _run_row(tower: TowerInputs, now: Record, first: int, stop: int, row: Record) -> None:
    """Run field and receiver over the steps of one row of the book, and fill the offer for them."""
    field = tower.field
    receiver = tower.receiver
    table = tower.table
    conditions = tower.conditions
    offer = tower.offer
    patch = no_patch()
    tracked = optical_loss = overload = received = incident_running = radiation = convection = piping = (
        peak_wall_c
    ) = 0.0
    i = first
    while i < stop:
        if now.state == State.OFF:
            i = _skip_dark_steps(tower, now, i, stop)
            if i == stop:
                break
        at, i = unsigned(i), i + 1
        hours, incident_mw, steady = conditions.hours[at], 0.0, SteadyState(0.0, 0.0, 0.0, 0.0)
        if _is_tracking(field, conditions, at):
            reflected_mw = _reflected_mw(field, conditions, at)
            incident_mw = min(reflected_mw, field.max_incident_mw)
            tracked += conditions.dni[at] * hours
            optical_loss += conditions.dni[at] * hours * (1 - _optical_efficiency(field, conditions, at))
            overload += (reflected_mw - incident_mw) * hours
            received += incident_mw * hours
        else:
            stowed = conditions.dni[at] * hours * field.area_m2 * 1e-6
            row.sunlight += stowed
            row.low_sun_stow += stowed if conditions.sun_up[at] <= field.stow_sine else 0.0
            row.wind_stow += 0.0 if conditions.sun_up[at] <= field.stow_sine else stowed
        preheat_mw = 0.0
        if incident_mw >= receiver.min_incident_mw:
            if len(tower.exact):
                steady = steady_of(tower.exact[at])
            else:
                patch = find_patch(
                    table,
                    patch,
                    conditions.air_c[at],
                    conditions.wind_m_s[at] * receiver.wind_gain,
                    incident_mw,
                )
                steady = interpolate(patch, incident_mw)
        elif receiver.preheats and incident_mw > 0:  # with the losses that it has at its least power
            least_mw = receiver.min_incident_mw
            patch = find_patch(
                table, patch, conditions.air_c[at], conditions.wind_m_s[at] * receiver.wind_gain, least_mw
            )
            short_mw = (least_mw - incident_mw) * (1 - receiver.reflectance)
            preheat_mw = max(interpolate(patch, least_mw).absorbed_mw - short_mw, 0.0)
        lost_mw = min(steady.absorbed_mw * receiver.piping_fraction + receiver.piping_mw, steady.absorbed_mw)
        heat_mw, running_h, delay_h, power_mw = steady.absorbed_mw - lost_mw, hours, 0.0, receiver.tracking_mw
        if now.state != State.NOMINAL or steady.absorbed_mw <= receiver.partial_below_mw:
            delay_h, running_h, electric = run_receiver_step(
                receiver, now, incident_mw, steady.absorbed_mw, preheat_mw, conditions.air_c[at], hours, row
            )
            heat_mw, power_mw = heat_mw * running_h / hours, electric / hours
        offer.heat_mw[at], offer.delay_h[at], offer.power_mw[at] = heat_mw, delay_h, power_mw
        incident_running += incident_mw * running_h
        radiation += steady.radiation_mw * running_h
        convection += steady.convection_mw * running_h
        piping += lost_mw * running_h
        peak_wall_c = max(peak_wall_c, steady.peak_wall_c if running_h > 0 else 0.0)
    mirrors = field.area_m2 * 1e-6
    row.sunlight += tracked * mirrors
    row.field_unavailable = tracked * mirrors * (1 - field.availability)
    row.soiling = tracked * mirrors * field.availability * (1 - field.cleanliness)
    row.optical = optical_loss * mirrors * field.availability * field.cleanliness
    row.overload_defocus, row.receiver_incident = overload, received
    row.reflection = incident_running * receiver.reflectance
    row.radiation = radiation
    row.convection = convection
    row.piping, row.peak_wall_c, row.receiver_state = piping, peak_wall_c, now.state


@kernel
def run_tower(inputs: TowerInputs) -> None:
    """Run the collector through all its steps, filling the offer and the book."""
    tower = by_reference(inputs)
    for k in range(len(tower.book)):
        _run_row(tower, tower.states[0], int64(tower.bounds[k]), int64(tower.bounds[k + 1]), tower.book[k])
