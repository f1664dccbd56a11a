"""A trough or Fresnel field, step by step. Its oil and steel are one thermal mass, at the field's mean temperature.

    held against freezing -> recirculating -> delivering at the least flow -> at design, with the flow controlled

Between the last two the outlet is below design, and the heat delivered is in proportion to the rise that is left.
"""

from typing import NamedTuple

from kernels.interpolation import bilinear, blend, locate
from kernels.jit import Floats, Ints, Record, Records, kernel, part, record_type, unsigned
from kernels.offer import Offer
from kernels.optics.trough_optics import COSINE, ENDS, MODIFIER, ROWS
from kernels.states import TINY

LONGEST_STRETCH_H = 0.26

FIELD_STATE = record_type("field_c")
TROUGH_BOOK = record_type(
    "sunlight low_sun_stow wind_stow field_unavailable cosine incidence_modifier end_loss row_shading soiling "
    "optical overload_defocus absorber header field_warming freeze_heat field_c"
)


class Trough(NamedTuple):
    area_m2: float
    availability: float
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


class Sky(NamedTuple):
    hours: Floats
    dni: Floats
    air_c: Floats
    wind_m_s: Floats
    factors: Floats  # [step, factor], from tracking
    cleanliness: Floats


class Weather(NamedTuple):
    air_c: float
    air: int
    warmer: float
    wind: int
    windier: float


@part
def _line(axis: Floats, table: Floats, weather: Weather, at: float, hint: int) -> tuple[float, float, int]:
    """A table's value and slope in this weather, and the cell that `at` lies in."""
    cell, place = locate(axis, at, hint)
    air, wind = unsigned(weather.air), unsigned(weather.wind)
    low = bilinear(table[:, :, cell], air, weather.warmer, wind, weather.windier)
    high = bilinear(table[:, :, cell + 1], air, weather.warmer, wind, weather.windier)
    return blend(low, high, place), (high - low) / (axis[cell + 1] - axis[cell]), cell


@part
def _absorb(field: Trough, sky: Sky, i: int, row: Record) -> float:
    """Book the optical losses; returns the MWh that the absorbers take in, or -1 if the field is stowed."""
    left = sky.dni[i] * sky.hours[i] * field.area_m2 * 1e-6
    row.sunlight += left
    if sky.factors[i, COSINE] == 0:
        row.low_sun_stow += left
        return -1.0
    if sky.wind_m_s[i] > field.stow_wind_m_s:
        row.wind_stow += left
        return -1.0
    row.field_unavailable += left * (1 - field.availability)
    left *= field.availability
    row.cosine += left * (1 - sky.factors[i, COSINE])
    left *= sky.factors[i, COSINE]
    row.row_shading += left * (1 - sky.factors[i, ROWS])
    left *= sky.factors[i, ROWS]
    row.end_loss += left * (1 - sky.factors[i, ENDS])
    left *= sky.factors[i, ENDS]
    row.incidence_modifier += left * (1 - sky.factors[i, MODIFIER])
    left *= sky.factors[i, MODIFIER]
    row.soiling += left * (1 - sky.cleanliness[i])
    left *= sky.cleanliness[i]
    row.optical += left * (1 - field.optical_efficiency)
    return left * field.optical_efficiency


@part
def _at_design(
    field: Trough, losses: Losses, weather: Weather, absorbed_mw: float, hours: float, row: Record
) -> float:
    """The MW delivered with the flow holding the outlet, or 0 (and nothing booked) if it would be too low."""
    header = field.header_mw_per_k * (field.design_c - weather.air_c)
    guess = min(absorbed_mw - header, field.most_mw)
    loss, slope, _ = _line(losses.delivered_mw, losses.by_delivery, weather, guess, 0)
    heat = min((absorbed_mw - header - loss + slope * guess) / (1 + slope), field.most_mw)
    if heat < field.least_mw:
        return 0.0
    loss += slope * (heat - guess)
    row.absorber += loss * hours
    row.header += header * hours
    if heat == field.most_mw:
        row.overload_defocus += (absorbed_mw - header - loss - heat) * hours
    return heat


@part
def _drift(
    field: Trough,
    now: Record,
    air_c: float,
    loss: float,
    slope: float,
    absorbed_mw: float,
    left_h: float,
    row: Record,
) -> tuple[float, float, float]:
    """One stretch away from design, by the trapezoidal rule. Returns its hours, MW delivered and MW of heater."""
    temp, per_k = now.field_c, field.least_mw / (field.design_c - field.base_c)
    header = field.header_mw_per_k * (temp - air_c)
    spare, carried = absorbed_mw - loss - header, per_k * (temp - field.base_c)
    delivering = temp > field.delivery_c or (temp == field.delivery_c and spare > 0)
    rise = spare - carried if delivering else spare
    low, high = (field.delivery_c, field.design_c) if delivering else (field.freeze_c, field.delivery_c)
    if (rise <= 0 and temp <= low) or (rise >= 0 and temp >= high):  # held where it is, by flow or heater
        row.absorber += loss * left_h
        row.header += header * left_h
        return (left_h, spare, 0.0) if delivering else (left_h, 0.0, -spare)
    damping = slope + field.header_mw_per_k + (per_k if delivering else 0.0)
    span = min(left_h, LONGEST_STRETCH_H, field.mwh_per_k / max(damping, TINY))
    now.field_c = temp + rise * span / (field.mwh_per_k + 0.5 * damping * span)
    if not low <= now.field_c <= high and (now.field_c < low) == (rise < 0):
        now.field_c = low if rise < 0 else high
        span = field.mwh_per_k * (now.field_c - temp) / (rise - 0.5 * damping * (now.field_c - temp))
    half = 0.5 * (now.field_c - temp)
    row.absorber += (loss + slope * half) * span
    row.header += (header + field.header_mw_per_k * half) * span
    return span, carried + per_k * half if delivering else 0.0, 0.0


@kernel
def run_trough(
    field: Trough, losses: Losses, states: Records, sky: Sky, bounds: Ints, book: Records, offer: Offer
) -> None:
    """Fill the offer, and book the steps from bounds[k] up to bounds[k + 1] in row k, in MWh."""
    now, weather, wind_m_s, cell = states[0], Weather(-300.0, 0, 0.0, 0, 0.0), -1.0, 0
    for k in range(len(bounds) - 1):
        row, before_c = book[k], now.field_c
        for step in range(bounds[k], bounds[k + 1]):
            i = unsigned(step)
            if sky.air_c[i] != weather.air_c or sky.wind_m_s[i] != wind_m_s:
                wind_m_s = sky.wind_m_s[i]
                air, warmer = locate(losses.air_c, sky.air_c[i], weather.air)
                wind, windier = locate(losses.wind_m_s, wind_m_s, weather.wind)
                weather = Weather(sky.air_c[i], air, warmer, wind, windier)
            hours, taken = sky.hours[i], _absorb(field, sky, i, row)
            absorbed_mw, left_h, heat, heater, delay_h = max(taken, 0.0) / hours, hours, 0.0, 0.0, 0.0
            chill = 0.0
            while left_h > 0:
                was_c = now.field_c
                steady = now.field_c >= field.design_c and absorbed_mw > field.least_mw
                span, heat_mw = (
                    left_h,
                    _at_design(field, losses, weather, absorbed_mw, left_h, row) if steady else 0.0,
                )
                if heat_mw == 0:
                    loss, slope, cell = _line(
                        losses.field_c, losses.by_temperature, weather, now.field_c, cell
                    )
                    lit = 1 + losses.sunlit * min(absorbed_mw / losses.sunlit_mw, 1.0) if taken > 0 else 1.0
                    span, heat_mw, heater_mw = _drift(
                        field, now, weather.air_c, lit * loss, lit * slope, absorbed_mw, left_h, row
                    )
                    heater += heater_mw * span
                heat += heat_mw * span
                chill += heat_mw * span * (field.design_c - 0.5 * (was_c + now.field_c))
                delay_h += span if heat == 0 else 0.0
                left_h -= span
            row.freeze_heat += heater
            late = heat > TINY and delay_h < hours - TINY
            offer.heat_mw[i], offer.delay_h[i] = heat / hours, delay_h if late else 0.0
            offer.colder_k[i] = field.outlet_per_k * chill / heat if heat > TINY else 0.0
            idle_h = delay_h if heat > 0 else hours
            offer.power_mw[i] = (heater + field.circulating_mw * idle_h) / hours + field.tracking_mw * (
                taken >= 0
            )
        row.field_warming, row.field_c = field.mwh_per_k * (now.field_c - before_c), now.field_c
