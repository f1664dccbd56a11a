"""A receiver's steady state, interpolated in a table of points that receiver_tubes.py has solved."""

from typing import NamedTuple

from yieldengine._kernels.interpolation import blend, locate_by_jump
from yieldengine._kernels.jit import Floats, inline, kernel, unsigned


class ReceiverTable(NamedTuple):
    """The receiver's steady state by air temperature, wind and incident power."""

    air_c: Floats
    wind_m_s: Floats
    incident_mw: Floats
    values: Floats  # [air, wind, power, the fields of SteadyState]


class SteadyState(NamedTuple):
    """The receiver's losses, absorbed power and peak wall temperature at one operating point."""

    radiation_mw: float
    convection_mw: float
    absorbed_mw: float
    peak_wall_c: float


class TablePatch(NamedTuple):
    """The table at one weather, over one cell of incident power. It is kept, since successive steps mostly share it."""

    air_c: float
    wind_m_s: float
    air: int  # this and the next two are cells of the table's axes
    wind: int
    power: int
    from_mw: float
    to_mw: float
    per_mw: float  # one over the width between the two
    low: SteadyState  # at `from_mw`
    high: SteadyState  # at `to_mw`


@inline
def steady_of(values: Floats) -> SteadyState:
    """The steady state whose fields are the four `values`."""
    return SteadyState(values[0], values[1], values[2], values[3])


@inline
def _blend_states(first: SteadyState, second: SteadyState, place: float) -> SteadyState:
    """Interpolate linearly between two steady states, field by field."""
    return SteadyState(
        blend(first[0], second[0], place),
        blend(first[1], second[1], place),
        blend(first[2], second[2], place),
        blend(first[3], second[3], place),
    )


@inline
def _corner(table: ReceiverTable, air: int, wind: int, power: int) -> SteadyState:
    return steady_of(table.values[unsigned(air), unsigned(wind), unsigned(power)])


@inline
def _in_weather(
    table: ReceiverTable, air: int, air_place: float, wind: int, wind_place: float, power: int
) -> SteadyState:
    """The steady state at one tabulated power, interpolated in air temperature and wind."""
    cool = _blend_states(_corner(table, air, wind, power), _corner(table, air, wind + 1, power), wind_place)
    warm = _blend_states(
        _corner(table, air + 1, wind, power), _corner(table, air + 1, wind + 1, power), wind_place
    )
    return _blend_states(cool, warm, air_place)


@inline
def no_patch() -> TablePatch:
    """A patch that matches no weather, so that the next `find_patch` searches the table."""
    nothing = SteadyState(0.0, 0.0, 0.0, 0.0)
    return TablePatch(0.0, -1.0, 0, 0, 0, 0.0, 0.0, 0.0, nothing, nothing)


@inline
def find_patch(
    table: ReceiverTable, last: TablePatch, air_c: float, wind_m_s: float, incident_mw: float
) -> TablePatch:
    """The patch for this weather and power: `last` if it still holds, or else a new one."""
    if air_c == last.air_c and wind_m_s == last.wind_m_s and last.from_mw <= incident_mw <= last.to_mw:
        return last
    air, air_place = locate_by_jump(table.air_c, air_c, last.air)
    wind, wind_place = locate_by_jump(table.wind_m_s, wind_m_s, last.wind)
    power, _ = locate_by_jump(table.incident_mw, incident_mw, last.power)
    low = _in_weather(table, air, air_place, wind, wind_place, power)
    high = _in_weather(table, air, air_place, wind, wind_place, power + 1)
    from_mw, to_mw = table.incident_mw[unsigned(power)], table.incident_mw[unsigned(power + 1)]
    return TablePatch(air_c, wind_m_s, air, wind, power, from_mw, to_mw, 1 / (to_mw - from_mw), low, high)


@inline
def interpolate(patch: TablePatch, incident_mw: float) -> SteadyState:
    """The steady state at an incident power within the patch."""
    return _blend_states(patch.low, patch.high, (incident_mw - patch.from_mw) * patch.per_mw)


@kernel
def table_at_steps(
    table: ReceiverTable, incident_mw: Floats, air_c: Floats, wind_m_s: Floats, out: Floats
) -> None:
    """Fill out[step] with the fields of the interpolated `SteadyState`."""
    patch = no_patch()
    for i in range(len(incident_mw)):
        patch = find_patch(table, patch, air_c[i], wind_m_s[i], incident_mw[i])
        out[i, 0], out[i, 1], out[i, 2], out[i, 3] = interpolate(patch, incident_mw[i])
