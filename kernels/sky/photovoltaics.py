"""From the light on photovoltaic modules to the inverters' terminals, with each loss booked."""

from typing import NamedTuple

from yieldengine._kernels.jit import Floats, Ints, Records, kernel, record_type, unsigned

PV_BOOK = record_type(
    "pv_sunlight pv_shading pv_reflection pv_conversion pv_temperature pv_system pv_degradation pv_inverter "
    "pv_clipping pv"
)
# The irradiance of one step in kW/m², after each loss in turn: on the `plane` of the modules; `unshaded` by the
# next row; `entering` through the glass; and `effective`, which is that times the cells' efficiency at their
# temperature over their rated one. `beam` is the share that came straight from the sun.
LIGHT = record_type("plane unshaded entering effective beam")
# Of the inverter's curve in Dobos, PVWatts Version 5 Manual (2014), equation 10.
_REFERENCE_EFFICIENCY = 0.9637


class PvInputs(NamedTuple):
    """The arguments of `convert_light`. The last two are its outputs."""

    light: Records  # LIGHT records, by step of the weather record
    source_step: Ints  # in a drawn year, the step from which each takes its weather; or empty
    drawn_scale: Floats  # its first value multiplies the beam, as `dni_factor` does
    dni_factor: float
    dc_mw: float
    ac_mw: float
    module_efficiency: float
    losses: float  # the share of DC power that is lost in the system
    inverter_efficiency: float
    day: Ints  # the index of each step's day
    aged: Floats  # the share of the output left after ageing, by day
    hours: Floats
    bounds: Ints
    book: Records
    out_mw: Floats


@kernel
def convert_light(array: PvInputs) -> None:
    """Fill `out_mw` with the array's AC power at each step, and book each loss on the way from the sunlight."""
    extra_beam = array.dni_factor * array.drawn_scale[0] - 1
    rated_mw = array.ac_mw / array.inverter_efficiency
    curve, per_rated = array.inverter_efficiency / _REFERENCE_EFFICIENCY, 1 / max(rated_mw, 1e-12)
    for k in range(len(array.book)):
        plane = unshaded = entering = effective = dc_mwh = clipping = ac_mwh = 0.0
        for step in range(array.bounds[k], array.bounds[k + 1]):
            i = unsigned(step)
            light = array.light[unsigned(array.source_step[i]) if len(array.source_step) else i]
            array.out_mw[i] = 0.0
            if light.plane == 0:
                continue
            hours, size_mw = array.hours[i], array.dc_mw * (1 + extra_beam * light.beam)
            dc_mw = size_mw * light.effective * (1 - array.losses) * array.aged[unsigned(array.day[i])]
            taken_mw = min(dc_mw, rated_mw)
            ac_mw = curve * (taken_mw * (0.9858 - 0.0162 * taken_mw * per_rated) - 0.0059 * rated_mw)
            array.out_mw[i] = ac_mw = min(max(ac_mw, 0.0), array.ac_mw)
            plane += size_mw * hours * light.plane
            unshaded += size_mw * hours * light.unshaded
            entering += size_mw * hours * light.entering
            effective += size_mw * hours * light.effective
            dc_mwh += dc_mw * hours
            clipping += (dc_mw - taken_mw) * hours
            ac_mwh += ac_mw * hours
        row, per_rating = array.book[k], 1 / array.module_efficiency
        row.pv_sunlight, row.pv_shading = plane * per_rating, (plane - unshaded) * per_rating
        row.pv_reflection, row.pv_conversion = (unshaded - entering) * per_rating, entering * (per_rating - 1)
        row.pv_temperature, row.pv_system = entering - effective, effective * array.losses
        row.pv_degradation = max(effective * (1 - array.losses) - dc_mwh, 0.0) if array.aged[-1] < 1 else 0.0
        row.pv_clipping, row.pv_inverter, row.pv = clipping, dc_mwh - clipping - ac_mwh, ac_mwh
