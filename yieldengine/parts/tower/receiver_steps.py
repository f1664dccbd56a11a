"""The receiver's steady state at every step, where its one table is not enough.

That is so in exact mode, with flux maps that follow the sun, and with an inlet temperature that varies. For the last
two the table is corrected by what each does to a march in mild weather, at the step's power.
"""

import numpy as np

from yieldengine._kernels.jit import Floats, Ints
from yieldengine._kernels.receiver.corrected_table import CorrectionInputs, Corrections, correct_table
from yieldengine._kernels.receiver.receiver_tubes import Tubes
from yieldengine.parts.tower.keys import Receiver
from yieldengine.parts.tower.receiver import (
    empty_table_cells,
    march,
    receiver_table,
    shares_of,
    steady_values,
    tubes_of,
)
from yieldengine.parts.tower.sun_maps import circuit_maps, nearest
from yieldengine.support.cache import cached
from yieldengine.timeline.steps import Timeline, cached_on_steps

_MILD = 20.0, 5.0  # °C and m/s
_COLDER_K = 30.0
_INLET_STEP_K = 0.5  # in exact mode, inlets are rounded to this
_PEAK_WALL = 3


def _by_circuit(
    receiver: Receiver,
    tubes: Tubes,
    position: int,
    incident_mw: Floats,
    air_c: Floats | float,
    wind: Floats | float,
) -> Floats:
    """[point, quantity] under one sun position's map. Each circuit has its own power and finds its own flow."""
    if not receiver.flux_maps:
        return steady_values(march(tubes, incident_mw, air_c, wind)[0])
    around, found = np.array(receiver.flux_maps.values[position]), []
    for own in circuit_maps(around, receiver):
        if own.any():
            shares, share = (
                shares_of(own, receiver.sections_per_panel, receiver.panels_per_circuit),
                own.sum() / around.sum(),
            )
            found.append(
                steady_values(
                    march(
                        tubes._replace(shares=shares), incident_mw * share * receiver.circuits, air_c, wind
                    )[0]
                )
            )
    total = np.sum(found, axis=0) / receiver.circuits
    total[:, _PEAK_WALL] = np.max(found, axis=0)[:, _PEAK_WALL]
    return total


@cached(keep=4)
def _corrections(receiver: Receiver, elevation_m: float) -> Corrections:
    """What to add to the receiver table for each sun position's flux map, and for each K of colder inlet."""
    tubes = tubes_of(receiver, elevation_m)
    powers = np.array(receiver_table(receiver, elevation_m).incident_mw)
    plain, colder = (
        steady_values(march(tubes._replace(inlet_c=tubes.inlet_c - k), powers, *_MILD)[0])
        for k in (0, _COLDER_K)
    )
    positions = range(len(receiver.flux_maps.values) if receiver.flux_maps else 1)
    by_map = np.array([_by_circuit(receiver, tubes, at, powers, *_MILD) for at in positions])
    return Corrections(by_map - plain, (colder - plain) / _COLDER_K)


@cached_on_steps(keep=2)
def _nearest_maps(timeline: Timeline, zenith_deg: tuple[float, ...], azimuth_deg: tuple[float, ...]) -> Ints:
    """For each step with the sun up, the number of the nearest of these sun positions."""
    day, numbers = timeline.sun.up > 0, np.zeros(len(timeline), np.int32)
    east, north, up = (values[day] for values in timeline.sun)
    azimuth = np.degrees(np.arctan2(-east, -north if timeline.site.latitude >= 0 else north))
    numbers[day] = nearest(zenith_deg, azimuth_deg, np.degrees(np.arccos(up.clip(max=1))), azimuth)
    return numbers


def _marched(
    timeline: Timeline, receiver: Receiver, incident_mw: Floats, flux_map: Ints, colder_k: Floats
) -> Floats:
    """[step, quantity], by a march at every step that has the least power or more."""
    tubes, steady = tubes_of(receiver, timeline.site.elevation_m), np.zeros((len(timeline), 4))
    lit = np.flatnonzero(incident_mw >= receiver.min_incident_mw)
    groups, member = np.unique(
        np.c_[flux_map[lit], (colder_k[lit] / _INLET_STEP_K).round()], axis=0, return_inverse=True
    )
    for group, (at, notches) in enumerate(groups):
        own, inlet = lit[member == group], tubes._replace(inlet_c=tubes.inlet_c - notches * _INLET_STEP_K)
        weather = timeline.temp_air[own], timeline.wind_speed[own] * receiver.wind_gain
        steady[own] = _by_circuit(receiver, inlet, int(at), incident_mw[own], *weather)
    return steady


def steady_at_steps(
    timeline: Timeline, receiver: Receiver, incident_mw: Floats, colder_k: Floats | None, exact: bool
) -> Floats:
    """The receiver's steady state as [step, quantity]; zero where it has less than its least power."""
    maps, steps, elevation_m = receiver.flux_maps, len(timeline), timeline.site.elevation_m
    flux_map = (
        _nearest_maps(timeline, maps.zenith_deg, maps.azimuth_deg) if maps else np.zeros(steps, np.int32)
    )
    by_step = incident_mw, flux_map, np.zeros(steps) if colder_k is None else colder_k
    if exact:
        return _marched(timeline, receiver, *by_step)
    tables = receiver_table(receiver, elevation_m), _corrections(receiver, elevation_m), empty_table_cells()
    weather, steady = (receiver.wind_gain, timeline.temp_air, timeline.wind_speed), np.zeros((steps, 4))
    correct_table(CorrectionInputs(*tables, *weather, *by_step, steady))
    return steady
