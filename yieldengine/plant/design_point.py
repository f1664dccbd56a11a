"""A plant at its design point: the figures by which it is set beside a data sheet."""

import math
from typing import NamedTuple

import numpy as np

from yieldengine._kernels.block.cycle import HEAT
from yieldengine._kernels.interpolation import Curve
from yieldengine._kernels.jit import Floats
from yieldengine.case import Case
from yieldengine.diagnostics.proportions import DESIGN_DNI_W_M2
from yieldengine.errors import InputError
from yieldengine.parts.collector import NO_PUMP
from yieldengine.parts.line_focus import collector as trough
from yieldengine.parts.line_focus.absorber import loss_tables
from yieldengine.parts.line_focus.keys import LineFocus
from yieldengine.parts.tower import collector as tower
from yieldengine.parts.tower.keys import HeliostatField, Receiver
from yieldengine.parts.tower.receiver import receiver_table
from yieldengine.plant.build import build_plant, power_block
from yieldengine.timeline.steps import site_of
from yieldengine.weather import Location, Weather

Point = dict[str, float | None]

# Each figure's label, unit and format.
_SHOWN = {
    "aperture_m2": ("Aperture", "m²", ",.0f"),
    "collector_heat_mw": ("Collector's heat", "MW", ",.1f"),
    "deliverable_heat_mw": ("Heat within the collector's limits", "MW", ",.1f"),
    "turbine_heat_mw": ("Turbine's heat", "MW", ",.1f"),
    "solar_multiple": ("Solar multiple", "", ".2f"),
    "storage_h": ("Storage", "h", ".1f"),
    "fill_h": ("Time to fill the tank, turbine running", "h", ".1f"),
    "fill_turbine_off_h": ("Time to fill the tank, turbine off", "h", ".1f"),
    "mean_flux_kw_m2": ("Mean flux", "kW/m²", ",.1f"),
    "peak_flux_kw_m2": ("Peak flux", "kW/m²", ",.1f"),
    "field_efficiency": ("Efficiency, sun to heat", "%", ".1f"),
    "cycle_efficiency": ("Efficiency of the cycle", "%", ".1f"),
    "sun_to_net_efficiency": ("Efficiency, sun to net", "%", ".1f"),
    "gross_mw": ("Gross power", "MW", ",.1f"),
    "own_use_mw": ("Own use", "MW", ",.2f"),
    "own_use_fraction": ("Own use over gross", "%", ".1f"),
    "net_mw": ("Net power", "MW", ",.1f"),
}


class _Collector(NamedTuple):
    heat_mw: float  # if nothing were defocused
    deliverable_mw: float
    figures: dict[str, float]
    pump: Curve = NO_PUMP
    drives_mw: float = 0.0
    flow_limit_mw: float = math.inf


def _row(axis: Floats, table: Floats, at: float) -> Floats:
    """`table` between two of its rows. It holds its edges."""
    return np.tensordot([np.interp(at, axis, unit) for unit in np.eye(len(axis))], table, 1)


def _tower(field: HeliostatField, receiver: Receiver, site: Location, air_c: float) -> _Collector:
    if field.efficiency is None:
        from yieldengine.parts.tower.field_maps import with_traced_optics

        field, receiver = with_traced_optics(field, receiver, site.latitude)
    assert field.efficiency and field.heliostats
    matrix, zenith = field.efficiency, abs(site.latitude)
    by_azimuth = _row(np.array(matrix.zenith_deg), np.array(matrix.values), zenith)
    optical = float(np.interp(0, matrix.azimuth_deg, by_azimuth)) * field.efficiency_factor
    if zenith > matrix.zenith_deg[-1]:
        optical *= (90 - zenith) / (90 - matrix.zenith_deg[-1])
    light_mw = field.area_m2 * DESIGN_DNI_W_M2 / 1e6 * optical * field.cleanliness * field.availability
    taken_mw = min(light_mw, receiver.max_incident_mw)
    air, _, powers, values = receiver_table(receiver, site.elevation_m)[:4]
    rated_mw = max(taken_mw, receiver.min_incident_mw)
    absorbed_mw = float(np.interp(rated_mw, powers, _row(air, values, air_c)[0, :, 2]))
    kept = max(absorbed_mw * (1 - receiver.piping_loss) - receiver.piping_loss_mw, 0.0) / rated_mw
    flux = 1000 * taken_mw / (math.pi * receiver.diameter_m * receiver.height_m)
    shape = np.array(receiver.flux_map)
    figures = {
        "aperture_m2": field.area_m2,
        "mean_flux_kw_m2": flux,
        "peak_flux_kw_m2": flux * shape.max() / shape.mean(),
    }
    deliverable_mw = taken_mw * kept * (taken_mw >= receiver.min_incident_mw)
    drives_mw = field.heliostats * field.tracking_kw / 1000
    return _Collector(light_mw * kept, deliverable_mw, figures, tower.pump_curve(receiver), drives_mw)


def _loops(field: LineFocus, elevation_m: float, air_c: float) -> _Collector:
    losses = loss_tables(field, elevation_m)
    seasonal = np.mean([factor for _, factor in field.cleanliness_by_date] or 1)
    optical = field.optical_efficiency * field.cleanliness * float(seasonal)
    light_mw = field.area_m2 * DESIGN_DNI_W_M2 / 1e6 * optical
    header_mw = field.header_loss_w_k_m2 * field.area_m2 / 1e6 * (field.design_mean_c - air_c)
    spare_mw, lost_mw = (
        light_mw * field.availability - header_mw,
        _row(losses.air_c, losses.by_delivery, air_c)[0],
    )
    heat_mw = max(spare_mw - float(np.interp(spare_mw, losses.delivered_mw + lost_mw, lost_mw)), 0.0)
    least_mw, most_mw = float(losses.delivered_mw[0]), float(losses.delivered_mw[-1])
    tubes_m2 = field.loops * field.loop_length_m * math.pi * field.absorber.outer_diameter_mm / 1000
    return _Collector(
        heat_mw,
        min(heat_mw, most_mw),
        {"aperture_m2": field.area_m2, "mean_flux_kw_m2": 1000 * light_mw / tubes_m2},
        trough.pump_curve(field, least_mw, most_mw),
        field.loops * field.collectors_per_loop * field.tracking_w / 1e6,
        most_mw,
    )


def _collector(case: Case, site: Location | None) -> _Collector:
    air_c = case.cycle.design_temp_c
    if case.heat_series:
        peak_mw = max(case.heat_series.heat_mw) * case.heat_series.scale
        return _Collector(peak_mw, peak_mw, {})
    if case.line_focus:
        return _loops(case.line_focus, (site or case.site).elevation_m, air_c)
    assert case.field and case.receiver
    if site is None:
        if case.site.latitude is None:
            raise InputError("a tower's design point needs a latitude; set site.latitude, or pass a site.")
        site = Location(case.site.latitude, case.site.longitude or 0.0, case.site.elevation_m)
    return _tower(case.field, case.receiver, site, air_c)


def _pump_mw(pump: Curve, heat_mw: float) -> float:
    """As in the plant loop, the curve's end pieces are carried on."""
    cell = int(np.clip(np.searchsorted(pump.x, heat_mw) - 1, 0, len(pump.x) - 2))
    (low, high), (first, last) = pump.x[cell : cell + 2], pump.y[cell : cell + 2]
    return float(first + (last - first) * (heat_mw - low) / (high - low)) if heat_mw > 0 else 0.0


def design_point(case: Case, site: Location | Weather | None = None) -> Point:
    """The plant at 950 W/m², in still air at `cycle.design_temp_c`.

    A line-focus field is at normal incidence, a tower at equinox noon, and a heat series at its greatest value.

    Parameters
    ----------
    case : the plant.
    site : a weather record, or its `site`, in place of the case's.

    Returns
    -------
    Figures by name: powers in MW, times in hours, and ratios. Those that do not apply are left out, and the time to
    fill a tank that never fills is None.

    Examples
    --------
    >>> point = ye.design_point(ye.load_case("tower150"), ye.example_weather())
    >>> point["net_mw"] < point["gross_mw"]
    True
    """
    if isinstance(site, Weather):
        site = site_of(case, site) if case.field else site.site
    try:
        collector = _collector(case, site)
    except InputError as error:
        raise InputError(f"{case.label}: {error}") from None
    design_mw = power_block(case).design_heat_mw
    plant = build_plant(case, collector.pump, None, collector.flow_limit_mw)
    tank, by_load = plant.tank, _row(plant.cycle.air_c, plant.cycle.mw, case.cycle.design_temp_c)
    heat_mw, gross_mw, own_mw = _row(by_load[:, HEAT], by_load, design_mw)[:3]

    def charge_mw(turbine_mw: float) -> float:
        surplus = collector.deliverable_mw - turbine_mw
        by_flow = (tank.field_most_mw - turbine_mw) * tank.charge_share
        return (
            min(surplus, tank.max_charge_mw, by_flow)
            if tank.usable_mwh and surplus >= tank.min_charge_mw
            else 0.0
        )

    own_mw += collector.drives_mw + tank.pump_per_mw * charge_mw(heat_mw)
    if not case.auxiliaries.includes_pump:
        own_mw += _pump_mw(collector.pump, min(collector.deliverable_mw, heat_mw + charge_mw(heat_mw)))
    found: Point = {
        **collector.figures,
        "collector_heat_mw": collector.heat_mw,
        "deliverable_heat_mw": collector.deliverable_mw,
        "turbine_heat_mw": design_mw,
        "solar_multiple": collector.heat_mw / design_mw,
        "storage_h": tank.usable_mwh / design_mw,
        "cycle_efficiency": gross_mw / heat_mw,
        "gross_mw": gross_mw,
        "own_use_mw": own_mw,
        "own_use_fraction": own_mw / gross_mw,
        "net_mw": gross_mw - own_mw,
    }
    for key, turbine_mw in (("fill_h", heat_mw), ("fill_turbine_off_h", 0.0)) if tank.usable_mwh else ():
        rise_mw = charge_mw(turbine_mw) * tank.charge_efficiency - tank.loss_mw
        found[key] = tank.usable_mwh / rise_mw if rise_mw > 0 else None
    if area_m2 := collector.figures.get("aperture_m2"):
        to_heat = collector.heat_mw / (area_m2 * DESIGN_DNI_W_M2 / 1e6)
        found |= {
            "field_efficiency": to_heat,
            "sun_to_net_efficiency": to_heat * (gross_mw - own_mw) / heat_mw,
        }
    return {key: None if (value := found[key]) is None else float(value) for key in _SHOWN if key in found}


def design_rows(point: Point) -> list[tuple[str, str, str]]:
    """Label, value and unit of each figure, for the terminal and the report."""
    rows = []
    for key, value in point.items():
        label, unit, form = _SHOWN[key]
        scale = 100 if unit == "%" else 1
        rows.append((label, "never", "") if value is None else (label, format(scale * value, form), unit))
    return rows
