"""A tower's collector: heliostat field, receiver and piping."""

import math

import numpy as np

from yieldengine._kernels.fluids import STEFAN_BOLTZMANN, salt_enthalpy
from yieldengine._kernels.interpolation import Curve
from yieldengine._kernels.jit import Floats, Ints, Records, record_type
from yieldengine._kernels.offer import Offer
from yieldengine._kernels.optics.heliostats import EfficiencyTable, TowerFieldParams, field_efficiency
from yieldengine._kernels.receiver import receiver_states
from yieldengine._kernels.receiver.cold_tank import COLD_STATE
from yieldengine._kernels.receiver.incident import TowerConditions, incident_power
from yieldengine._kernels.receiver.receiver_states import RECEIVER_STATE
from yieldengine._kernels.receiver.standby import (
    STANDBY_BOOK,
    STANDBY_STATE,
    StandbyInputs,
    follow_clouds,
    stand_by,
)
from yieldengine._kernels.receiver.tower import TOWER_BOOK, TowerInputs, run_tower
from yieldengine._kernels.step_blocks import BLOCK_STEPS
from yieldengine.parts.collector import (
    NO_PUMP,
    Collected,
    CollectorInputs,
    CollectorState,
    Inlet,
    final_state,
    initial_state,
)
from yieldengine.parts.tower.keys import HeliostatField, Receiver
from yieldengine.parts.tower.receiver import empty_table_cells, receiver_table
from yieldengine.parts.tower.receiver_steps import steady_at_steps
from yieldengine.parts.tower.tables import EfficiencyMatrix
from yieldengine.support.cache import cached, cached_stage
from yieldengine.timeline.steps import Timeline, cached_on_steps

_STEEL_J_M3K = 4.2e6
_BY_TABLE = np.empty((0, 4))
_COLD_BOOK = record_type("cold_tank cold_tank_c")


@cached_on_steps(keep=2)
def optical_efficiency(timeline: Timeline, matrix: EfficiencyMatrix) -> Floats:
    """The field's efficiency at each step's sun position."""
    out = np.empty(len(timeline))
    table = EfficiencyTable(
        np.array(matrix.zenith_deg), np.array(matrix.azimuth_deg), np.array(matrix.values)
    )
    field_efficiency(table, timeline.sun, timeline.site.latitude >= 0, np.empty(BLOCK_STEPS), out)
    return out


def _metal(receiver: Receiver) -> receiver_states.ReceiverMetal:
    """The tubes' heat capacity and heat loss, for a start that is timed by their temperature; zeros for any other."""
    start = receiver.thermal_start
    if start is None:
        return receiver_states.ReceiverMetal(0.0, 0.0, 0.0, 0.0, 0.0)
    tubes_m = receiver.panels * receiver.tube_count * receiver.height_m
    steel_m3 = (
        tubes_m * math.pi * (receiver.tube_diameter_mm - receiver.tube_wall_mm) * receiver.tube_wall_mm / 1e6
    )
    face_m2 = tubes_m * receiver.tube_diameter_mm / 1000
    return receiver_states.ReceiverMetal(
        mwh_per_k=steel_m3 * _STEEL_J_M3K * start.metal_factor / 3.6e9,
        working_c=(receiver.salt_cold_c + receiver.salt_hot_c) / 2,
        max_rate_k_h=60 * start.max_rate_k_min,
        convection_mw_k=start.convection_w_m2k * face_m2 / 1e6,
        radiation_mw_k4=STEFAN_BOLTZMANN
        * receiver.emissivity
        * receiver.view_factor
        * math.pi
        / 2
        * face_m2
        / 1e6,
    )


def _reheat(timeline: Timeline, receiver: Receiver, inlet: Inlet, offer: Offer, bounds: Ints) -> Records:
    """Take out of the offer the heat that only makes up for the cold tank's loss, and return the book of that."""
    lost_mw = offer.heat_mw * inlet.by_loss_k / (receiver.salt_hot_c - receiver.salt_cold_c + inlet.by_loss_k)
    offer.heat_mw[:] -= lost_mw
    offer.power_mw[:] += inlet.heater_mw
    book = np.zeros(len(bounds) - 1, _COLD_BOOK)
    book["cold_tank"] = np.add.reduceat(lost_mw * timeline.hours, bounds[:-1])
    book["cold_tank_c"] = receiver.salt_cold_c - inlet.colder_k[bounds[1:] - 1]
    return book


@cached_stage(keep=2)
def _broken_cloud(timeline: Timeline, state: CollectorState) -> tuple[Floats, CollectorState]:
    """How broken the cloud is at each step, from 0 to 1, and the state of the sky at the end."""
    states, broken = initial_state(STANDBY_STATE, state), np.empty(len(timeline))
    follow_clouds(timeline.dni, timeline.sun.up, timeline.step_minutes / 60, states, broken)
    return broken, final_state(states)


def _stand_by(
    timeline: Timeline, receiver: Receiver, inputs: CollectorInputs, offer: Offer
) -> tuple[Records, CollectorState]:
    """Take out of the offer the time on standby for clouds and frost, and return its book and final state."""
    own = tuple(item for item in inputs.state or () if item[0] in (STANDBY_STATE.names or ()))
    broken, last = _broken_cloud(timeline, own)
    shares, book = (
        (receiver.cloud_standby, receiver.frost_standby),
        np.zeros(len(inputs.bounds) - 1, STANDBY_BOOK),
    )
    stand_by(
        StandbyInputs(*shares, timeline.hours, broken, timeline.temp_air, inputs.bounds, book, offer.heat_mw)
    )
    return book, last


@cached(keep=16)
def pump_curve(receiver: Receiver) -> Curve:
    """The salt pump's power by the heat that reaches the tank."""
    if receiver.pump is None:
        return NO_PUMP
    mw_per_kg_s = (salt_enthalpy(receiver.salt_hot_c) - salt_enthalpy(receiver.salt_cold_c)) / 1e6
    heat = np.array(receiver.pump.flow_kg_s) * mw_per_kg_s * max(1 - receiver.piping_loss, 1e-9)
    return Curve(heat - receiver.piping_loss_mw, np.array(receiver.pump.power_mw))


def collect_tower(
    timeline: Timeline,
    inputs: CollectorInputs,
    field: HeliostatField,
    receiver: Receiver,
) -> Collected:
    """Run the field and the receiver over the timeline. A layout must have been traced."""
    assert field.efficiency and field.heliostats
    exact, inlet = inputs.exact, inputs.inlet
    of_others = *(COLD_STATE.names or ()), *(STANDBY_STATE.names or ())
    state = tuple(item for item in inputs.state or () if item[0] not in of_others)
    mirrors = TowerFieldParams(
        area_m2=field.area_m2 * inputs.scale,
        availability=field.availability,
        cleanliness=field.cleanliness,
        efficiency_factor=field.efficiency_factor,
        stow_sine=math.sin(math.radians(field.stow_elevation_deg)),
        stow_wind_m_s=field.stow_wind_m_s or math.inf,
        max_incident_mw=receiver.max_incident_mw,
    )
    efficiency = optical_efficiency(timeline, field.efficiency)
    sky = TowerConditions(
        timeline.hours, inputs.source, timeline.temp_air, timeline.wind_speed, timeline.sun.up, efficiency
    )
    machine = receiver_states.ReceiverParams(
        min_incident_mw=receiver.min_incident_mw,
        preheats=receiver.preheat_below_min,
        reflectance=1 - receiver.absorptance,
        wind_gain=receiver.wind_gain,
        start_h=receiver.cold_start_h,
        start_mwh=receiver.cold_start_mwh,
        cooling_per_h=receiver.cooling_per_h,
        metal=_metal(receiver),
        partial_below_mw=receiver.partial_below_mw,
        max_partial_h=receiver.max_partial_h,
        piping_fraction=receiver.piping_loss,
        piping_mw=receiver.piping_loss_mw,
        tracking_mw=field.heliostats * field.tracking_kw / 1000,
        slewing_mwh=field.heliostats * field.slewing_kwh / 1000,
    )
    states, bounds, steady = initial_state(RECEIVER_STATE, state), inputs.bounds, _BY_TABLE
    book, offer = np.zeros(len(bounds) - 1, TOWER_BOOK), inputs.empty_offer()
    if exact or inlet or receiver.flux_maps:
        incident = np.empty(len(timeline))
        incident_power(mirrors, sky, incident)
        steady = steady_at_steps(timeline, receiver, incident, inlet.colder_k if inlet else None, exact)
    table = receiver_table(receiver, timeline.site.elevation_m)
    scratch = empty_table_cells(), np.empty((BLOCK_STEPS, 4))
    run_tower(TowerInputs(mirrors, machine, table, steady, sky, states, bounds, *scratch, book, offer))
    books, last = [book], final_state(states)
    if receiver.cloud_standby or receiver.frost_standby:
        standby, sky_state = _stand_by(timeline, receiver, inputs, offer)
        books, last = [*books, standby], last + sky_state
    if inlet:
        books, last = [*books, _reheat(timeline, receiver, inlet, offer, bounds)], last + inlet.final_state
    return Collected(offer, pump_curve(receiver), tuple(books), last)
