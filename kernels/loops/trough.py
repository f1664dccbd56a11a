"""A trough or Fresnel field, step by step.

Most steps are spent whole at design temperatures, or recirculating in the dark. Each of the two has a short loop of its
own, which gives what `_run_step` would give, more quickly.
"""

from typing import NamedTuple

from yieldengine._kernels.interpolation import locate
from yieldengine._kernels.jit import Ints, Record, Records, inline, int64, kernel, record_type, unsigned
from yieldengine._kernels.loops.absorbed import LoopConditions, MirrorParams, book_mirrors, fill_absorbed
from yieldengine._kernels.loops.field_balance import (
    FieldSubStep,
    LoopParams,
    at_design,
    fits_a_sub_step,
    off_design,
    recirculating,
)
from yieldengine._kernels.loops.loss_curves import AbsorberLosses, in_sunlight, loss_line
from yieldengine._kernels.offer import Offer
from yieldengine._kernels.references import by_reference
from yieldengine._kernels.states import TINY
from yieldengine._kernels.step_blocks import BLOCK_STEPS
from yieldengine._kernels.weather_cells import WeatherCells, locate_weather

FIELD_STATE = record_type("field_c")
TROUGH_BOOK = record_type(
    "sunlight low_sun_stow wind_stow field_unavailable cosine incidence_modifier end_loss row_shading soiling "
    "optical overload_defocus absorber header field_warming freeze_heat recirculation field_c"
)


class LoopInputs(NamedTuple):
    """The arguments of `run_loops`. Row k of the book totals the steps from bounds[k] up to bounds[k + 1]."""

    mirrors: MirrorParams
    field: LoopParams
    losses: AbsorberLosses
    conditions: LoopConditions
    states: Records
    bounds: Ints
    cells: WeatherCells  # scratch space
    book: Records  # zeros on entry
    offer: Offer


@inline
def _at_design(run: LoopInputs, first: int, step: int, hours: float) -> FieldSubStep:
    """The sub-step that the field would make at design temperatures. `first` is the first step of the block."""
    field, losses, i = run.field, run.losses, unsigned(step)
    absorbed_mw = run.offer.heat_mw[i]
    header_mw = field.header_mw_per_k * (field.design_c - run.conditions.air_c[i])
    cell, _ = locate(losses.by_delivery.axis, absorbed_mw - header_mw, 0)
    loss = loss_line(losses.weather, losses.by_delivery, cell, run.cells, step - first)
    return at_design(field, loss, header_mw, absorbed_mw, hours)


@inline
def _hold_design(run: LoopInputs, first: int, step: int, stop: int, row: Record) -> int:
    """Run the steps in which the flow holds the outlet at its design temperature; returns the first other step."""
    offer, least_mw = run.offer, run.field.least_mw
    absorber = header = defocus = 0.0
    while step < stop and offer.heat_mw[unsigned(step)] > least_mw:
        i = unsigned(step)
        whole = _at_design(run, first, step, run.conditions.hours[i])
        if whole.heat_mw < least_mw:
            break
        offer.heat_mw[i], offer.delay_h[i], offer.colder_k[i] = whole.heat_mw, 0.0, 0.0
        absorber += whole.absorber_mw * whole.hours
        header += whole.header_mw * whole.hours
        defocus += whole.defocus_mw * whole.hours
        step += 1
    row.absorber += absorber
    row.header += header
    row.overload_defocus += defocus
    return step


@inline
def _recirculate_in_the_dark(
    run: LoopInputs, cell: int, first: int, step: int, stop: int, row: Record
) -> int:
    """Run the dark steps that have no event and begin in this cell of the loss curve; returns the first other step."""
    field, losses, offer, temp_c = run.field, run.losses, run.offer, row.field_c
    curve = losses.by_temperature
    low_c, high_c = curve.axis[cell], min(curve.axis[cell + 1], field.delivery_c)
    absorber = header = freeze = total_h = 0.0
    while step < stop and offer.heat_mw[unsigned(step)] == 0 and low_c <= temp_c < high_c:
        i = unsigned(step)
        hours, loss = run.conditions.hours[i], loss_line(losses.weather, curve, cell, run.cells, step - first)
        if not fits_a_sub_step(field, loss, hours):
            break
        whole = recirculating(field, loss, temp_c, run.conditions.air_c[i], 0.0, hours)
        if whole.hours != hours:
            break
        offer.delay_h[i] = offer.colder_k[i] = 0.0
        offer.power_mw[i] += field.electric_share * whole.heater_mw + field.circulating_mw
        absorber += whole.absorber_mw * hours
        header += whole.header_mw * hours
        freeze += whole.heater_mw * hours
        temp_c, total_h, step = whole.field_c, total_h + hours, step + 1
    row.absorber += absorber
    row.header += header
    row.freeze_heat += freeze
    row.recirculation += field.circulating_mw * total_h
    row.field_c = temp_c
    return step


@inline
def _run_step(run: LoopInputs, cell: int, first: int, step: int, row: Record) -> None:
    """Run any one step, from event to event. The search of the loss curve begins at `cell`."""
    field, losses, offer, i, temp_c = run.field, run.losses, run.offer, unsigned(step), row.field_c
    hours, air_c, absorbed_mw = run.conditions.hours[i], run.conditions.air_c[i], offer.heat_mw[i]
    left_h, heat, heater, delay_h, colder_mwh_k = hours, 0.0, 0.0, 0.0, 0.0
    while left_h > 0:
        sub_step = FieldSubStep(0.0, temp_c, -1.0, 0.0, 0.0, 0.0, 0.0)
        if temp_c >= field.design_c and absorbed_mw > field.least_mw:
            sub_step = _at_design(run, first, step, left_h)
        if sub_step.heat_mw < field.least_mw:
            cell, _ = locate(losses.by_temperature.axis, temp_c, cell)
            dark = loss_line(losses.weather, losses.by_temperature, cell, run.cells, step - first)
            sub_step = off_design(
                field, in_sunlight(losses, dark, absorbed_mw), temp_c, air_c, absorbed_mw, left_h
            )
            below_design_k = field.design_c - 0.5 * (temp_c + sub_step.field_c)
            colder_mwh_k += sub_step.heat_mw * sub_step.hours * below_design_k
        temp_c, span = sub_step.field_c, sub_step.hours
        row.absorber += sub_step.absorber_mw * span
        row.header += sub_step.header_mw * span
        row.overload_defocus += sub_step.defocus_mw * span
        heater += sub_step.heater_mw * span
        heat += sub_step.heat_mw * span
        delay_h += span if heat == 0 else 0.0
        left_h -= span
    row.freeze_heat += heater
    row.recirculation += field.circulating_mw * delay_h
    row.field_c = temp_c
    per_h, delivers = 1 / hours, heat > TINY
    offer.heat_mw[i] = heat * per_h
    offer.delay_h[i] = delay_h if delivers and delay_h < hours - TINY else 0.0
    offer.colder_k[i] = field.outlet_per_k * colder_mwh_k / heat if delivers else 0.0
    offer.power_mw[i] += (field.electric_share * heater + field.circulating_mw * delay_h) * per_h


@inline
def _run_block(run: LoopInputs, first: int, stop: int, row: Record) -> None:
    """Fill the offer for a block of steps, and add them to a row of the book, which holds the field's temperature.

    Until a step has been run, `offer.heat_mw` holds the heat that the absorbers take in.
    """
    conditions, step, cell = run.conditions, first, 0
    fill_absorbed(run.mirrors, conditions, first, stop, run.offer)
    book_mirrors(run.mirrors, conditions, first, stop, row)
    locate_weather(
        run.losses.weather, conditions.air_c[first:stop], conditions.wind_m_s[first:stop], 1.0, run.cells
    )
    while step < stop:
        cell, _ = locate(run.losses.by_temperature.axis, row.field_c, cell)
        reached = step
        if row.field_c >= run.field.design_c:
            reached = _hold_design(run, first, step, stop, row)
        elif run.offer.heat_mw[unsigned(step)] == 0:
            reached = _recirculate_in_the_dark(run, cell, first, step, stop, row)
        if reached == step:
            _run_step(run, cell, first, step, row)
        step = max(reached, step + 1)


@kernel
def run_loops(inputs: LoopInputs) -> None:
    """Run the field through all its steps, filling the offer and the book."""
    run = by_reference(inputs)
    now = run.states[0]
    for k in range(len(run.book)):
        row, end = run.book[k], int64(run.bounds[k + 1])
        row.field_c = now.field_c
        for first in range(int64(run.bounds[k]), end, BLOCK_STEPS):
            _run_block(run, first, min(first + BLOCK_STEPS, end), row)
        row.field_warming = run.field.mwh_per_k * (row.field_c - now.field_c)
        now.field_c = row.field_c
