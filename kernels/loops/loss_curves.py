"""The heat loss of a whole field's absorbers, interpolated in the weather of a step."""

from typing import NamedTuple

from yieldengine._kernels.jit import Floats, inline, unsigned
from yieldengine._kernels.vectors import blend_each
from yieldengine._kernels.weather_cells import WeatherAxes, WeatherCells


class LossLine(NamedTuple):
    """The absorbers' loss in MW, as a straight line against the mean temperature or against the heat delivered."""

    intercept: float
    slope: float


class LossCurve(NamedTuple):
    """The absorbers' loss in MW, as a straight line over each cell of an axis."""

    axis: Floats
    lines: Floats  # [cell, air, wind, the fields of LossLine]


class AbsorberLosses(NamedTuple):
    """The absorbers' loss in any weather."""

    weather: WeatherAxes
    by_temperature: LossCurve  # against the field's mean temperature, in the dark
    by_delivery: LossCurve  # against the heat delivered, at design temperatures
    sunlit: float  # the share by which sunlight raises `by_temperature`, as it heats the tubes above the oil
    sunlit_mw: float  # the absorbed heat at which it does so in full


@inline
def _line_of(lines: Floats, point: int) -> LossLine:
    return LossLine(lines.flat[2 * point], lines.flat[2 * point + 1])


@inline
def loss_line(axes: WeatherAxes, curve: LossCurve, cell: int, weather: WeatherCells, step: int) -> LossLine:
    """The line over one cell of a curve, at one step of the block that `weather` holds."""
    i, lines, winds = unsigned(step), curve.lines, len(axes.wind_m_s)
    cool = cell * len(axes.air_c) * winds + weather.corner[i]
    warm, wind = cool + winds, weather.wind_place[i]
    return blend_each(
        blend_each(_line_of(lines, cool), _line_of(lines, cool + 1), wind),
        blend_each(_line_of(lines, warm), _line_of(lines, warm + 1), wind),
        weather.air_place[i],
    )


@inline
def in_sunlight(losses: AbsorberLosses, dark: LossLine, absorbed_mw: float) -> LossLine:
    """The loss against the mean temperature, while the absorbers take in this heat."""
    factor = 1 + losses.sunlit * min(absorbed_mw * (1 / losses.sunlit_mw), 1.0)
    return LossLine(factor * dark.intercept, factor * dark.slope)
