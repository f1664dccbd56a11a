"""A trough or Fresnel field, step by step. Its oil and steel are one thermal mass, at the field's mean temperature.

    held against freezing -> recirculating -> delivering at the least flow -> at design, with the flow controlled

Between the last two the outlet is below design, and the heat delivered is in proportion to the rise that is left.
"""

from typing import NamedTuple

from yieldengine._kernels.interpolation import (
    Piece,
    along,
    bilinear,
    is_on,
    leap,
    locate,
    no_piece,
    piece_between,
)
from yieldengine._kernels.jit import (
    Floats,
    Ints,
    Record,
    Records,
    inline,
    kernel,
    record_type,
    unsigned,
    wide,
)
from yieldengine._kernels.offer import Offer
from yieldengine._kernels.optics.trough_optics import COSINE, ENDS, MODIFIER, ROWS
from yieldengine._kernels.references import by_reference
from yieldengine._kernels.states import TINY

LONGEST_STRETCH_H = 0.26
STOWED = -1.0

FIELD_STATE = record_type("field_c")
TROUGH_BOOK = record_type(
    "sunlight low_sun_stow wind_stow field_unavailable cosine incidence_modifier end_loss row_shading soiling "
    "optical overload_defocus absorber header field_warming freeze_heat field_c"
)


class LoopParams(NamedTuple):
    area_m2: float
    availability: float
    cleanliness: float
    optical_efficiency: float
    stow_wind_m_s: float
    mwh_per_k: float
    header_mw_per_k: float
    freeze_c: float
    base_c: float  # the mean temperature at which the field would have no rise from inlet to outlet
    delivery_c: float  # the mean temperature from which it delivers
    design_c: float
    outlet_per_k: float  # kelvin at the outlet for each kelvin of the mean
    least_mw: float  # carried by the least flow at design temperatures
    most_mw: float
    tracking_mw: float
    circulating_mw: float


class Losses(NamedTuple):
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
    hours: Floats
    dni: Floats
    air_c: Floats
    wind_m_s: Floats
    factors: Floats  # [step, factor], from tracking
    season: Floats  # a factor on the cleanliness


class LoopInputs(NamedTuple):
    """All that a run of the collector reads and fills. Row k of the book has the steps from bounds[k] on, in MWh."""

    field: LoopParams
    losses: Losses
    sky: LoopConditions
    states: Records
    bounds: Ints
    book: Records
    offer: Offer


class Weather(NamedTuple):
    air_c: float
    wind_m_s: float
    air: int
    warmer: float
    wind: int
    windier: float


class Stretch(NamedTuple):
    """What the field does until its next event, and the temperature at which that leaves it."""

    hours: float
    field_c: float
    heat_mw: float
    absorber_mw: float
    header_mw: float
    heater_mw: float
    defocus_mw: float


@inline
def _absorb(field: LoopParams, sky: LoopConditions, first: int, stop: int, row: Record, out: Floats) -> None:
    """Book the optical losses, and fill `out` with the MW that the absorbers take in, or with STOWED."""
    mirrors, working = field.area_m2 * 1e-6, field.area_m2 * 1e-6 * field.availability
    low = windy = tracked = cosine = rows = ends = modifier = soiling = clean = 0.0
    for step in range(first, stop):
        i = unsigned(step)
        left, factors = sky.dni[i] * sky.hours[i], sky.factors[i]
        if factors[COSINE] == 0:
            out[i], low = STOWED, low + left
        elif sky.wind_m_s[i] > field.stow_wind_m_s:
            out[i], windy = STOWED, windy + left
        else:
            tracked += left
            cosine, left = cosine + left * (1 - factors[COSINE]), left * factors[COSINE]
            rows, left = rows + left * (1 - factors[ROWS]), left * factors[ROWS]
            ends, left = ends + left * (1 - factors[ENDS]), left * factors[ENDS]
            modifier, left = modifier + left * (1 - factors[MODIFIER]), left * factors[MODIFIER]
            cleanliness = sky.season[i] * field.cleanliness
            soiling, left = soiling + left * (1 - cleanliness), left * cleanliness
            clean += left
            out[i] = left * (working * field.optical_efficiency) / sky.hours[i]
    row.sunlight = (low + windy + tracked) * mirrors
    row.low_sun_stow, row.wind_stow = low * mirrors, windy * mirrors
    row.field_unavailable = tracked * mirrors * (1 - field.availability)
    row.cosine, row.row_shading, row.end_loss = cosine * working, rows * working, ends * working
    row.incidence_modifier, row.soiling = modifier * working, soiling * working
    row.optical = clean * working * (1 - field.optical_efficiency)


@inline
def _find_weather(losses: Losses, air_c: float, wind_m_s: float, last: Weather) -> Weather:
    air, warmer = locate(losses.air_c, air_c, last.air)
    wind, windier = leap(losses.wind_m_s, wind_m_s, last.wind)
    return Weather(air_c, wind_m_s, air, warmer, wind, windier)


@inline
def _piece(axis: Floats, table: Floats, weather: Weather, at: float, last: Piece) -> Piece:
    """The piece of a table that `at` lies on, in this weather."""
    if is_on(last, at):
        return last
    cell, air, wind = locate(axis, at, last.cell)[0], unsigned(weather.air), unsigned(weather.wind)
    low = bilinear(table[:, :, unsigned(cell)], air, weather.warmer, wind, weather.windier)
    high = bilinear(table[:, :, unsigned(cell + 1)], air, weather.warmer, wind, weather.windier)
    return piece_between(axis, cell, low, high)


@inline
def _at_design(field: LoopParams, loss: Piece, header_mw: float, absorbed_mw: float, hours: float) -> Stretch:
    """The flow holds the outlet. `loss` is the absorbers', by the heat delivered."""
    heat = (absorbed_mw - header_mw - loss.at_zero) / (1 + loss.slope)
    if heat < field.most_mw:
        return Stretch(hours, field.design_c, heat, along(loss, heat), header_mw, 0.0, 0.0)
    lost = along(loss, field.most_mw)
    defocus = absorbed_mw - header_mw - lost - field.most_mw
    return Stretch(hours, field.design_c, field.most_mw, lost, header_mw, 0.0, defocus)


@inline
def _drift(
    field: LoopParams, temp: float, air_c: float, loss: float, slope: float, absorbed_mw: float, left_h: float
) -> Stretch:
    """One stretch away from design, by the trapezoidal rule."""
    header = field.header_mw_per_k * (temp - air_c)
    spare = absorbed_mw - loss - header
    delivering = temp > field.delivery_c or (temp == field.delivery_c and spare > 0)
    low, high, per_k, rise = field.freeze_c, field.delivery_c, 0.0, spare
    if delivering:
        low, high, per_k = field.delivery_c, field.design_c, field.least_mw / (field.design_c - field.base_c)
        rise -= per_k * (temp - field.base_c)
    if (temp <= low and rise <= 0) or (temp >= high and rise >= 0):  # held where it is, by flow or heater
        return Stretch(
            left_h, temp, spare if delivering else 0.0, loss, header, 0.0 if delivering else -spare, 0.0
        )
    damping, span = slope + field.header_mw_per_k + per_k, min(left_h, LONGEST_STRETCH_H)
    if damping * span > field.mwh_per_k:
        span = field.mwh_per_k / damping
    after = temp + rise * (span / (field.mwh_per_k + 0.5 * damping * span))
    if not low <= after <= high and (after < low) == (rise < 0):
        after = low if rise < 0 else high
        span = field.mwh_per_k * (after - temp) / (rise - 0.5 * damping * (after - temp))
    half = 0.5 * (after - temp)
    heat = per_k * (temp + half - field.base_c)
    return Stretch(span, after, heat, loss + slope * half, header + field.header_mw_per_k * half, 0.0, 0.0)


@inline
def _run_row(loops: LoopInputs, now: Record, first: int, stop: int, row: Record) -> None:
    """The offer's heat comes in as what the absorbers take."""
    field, losses, sky, offer, temp = loops.field, loops.losses, loops.sky, loops.offer, now.field_c
    weather, by_delivery, by_temperature = Weather(-300.0, 0.0, 0, 0.0, 0, 0.0), no_piece(0), no_piece(0)
    absorber = header = defocus = freeze = 0.0
    for step in range(first, stop):
        i = unsigned(step)
        if sky.air_c[i] != weather.air_c or sky.wind_m_s[i] != weather.wind_m_s:
            weather = _find_weather(losses, sky.air_c[i], sky.wind_m_s[i], weather)
            by_delivery, by_temperature = no_piece(by_delivery.cell), no_piece(by_temperature.cell)
        hours, tracking, absorbed_mw = sky.hours[i], offer.heat_mw[i] != STOWED, max(offer.heat_mw[i], 0.0)
        left_h, heat, heater, delay_h, chill = hours, 0.0, 0.0, 0.0, 0.0
        while left_h > 0:
            stretch = Stretch(0.0, temp, -1.0, 0.0, 0.0, 0.0, 0.0)
            if temp >= field.design_c and absorbed_mw > field.least_mw:
                header_mw = field.header_mw_per_k * (field.design_c - weather.air_c)
                guess = min(absorbed_mw - header_mw, field.most_mw)
                by_delivery = _piece(losses.delivered_mw, losses.by_delivery, weather, guess, by_delivery)
                stretch = _at_design(field, by_delivery, header_mw, absorbed_mw, left_h)
            if stretch.heat_mw < field.least_mw:
                by_temperature = _piece(losses.field_c, losses.by_temperature, weather, temp, by_temperature)
                loss, slope = along(by_temperature, temp), by_temperature.slope
                if absorbed_mw > 0:
                    lit = 1 + losses.sunlit * min(absorbed_mw / losses.sunlit_mw, 1.0)
                    loss, slope = lit * loss, lit * slope
                stretch = _drift(field, temp, weather.air_c, loss, slope, absorbed_mw, left_h)
                heater += stretch.heater_mw * stretch.hours
                chill += stretch.heat_mw * stretch.hours * (field.design_c - 0.5 * (temp + stretch.field_c))
            temp, span = stretch.field_c, stretch.hours
            absorber += stretch.absorber_mw * span
            header += stretch.header_mw * span
            defocus += stretch.defocus_mw * span
            heat += stretch.heat_mw * span
            delay_h += span if heat == 0 else 0.0
            left_h -= span
        freeze += heater
        per_h, delivers = 1 / hours, heat > TINY
        offer.heat_mw[i] = heat * per_h
        offer.delay_h[i] = delay_h if delivers and delay_h < hours - TINY else 0.0
        offer.colder_k[i] = field.outlet_per_k * chill / heat if delivers and chill != 0 else 0.0
        offer.power_mw[i] = (heater + field.circulating_mw * delay_h) * per_h + field.tracking_mw * tracking
    row.absorber, row.header, row.overload_defocus, row.freeze_heat = absorber, header, defocus, freeze
    row.field_warming = field.mwh_per_k * (temp - now.field_c)
    row.field_c = now.field_c = temp


@kernel
def run_loops(inputs: LoopInputs) -> None:
    loops = by_reference(inputs)
    for k in range(len(loops.book)):
        first, stop = wide(loops.bounds[k]), wide(loops.bounds[k + 1])
        _absorb(loops.field, loops.sky, first, stop, loops.book[k], loops.offer.heat_mw)
        _run_row(loops, loops.states[0], first, stop, loops.book[k])
