"""A tower's collector, step by step: field, receiver and the piping down to the tank.

Most steps find the receiver off in the dark, or in its nominal state. Each of the two has a short loop of its own,
which gives what `_run_step` would give, more quickly.
"""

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
from yieldengine._kernels.receiver.incident import TowerConditions, book_field, fill_incident
from yieldengine._kernels.receiver.receiver_states import ReceiverParams, run_receiver_step
from yieldengine._kernels.receiver.receiver_table import (
    ReceiverTable,
    TableCells,
    interpolate,
    locate_steps,
    set_steady,
    steady_of,
)
from yieldengine._kernels.references import by_reference
from yieldengine._kernels.states import State
from yieldengine._kernels.step_blocks import end_of_light

TOWER_BOOK = record_type(
    "sunlight low_sun_stow wind_stow field_unavailable soiling optical overload_defocus receiver_incident "
    "receiver_idle receiver_start reflection radiation convection piping peak_wall_c",
    "receiver_starts receiver_state receiver_moves",
)


class TowerInputs(NamedTuple):
    """The arguments of `run_tower`. Row k of the book totals the steps from bounds[k] up to bounds[k + 1]."""

    field: TowerFieldParams
    receiver: ReceiverParams
    table: ReceiverTable
    exact: Floats  # the receiver's steady state at every step; or empty, and the table is interpolated
    conditions: TowerConditions
    states: Records
    bounds: Ints
    cells: TableCells  # scratch space, as is the next
    steady: Floats  # [step of a block, the fields of SteadyState]
    book: Records  # zeros on entry
    offer: Offer


@inline
def _fill_steady(tower: TowerInputs, first: int, stop: int) -> None:
    """Fill `tower.steady` for the lit steps of a block. One with less than the least power gets the state at that."""
    conditions, incident_mw, out = tower.conditions, tower.offer.heat_mw[first:stop], tower.steady
    air_c, wind_m_s = conditions.air_c[first:stop], conditions.wind_m_s[first:stop]
    locate_steps(tower.table, air_c, wind_m_s, tower.receiver.wind_gain, incident_mw, tower.cells)
    for k in range(len(incident_mw)):
        if incident_mw[k] > 0:
            set_steady(out, k, interpolate(tower.table, tower.cells, k))
    for k in range(len(incident_mw) if len(tower.exact) else 0):
        if incident_mw[k] >= tower.receiver.min_incident_mw:
            set_steady(out, k, steady_of(tower.exact, first + k))


@inline
def _piping_mw(receiver: ReceiverParams, absorbed_mw: float) -> float:
    return min(absorbed_mw * receiver.piping_fraction + receiver.piping_mw, absorbed_mw)


@inline
def _rest(tower: TowerInputs, now: Record, light: Floats, step: int, stop: int) -> int:
    """Leave the receiver off for as long as `light` is zero; returns the first step in which it is not."""
    hours, offer, off_h = tower.conditions.hours, tower.offer, 0.0
    while step < stop and light[unsigned(step)] <= 0:
        i, step = unsigned(step), step + 1
        off_h += hours[i]
        offer.heat_mw[i] = offer.delay_h[i] = offer.power_mw[i] = 0.0
    if off_h > 0:
        now.off_h, now.partial_h = now.off_h + off_h, 0.0
    return step


@inline
def _run_nominal(tower: TowerInputs, first: int, step: int, stop: int, row: Record) -> int:
    """Run the receiver for as long as it stays in its nominal state; returns the first step in which it does not."""
    receiver, offer = tower.receiver, tower.offer
    incident = radiation = convection = piping = peak_wall_c = 0.0
    while step < stop:
        i, steady = unsigned(step), steady_of(tower.steady, step - first)
        hours, incident_mw = tower.conditions.hours[i], offer.heat_mw[i]
        if incident_mw < receiver.min_incident_mw or steady.absorbed_mw <= receiver.partial_below_mw:
            break
        piping_mw = _piping_mw(receiver, steady.absorbed_mw)
        offer.heat_mw[i], offer.delay_h[i] = steady.absorbed_mw - piping_mw, 0.0
        offer.power_mw[i] = receiver.tracking_mw
        incident += incident_mw * hours
        radiation += steady.radiation_mw * hours
        convection += steady.convection_mw * hours
        piping += piping_mw * hours
        peak_wall_c, step = max(peak_wall_c, steady.peak_wall_c), step + 1
    row.reflection += incident * receiver.reflectance
    row.radiation += radiation
    row.convection += convection
    row.piping += piping
    row.peak_wall_c = max(row.peak_wall_c, peak_wall_c)
    return step


@inline
def _run_step(tower: TowerInputs, now: Record, first: int, step: int, row: Record) -> None:
    """Run any one step, through the receiver's state machine."""
    receiver, offer, i, steady = (
        tower.receiver,
        tower.offer,
        unsigned(step),
        steady_of(tower.steady, step - first),
    )
    hours, air_c, incident_mw = tower.conditions.hours[i], tower.conditions.air_c[i], offer.heat_mw[i]
    absorbed_mw = preheat_mw = 0.0
    if incident_mw >= receiver.min_incident_mw:
        absorbed_mw = steady.absorbed_mw
    elif receiver.preheats and incident_mw > 0:  # with the losses that it has at its least power
        short_mw = (receiver.min_incident_mw - incident_mw) * (1 - receiver.reflectance)
        preheat_mw = max(steady.absorbed_mw - short_mw, 0.0)
    starting_h, running_h, electric = run_receiver_step(
        receiver, now, incident_mw, absorbed_mw, preheat_mw, air_c, hours, row
    )
    offer.heat_mw[i], offer.delay_h[i], offer.power_mw[i] = 0.0, starting_h, electric / hours
    if running_h > 0:
        piping_mw = _piping_mw(receiver, absorbed_mw)
        offer.heat_mw[i] = (absorbed_mw - piping_mw) * running_h / hours
        row.reflection += incident_mw * running_h * receiver.reflectance
        row.radiation += steady.radiation_mw * running_h
        row.convection += steady.convection_mw * running_h
        row.piping += piping_mw * running_h
        row.peak_wall_c = max(row.peak_wall_c, steady.peak_wall_c)


@inline
def _run_block(tower: TowerInputs, now: Record, first: int, stop: int, row: Record) -> None:
    """Fill the offer for a block of steps, and add them to a row of the book.

    Until a step has been run, `offer.heat_mw` holds the power that reaches the receiver.
    """
    fill_incident(tower.field, tower.conditions, first, tower.offer.heat_mw[first:stop])
    book_field(tower.field, tower.conditions, first, stop, row)
    _fill_steady(tower, first, stop)
    step = first
    while step < stop:
        if now.state == State.OFF:
            step = _rest(tower, now, tower.offer.heat_mw, step, stop)
        elif now.state == State.NOMINAL:
            step = _run_nominal(tower, first, step, stop, row)
        if step < stop:
            _run_step(tower, now, first, step, row)
            step += 1


@kernel
def run_tower(inputs: TowerInputs) -> None:
    """Run the collector through all its steps, filling the offer and the book."""
    tower = by_reference(inputs)
    now, dni = tower.states[0], tower.conditions.dni
    for k in range(len(tower.book)):
        row, step, end = tower.book[k], int64(tower.bounds[k]), int64(tower.bounds[k + 1])
        while step < end:
            first = _rest(tower, now, dni, step, end) if now.state == State.OFF else step
            step = end_of_light(dni, first, end)
            if first < step:
                _run_block(tower, now, first, step, row)
        row.receiver_state = now.state
