"""A receiver's steady state, interpolated in a table of points that receiver_tubes.py has solved."""

from typing import NamedTuple

from yieldengine._kernels.interpolation import locate_in_few
from yieldengine._kernels.jit import Floats, Ints, inline, int64, unsigned
from yieldengine._kernels.vectors import blend_each
from yieldengine._kernels.weather_cells import WeatherAxes, WeatherCells, locate_weather


class ReceiverTable(NamedTuple):
    """The receiver's steady state by air temperature, wind at its height, and incident power."""

    weather: WeatherAxes
    incident_mw: tuple[float, ...]  # from the receiver's least power to its greatest
    values: Floats  # [air, wind, power, the fields of SteadyState]


class SteadyState(NamedTuple):
    """The receiver's losses, absorbed power and peak wall temperature at one operating point."""

    radiation_mw: float
    convection_mw: float
    absorbed_mw: float
    peak_wall_c: float


class TableCells(NamedTuple):
    """Where each step of a block lies in the table."""

    weather: WeatherCells
    power: Ints
    power_place: Floats


@inline
def steady_of(values: Floats, point: int) -> SteadyState:
    """The steady state at one point of an array whose last axis is the four fields. Points count through the others."""
    flat, first = values.flat, 4 * point
    return SteadyState(flat[first], flat[first + 1], flat[first + 2], flat[first + 3])


@inline
def set_steady(values: Floats, point: int, steady: SteadyState) -> None:
    """Store a steady state where `steady_of` finds it."""
    flat, first = values.flat, 4 * point
    flat[first], flat[first + 1], flat[first + 2], flat[first + 3] = steady


@inline
def locate_steps(
    table: ReceiverTable,
    air_c: Floats,
    wind_m_s: Floats,
    wind_gain: float,
    incident_mw: Floats,
    out: TableCells,
) -> None:
    """Fill `out` for a block of steps. A step with less than the least power is placed at the least."""
    locate_weather(table.weather, air_c, wind_m_s, wind_gain, out.weather)
    powers = table.incident_mw
    for i in range(len(air_c)):
        out.power[i], out.power_place[i] = locate_in_few(powers, max(incident_mw[i], powers[0]))


@inline
def between_points(values: Floats, point: int, place: float) -> SteadyState:
    """The steady state between one point of an array and the next."""
    return blend_each(steady_of(values, point), steady_of(values, point + 1), place)


@inline
def interpolate(table: ReceiverTable, cells: TableCells, step: int) -> SteadyState:
    """The steady state at one step of the block that `cells` holds."""
    i, values, powers = unsigned(step), table.values, len(table.incident_mw)
    cool = int64(cells.weather.corner[i]) * powers + cells.power[i]
    warm = cool + len(table.weather.wind_m_s) * powers
    power, wind = cells.power_place[i], cells.weather.wind_place[i]
    return blend_each(
        blend_each(between_points(values, cool, power), between_points(values, cool + powers, power), wind),
        blend_each(between_points(values, warm, power), between_points(values, warm + powers, power), wind),
        cells.weather.air_place[i],
    )
