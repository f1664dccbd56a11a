"""The receiver's steady state at every step, where its one table is not enough.

That is so in exact mode, with flux maps that follow the sun, and with an inlet temperature that varies. For the last
two the table is corrected by what each does to a march in mild weather, at the step's power.
"""

import numpy as np

from yieldengine._kernels.jit import Floats
from yieldengine._kernels.receiver.receiver_table import table_at_steps
from yieldengine._kernels.receiver.receiver_tubes import Tubes
from yieldengine.parts.tower.keys import Receiver
from yieldengine.parts.tower.receiver import march, receiver_table, shares_of, steady_values, tubes_of
from yieldengine.parts.tower.sun_maps import circuit_maps, nearest
from yieldengine.support.cache import cached
from yieldengine.timeline.steps import Timeline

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
def _corrections(receiver: Receiver, elevation_m: float) -> tuple[Floats, Floats]:
    """What to add to the receiver table for each sun position's flux map, and for each K of colder inlet.

    The first is by [sun position, power, quantity], and the second by [power, quantity].
    """
    tubes, powers = tubes_of(receiver, elevation_m), receiver_table(receiver, elevation_m).incident_mw
    plain, colder = (
        steady_values(march(tubes._replace(inlet_c=tubes.inlet_c - k), powers, *_MILD)[0])
        for k in (0, _COLDER_K)
    )
    positions = range(len(receiver.flux_maps.values) if receiver.flux_maps else 1)
    return np.array([_by_circuit(receiver, tubes, at, powers, *_MILD) for at in positions]) - plain, (
        colder - plain
    ) / _COLDER_K


def _positions(timeline: Timeline, receiver: Receiver, lit: np.ndarray) -> np.ndarray:
    """For each lit step, the number of the flux map whose sun position is nearest."""
    if not receiver.flux_maps:
        return np.zeros(lit.sum(), int)
    east, north, up = (values[lit] for values in timeline.sun)
    azimuth = np.degrees(np.arctan2(-east, -north if timeline.site.latitude >= 0 else north))
    return nearest(
        receiver.flux_maps.zenith_deg,
        receiver.flux_maps.azimuth_deg,
        np.degrees(np.arccos(up.clip(max=1))),
        azimuth,
    )


def steady_at_steps(
    timeline: Timeline, receiver: Receiver, incident_mw: Floats, colder_k: Floats | None, exact: bool
) -> Floats:
    """The receiver's steady state as [step, quantity]; zero where it has less than its least power."""
    lit, elevation_m = incident_mw >= receiver.min_incident_mw, timeline.site.elevation_m
    power, air_c, wind = (
        incident_mw[lit],
        timeline.temp_air[lit],
        timeline.wind_speed[lit] * receiver.wind_gain,
    )
    position, colder = (
        _positions(timeline, receiver, lit),
        np.zeros(len(power)) if colder_k is None else colder_k[lit],
    )
    found = np.empty((len(power), 4))
    if exact:
        tubes = tubes_of(receiver, elevation_m)
        groups, member = np.unique(
            np.c_[position, (colder / _INLET_STEP_K).round()], axis=0, return_inverse=True
        )
        for group, (at, notches) in enumerate(groups):
            own, inlet = member == group, tubes._replace(inlet_c=tubes.inlet_c - notches * _INLET_STEP_K)
            found[own] = _by_circuit(receiver, inlet, int(at), power[own], air_c[own], wind[own])
    else:
        table, (by_position, per_k) = (
            receiver_table(receiver, elevation_m),
            _corrections(receiver, elevation_m),
        )
        table_at_steps(table, power, air_c, wind, found)
        place = np.interp(power, table.incident_mw, np.arange(len(table.incident_mw)))
        cell = np.minimum(place.astype(int), len(table.incident_mw) - 2)
        low, high = (by_position[position, at] + per_k[at] * colder[:, None] for at in (cell, cell + 1))
        corrected = found + low + (place - cell)[:, None] * (high - low)
        found = np.where((corrected[:, :_PEAK_WALL] > 0).all(axis=1, keepdims=True), corrected, found)
    steady = np.zeros((len(lit), 4))
    steady[lit] = found
    return steady
