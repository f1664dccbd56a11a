"""A tower's collector: heliostat field, receiver and piping."""

import math

import numpy as np

from kernels import receiver_states
from kernels.fluids import salt_enthalpy
from kernels.heliostats import Field, Matrix, field_efficiency
from kernels.interpolation import Curve
from kernels.jit import Floats, in_python
from kernels.receiver_states import RECEIVER_STATE
from kernels.tower import TOWER_BOOK, Sky, incident_power, run_tower
from yieldengine._stages import case_stage, stage
from yieldengine.case.tables import EfficiencyMatrix
from yieldengine.case.tower import HeliostatField, Receiver
from yieldengine.collectors.base import (
    NO_PUMP,
    Collected,
    CollectorState,
    empty_offer,
    final_state,
    initial_state,
)
from yieldengine.collectors.receiver import march, receiver_table, steady_values, tubes_of
from yieldengine.timeline import Timeline


@stage(keep=2)
def optical_efficiency(timeline: Timeline, matrix: EfficiencyMatrix) -> Floats:
    """The field's efficiency at each step's sun position."""
    out = np.empty(len(timeline))
    table = Matrix(np.array(matrix.zenith_deg), np.array(matrix.azimuth_deg), np.array(matrix.values))
    field_efficiency(table, timeline.sun, timeline.site.latitude >= 0, out)
    return out


def _march_every_step(receiver: Receiver, elevation_m: float, mirrors: Field, sky: Sky) -> Floats:
    """[step, quantity], filled wherever the receiver has its least power."""
    incident, steady = np.empty(len(sky.hours)), np.zeros((len(sky.hours), 4))
    incident_power(mirrors, sky, incident)
    lit = incident >= receiver.min_incident_mw
    wind = sky.wind_m_s[lit] * receiver.wind_gain
    steady[lit] = steady_values(
        march(tubes_of(receiver, elevation_m), incident[lit], sky.air_c[lit], wind)[0]
    )
    return steady


@case_stage(keep=16)
def _pump(receiver: Receiver) -> Curve:
    if receiver.pump is None:
        return NO_PUMP
    enthalpy = in_python(salt_enthalpy)
    mw_per_kg_s = (enthalpy(receiver.salt_hot_c) - enthalpy(receiver.salt_cold_c)) / 1e6
    heat = np.array(receiver.pump.flow_kg_s) * mw_per_kg_s * max(1 - receiver.piping_loss, 1e-9)
    return Curve(heat - receiver.piping_loss_mw, np.array(receiver.pump.power_mw))


def collect_tower(
    timeline: Timeline,
    dni: Floats,
    field: HeliostatField,
    receiver: Receiver,
    exact: bool,
    state: CollectorState | None,
    by_step: bool,
) -> Collected:
    mirrors = Field(
        area_m2=field.area_m2,
        availability=field.availability,
        cleanliness=field.cleanliness,
        efficiency_factor=field.efficiency_factor,
        stow_sine=math.sin(math.radians(field.stow_elevation_deg)),
        stow_wind_m_s=field.stow_wind_m_s or math.inf,
        max_incident_mw=receiver.max_incident_mw,
    )
    efficiency = optical_efficiency(timeline, field.efficiency)
    sky = Sky(timeline.hours, dni, timeline.temp_air, timeline.wind_speed, timeline.sun.up, efficiency)
    machine = receiver_states.Receiver(
        min_incident_mw=receiver.min_incident_mw,
        reflectance=1 - receiver.absorptance,
        wind_gain=receiver.wind_gain,
        start_h=receiver.cold_start_h,
        start_mwh=receiver.cold_start_mwh,
        cooling_per_h=receiver.cooling_per_h,
        partial_below_mw=receiver.partial_below_mw,
        max_partial_h=receiver.max_partial_h,
        piping_fraction=receiver.piping_loss,
        piping_mw=receiver.piping_loss_mw,
        tracking_mw=field.heliostats * field.tracking_kw / 1000,
        slewing_mwh=field.heliostats * field.slewing_kwh / 1000,
    )
    states, bounds, elevation_m = (
        initial_state(RECEIVER_STATE, state),
        timeline.bounds(by_step),
        timeline.site.elevation_m,
    )
    book, offer = np.zeros(len(bounds) - 1, TOWER_BOOK), empty_offer(len(timeline))
    steady = _march_every_step(receiver, elevation_m, mirrors, sky) if exact else np.empty((0, 4))
    run_tower(
        mirrors, machine, receiver_table(receiver, elevation_m), steady, states, sky, bounds, book, offer
    )
    return Collected(offer, _pump(receiver), (book,), final_state(states))
