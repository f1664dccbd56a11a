"""A trough or Fresnel field, step by step. Its oil and steel are one thermal mass, at the field's mean temperature.

    held against freezing -> recirculating -> delivering at the least flow -> at design, with the flow controlled

Between the last two the outlet is below design, and the heat delivered is in proportion to the rise that is left.
"""

from typing import NamedTuple

from yieldengine._kernels.interpolation import (
    Piece,
    bilinear,
    evaluate_piece,
    is_on_piece,
    locate,
    locate_by_jump,
    no_piece,
    piece_between,
)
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
from yieldengine._kernels.optics.trough_optics import COSINE, ENDS, MODIFIER, ROWS
from yieldengine._kernels.references import by_reference
from yieldengine._kernels.states import TINY

LONGEST_SUB_STEP_H = 0.26
# Stands in for the absorbed heat in a step in which the collectors do not track.
STOWED = -1.0

FIELD_STATE = record_type("field_c")
TROUGH_BOOK = record_type(
    "sunlight low_sun_stow wind_stow field_unavailable cosine incidence_modifier end_loss row_shading soiling "
    "optical overload_defocus absorber header field_warming freeze_heat recirculation field_c"
)


class LoopParams(NamedTuple):
    """The field's size, optics, thermal mass, control temperatures and flow limits."""

    area_m2: float
    availability: float
    cleanliness: float
    optical_efficiency: float
    stow_wind_m_s: float
    mwh_per_k: float  # the heat capacity of oil and steel
    header_mw_per_k: float
    freeze_c: float  # heaters hold the mean temperature at or above this
    base_c: float  # the mean temperature at which the field would have no rise from inlet to outlet
    delivery_c: float  # the mean temperature from which it delivers
    design_c: float  # the mean temperature at the design inlet and outlet
    outlet_per_k: float  # kelvin at the outlet for each kelvin of the mean
    least_mw: float  # carried by the least flow at design temperatures
    most_mw: float  # and by the greatest flow
    tracking_mw: float  # electricity for the drives
    circulating_mw: float  # electricity for the pumps while the field delivers nothing
    electric_share: float  # of the heat against freezing; a burner gives the rest


class AbsorberLossTables(NamedTuple):
    """The absorbers' loss in MW, by air temperature and wind."""

    air_c: Floats
    wind_m_s: Floats
    field_c: Floats
    by_temperature: Floats  # [air, wind, mean temperature]
    delivered_mw: Floats
    by_delivery: Floats  # [air, wind, heat delivered], at design temperatures
    sunlit: float  # the share by which sunlight raises `by_temperature`, as it heats the tubes above the oil
    sunlit_mw: float  # the absorbed heat at which it does so in full


class LoopConditions(NamedTuple):
    """The weather and the optical factors, by step."""

    hours: Floats
    dni: Floats
    air_c: Floats
    wind_m_s: Floats
    factors: Floats  # [step, factor], from `fill_trough_factors` or `fill_fresnel_factors`
    season: Floats  # a factor on the cleanliness


class LoopInputs(NamedTuple):
    """The arguments of `run_loops`. Row k of the book totals the steps from bounds[k] up to bounds[k + 1]."""

    field: LoopParams
    losses: AbsorberLossTables
    conditions: LoopConditions
    states: Records
    bounds: Ints
    book: Records
    offer: Offer


class WeatherIndex(NamedTuple):
    """An air temperature and a wind speed, each with its cell and place on the loss tables' axes."""

    air_c: float
    wind_m_s: float
    air: int
    air_place: float
    wind: int
    wind_place: float


class FieldSubStep(NamedTuple):
    """What the field does until its next event, and the temperature at which that leaves it."""

    hours: float
    field_c: float
    heat_mw: float
    absorber_mw: float
    header_mw: float
    heater_mw: float
    defocus_mw: float


@inline
def _absorb(
    field: LoopParams, conditions: LoopConditions, first: int, stop: int, row: Record, out: Floats
) -> None:
    """Book the optical losses, and fill `out` with the MW that the absorbers take in, or with STOWED."""
    mirrors, working = field.area_m2 * 1e-6, field.area_m2 * 1e-6 * field.availability
    low_sun = windy = tracked = cosine = rows = ends = modifier = soiling = clean = 0.0
    for step in range(first, stop):
        i = unsigned(step)
        light, factors = conditions.dni[i] * conditions.hours[i], conditions.factors[i]
        if factors[COSINE] == 0:
            out[i], low_sun = STOWED, low_sun + light
        elif conditions.wind_m_s[i] > field.stow_wind_m_s:
            out[i], windy = STOWED, windy + light
        else:
            tracked += light
            cosine, light = cosine + light * (1 - factors[COSINE]), light * factors[COSINE]
            rows, light = rows + light * (1 - factors[ROWS]), light * factors[ROWS]
            ends, light = ends + light * (1 - factors[ENDS]), light * factors[ENDS]
            modifier, light = modifier + light * (1 - factors[MODIFIER]), light * factors[MODIFIER]
            cleanliness = conditions.season[i] * field.cleanliness
            soiling, light = soiling + light * (1 - cleanliness), light * cleanliness
            clean += light
            out[i] = light * (working * field.optical_efficiency) / conditions.hours[i]
    row.sunlight = (low_sun + windy + tracked) * mirrors
    row.low_sun_stow, row.wind_stow = low_sun * mirrors, windy * mirrors
    row.field_unavailable = tracked * mirrors * (1 - field.availability)
    row.cosine, row.row_shading, row.end_loss = cosine * working, rows * working, ends * working
    row.incidence_modifier, row.soiling = modifier * working, soiling * working
    row.optical = clean * working * (1 - field.optical_efficiency)


@inline
def _find_weather(
    losses: AbsorberLossTables, air_c: float, wind_m_s: float, last: WeatherIndex
) -> WeatherIndex:
    """Locate the weather in the loss tables, searching from where it last was."""
    air, air_place = locate(losses.air_c, air_c, last.air)
    wind, wind_place = locate_by_jump(losses.wind_m_s, wind_m_s, last.wind)
    return WeatherIndex(air_c, wind_m_s, air, air_place, wind, wind_place)


@inline
def _loss_piece(axis: Floats, table: Floats, weather: WeatherIndex, at: float, last: Piece) -> Piece:
    """The straight piece of a loss table that `at` lies on, in this weather. `last` is used again if it still holds."""
    if is_on_piece(last, at):
        return last
    cell, air, wind = locate(axis, at, last.cell)[0], unsigned(weather.air), unsigned(weather.wind)
    low = bilinear(table[:, :, unsigned(cell)], air, weather.air_place, wind, weather.wind_place)
    high = bilinear(table[:, :, unsigned(cell + 1)], air, weather.air_place, wind, weather.wind_place)
    return piece_between(axis, cell, low, high)


@inline
def _at_design(
    field: LoopParams, loss: Piece, header_mw: float, absorbed_mw: float, hours: float
) -> FieldSubStep:
    """A sub-step at design temperatures, in which the flow is controlled to hold the outlet.

    `loss` is the absorbers' loss against the heat delivered. What the greatest flow cannot carry is defocused.
    """
    heat = (absorbed_mw - header_mw - loss.intercept) / (1 + loss.slope)
    if heat < field.most_mw:
        return FieldSubStep(hours, field.design_c, heat, evaluate_piece(loss, heat), header_mw, 0.0, 0.0)
    lost = evaluate_piece(loss, field.most_mw)
    defocus = absorbed_mw - header_mw - lost - field.most_mw
    return FieldSubStep(hours, field.design_c, field.most_mw, lost, header_mw, 0.0, defocus)


@inline
def _off_design(
    field: LoopParams,
    temp_c: float,
    air_c: float,
    loss: float,
    slope: float,
    absorbed_mw: float,
    left_h: float,
) -> FieldSubStep:
    """A sub-step in which the field warms or cools below its design temperature, by the trapezoidal rule.

    `loss` is the absorbers' loss at `temp_c`, and `slope` its rise for each kelvin. The sub-step ends early if the
    field reaches its freeze, delivery or design temperature.
    """
    header = field.header_mw_per_k * (temp_c - air_c)
    net_gain_mw = absorbed_mw - loss - header
    delivering = temp_c > field.delivery_c or (temp_c == field.delivery_c and net_gain_mw > 0)
    low, high, per_k, rise = field.freeze_c, field.delivery_c, 0.0, net_gain_mw
    if delivering:
        low, high, per_k = field.delivery_c, field.design_c, field.least_mw / (field.design_c - field.base_c)
        rise -= per_k * (temp_c - field.base_c)
    if (temp_c <= low and rise <= 0) or (temp_c >= high and rise >= 0):  # held where it is, by flow or heater
        return FieldSubStep(
            left_h,
            temp_c,
            net_gain_mw if delivering else 0.0,
            loss,
            header,
            0.0 if delivering else -net_gain_mw,
            0.0,
        )
    damping, span = slope + field.header_mw_per_k + per_k, min(left_h, LONGEST_SUB_STEP_H)
    if damping * span > field.mwh_per_k:
        span = field.mwh_per_k / damping
    after = temp_c + rise * (span / (field.mwh_per_k + 0.5 * damping * span))
    if not low <= after <= high and (after < low) == (rise < 0):
        after = low if rise < 0 else high
        span = field.mwh_per_k * (after - temp_c) / (rise - 0.5 * damping * (after - temp_c))
    half = 0.5 * (after - temp_c)
    heat = per_k * (temp_c + half - field.base_c)
    return FieldSubStep(
        span, after, heat, loss + slope * half, header + field.header_mw_per_k * half, 0.0, 0.0
    )


@inline
def _run_row(inputs: LoopInputs, now: Record, first: int, stop: int, row: Record) -> None:
    """Run the field's heat balance over the steps of one row of the book, and fill the offer for them.

    On entry `offer.heat_mw` holds the absorbed heat from `_absorb`. It is overwritten with the heat delivered.
    """
    field = inputs.field
    losses = inputs.losses
    conditions = inputs.conditions
    offer = inputs.offer
    temp_c = now.field_c
    weather, by_delivery, by_temperature = WeatherIndex(-300.0, 0.0, 0, 0.0, 0, 0.0), no_piece(0), no_piece(0)
    absorber = header = defocus = freeze = recirculating_h = 0.0
    for step in range(first, stop):
        i = unsigned(step)
        if conditions.air_c[i] != weather.air_c or conditions.wind_m_s[i] != weather.wind_m_s:
            weather = _find_weather(losses, conditions.air_c[i], conditions.wind_m_s[i], weather)
            by_delivery, by_temperature = no_piece(by_delivery.cell), no_piece(by_temperature.cell)
        hours = conditions.hours[i]
        tracking = offer.heat_mw[i] != STOWED
        absorbed_mw = max(offer.heat_mw[i], 0.0)
        left_h, heat, heater, delay_h, colder_mwh_k = hours, 0.0, 0.0, 0.0, 0.0
        while left_h > 0:
            sub_step = FieldSubStep(0.0, temp_c, -1.0, 0.0, 0.0, 0.0, 0.0)
            if temp_c >= field.design_c and absorbed_mw > field.least_mw:
                header_mw = field.header_mw_per_k * (field.design_c - weather.air_c)
                guess = min(absorbed_mw - header_mw, field.most_mw)
                by_delivery = _loss_piece(
                    losses.delivered_mw, losses.by_delivery, weather, guess, by_delivery
                )
                sub_step = _at_design(field, by_delivery, header_mw, absorbed_mw, left_h)
            if sub_step.heat_mw < field.least_mw:
                by_temperature = _loss_piece(
                    losses.field_c, losses.by_temperature, weather, temp_c, by_temperature
                )
                loss, slope = evaluate_piece(by_temperature, temp_c), by_temperature.slope
                if absorbed_mw > 0:
                    lit = 1 + losses.sunlit * min(absorbed_mw / losses.sunlit_mw, 1.0)
                    loss, slope = lit * loss, lit * slope
                sub_step = _off_design(field, temp_c, weather.air_c, loss, slope, absorbed_mw, left_h)
                heater += sub_step.heater_mw * sub_step.hours
                colder_mwh_k += (
                    sub_step.heat_mw * sub_step.hours * (field.design_c - 0.5 * (temp_c + sub_step.field_c))
                )
            temp_c, span = sub_step.field_c, sub_step.hours
            absorber += sub_step.absorber_mw * span
            header += sub_step.header_mw * span
            defocus += sub_step.defocus_mw * span
            heat += sub_step.heat_mw * span
            delay_h += span if heat == 0 else 0.0
            left_h -= span
        freeze += heater
        recirculating_h += delay_h
        per_h, delivers = 1 / hours, heat > TINY
        offer.heat_mw[i] = heat * per_h
        offer.delay_h[i] = delay_h if delivers and delay_h < hours - TINY else 0.0
        offer.colder_k[i] = (
            field.outlet_per_k * colder_mwh_k / heat if delivers and colder_mwh_k != 0 else 0.0
        )
        used_mwh = field.electric_share * heater + field.circulating_mw * delay_h
        offer.power_mw[i] = used_mwh * per_h + field.tracking_mw * tracking
    row.absorber, row.header, row.overload_defocus, row.freeze_heat = absorber, header, defocus, freeze
    row.recirculation = field.circulating_mw * recirculating_h
    row.field_warming = field.mwh_per_k * (temp_c - now.field_c)
    row.field_c = now.field_c = temp_c


@kernel
def run_loops(inputs: LoopInputs) -> None:
    """Run the field through all its steps, filling the offer and the book."""
    run = by_reference(inputs)
    for k in range(len(run.book)):
        first, stop = int64(run.bounds[k]), int64(run.bounds[k + 1])
        _absorb(run.field, run.conditions, first, stop, run.book[k], run.offer.heat_mw)
        _run_row(run, run.states[0], first, stop, run.book[k])
