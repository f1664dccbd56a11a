"""A plant at its design point: the figures by which it is compared with a data sheet."""

import numpy as np

from yieldengine._kernels.block.cycle import HEAT
from yieldengine._kernels.interpolation import Curve
from yieldengine.case import Case
from yieldengine.errors import naming
from yieldengine.parts.collector import DESIGN_DNI_W_M2, table_row
from yieldengine.parts.table import collector_of
from yieldengine.plant.build import build_plant, power_block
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


def _pump_mw(pump: Curve, heat_mw: float) -> float:
    """The pump's power at this heat. The curve is extrapolated, as in the plant loop."""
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
    place = (site.site if isinstance(site, Weather) else site) or case.site
    with naming(case):
        collector = collector_of(case).design_point(
            place.latitude, place.elevation_m, case.cycle.design_temp_c
        )
    design_mw = power_block(case).design_heat_mw
    plant = build_plant(case, collector.pump, None, collector.flow_limit_mw)
    tank, by_load = plant.tank, table_row(plant.cycle.air_c, plant.cycle.mw, case.cycle.design_temp_c)
    heat_mw, gross_mw, own_mw = table_row(by_load[:, HEAT], by_load, design_mw)[:3]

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
