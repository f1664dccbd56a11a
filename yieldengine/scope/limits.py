"""Plants outside what the model holds for.

A limit is worked out from case values and summary figures, which are numbers for a run and whole columns for a study.
So no point of a study pays for it.
"""

import math
from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np

from yieldengine.case import Case
from yieldengine.case.line_focus import LINE_FOCUS, SALTS
from yieldengine.case.made_for import at
from yieldengine.operation.temperature import table_factor

Read = Callable[[str], Any]  # a dotted case key or a summary key -> its number, or its column
_OIL_KG_M3, _SALT_KG_M3 = 700.0, 1750.0  # near a loop's outlet
_LEAST_PEAKING = 1.5  # the peak of the flux over its mean
_KELVIN = 273.15


class Limit(NamedTuple):
    section: str  # it applies to the cases that have this one
    figure: Callable[[Case, Read], Any]
    most: float
    note: str  # {} is the figure


def _share(part: Any, rest: Any) -> Any:
    return part / (part + rest + 1e-9)


@lru_cache(maxsize=4)
def _peaking(flux_map: tuple[tuple[float, ...], ...] | None) -> float:
    return max(float(np.max(flux_map or 1) / np.mean(flux_map or 1)), _LEAST_PEAKING)


def _peak_flux(case: Case, v: Read) -> Any:
    area_m2 = math.pi * v("receiver.diameter_m") * v("receiver.height_m")
    mean = 1000 * v("receiver.nominal_incident_mw") * v("receiver.max_load") / area_m2
    return mean * _peaking(at(case, "receiver.flux_map"))


def _fluid_speed(name: str, case: Case, v: Read) -> Any:
    bore_m2 = math.pi / 4 * (v(f"{name}.absorber.inner_diameter_mm") / 1000) ** 2
    density = _SALT_KG_M3 if at(case, f"{name}.fluid") in SALTS else _OIL_KG_M3
    return v(f"{name}.max_flow_kg_s") / density / bore_m2


def _of_carnot(hot: str) -> Callable[[Case, Read], Any]:
    def figure(case: Case, v: Read) -> Any:
        table = case.cycle.efficiency
        carnot = 1 - (table.temp_air_c[0] + _KELVIN) / (v(hot) + _KELVIN)
        return max(table.values[0]) * v("cycle.efficiency_factor") * table_factor(case) / carnot

    return figure


def _turned_away(case: Case, v: Read) -> Any:
    """An optimiser may turn heat away because prices are too low."""
    return v("loss_defocus_mwh") / (v("collected_mwh") + 1e-9) * (not case.operation.planned)


def _too_good(hot: str) -> str:
    return f"cycle.efficiency reaches {{:.0%}} of Carnot's at {hot}, which no steam cycle does; correct one of them."


# fmt: off
def _of_loops(name: str) -> tuple[Limit, ...]:
    return (
        Limit(name, lambda c, v: _share(v("loss_absorber_mwh") + v("loss_header_mwh"), v("collected_mwh")), 0.7,
              "The field can hardly deliver: it loses {:.0%} of the heat that it absorbs. If the sun is not that "
              f"weak, check {name}.min_flow_kg_s against {name}.collectors_per_loop, and {name}.aperture_width_m, "
              f"{name}.absorber.heat_loss_factor and {name}.header_loss_w_k_m2."),
        Limit(name, lambda c, v: _share(v("loss_overload_defocus_mwh"), v("collected_mwh")), 1 / 3,
              f"The loops turn away {{:.0%}} of their heat; {name}.max_flow_kg_s is small for "
              f"{name}.collectors_per_loop and for the rise from {name}.inlet_c to {name}.outlet_c."),
        Limit(name, partial(_fluid_speed, name), 8,
              f"At {name}.max_flow_kg_s the fluid runs at {{:.0f}} m/s in {name}.absorber.inner_diameter_mm. "
              f"Loops are built for about 3, and the model has no pressure drop beyond {name}.pump_kw."),
        Limit(name, _of_carnot(f"{name}.outlet_c"), 0.8, _too_good(f"{name}.outlet_c")),
    )


LIMITS = (
    Limit("receiver", lambda c, v: v("peak_wall_c"), 650,
          "The receiver's wall reaches {:,.0f} °C (peak_wall_c). Above about 650 °C the salt at the wall breaks down "
          "and the tubes do not last, which the model ignores. Check receiver.height_m, receiver.diameter_m, "
          "receiver.nominal_incident_mw, receiver.salt_hot_c, and the flow that receiver.panels gives each tube."),
    Limit("receiver", _peak_flux, 1500,
          "The flux on the receiver peaks at about {:,.0f} kW/m² at its greatest load. Salt tubes are built for about "
          "1,000, and the model sets no limit. Raise receiver.height_m or receiver.diameter_m, or lower "
          "receiver.nominal_incident_mw."),
    Limit("receiver", lambda c, v: v("loss_receiver_idle_mwh") / (v("receiver_incident_mwh") + 1e-9), 0.2,
          "The receiver cannot run on {:.0%} of the light that reaches it. Either the light is below its least load "
          "(receiver.nominal_incident_mw, receiver.min_fraction_of_max, field.heliostats), or the salt flows too "
          "slowly to cool the tubes (receiver.panels, receiver.circuits, receiver.tube_diameter_mm)."),
    Limit("receiver", lambda c, v: _share(v("loss_radiation_mwh") + v("loss_convection_mwh"), v("collected_mwh")), 0.25,
          "The receiver radiates and convects {:.0%} of what it absorbs. Either it is too large for its field "
          "(receiver.height_m, receiver.diameter_m), or the salt flows too slowly (receiver.panels)."),
    Limit("receiver", lambda c, v: _share(v("loss_overload_defocus_mwh"), v("receiver_incident_mwh")), 1 / 3,
          "The receiver turns away {:.0%} of the field's light; receiver.nominal_incident_mw is small for "
          "field.heliostats."),
    Limit("receiver", _of_carnot("receiver.salt_hot_c"), 0.8, _too_good("receiver.salt_hot_c")),
    *(limit for name in LINE_FOCUS for limit in _of_loops(name)),
    Limit("trough", lambda c, v: 1000 * v("trough.aperture_width_m") / v("trough.absorber.outer_diameter_mm"), 130,
          "trough.aperture_width_m is {:.0f} times trough.absorber.outer_diameter_mm. Much of the light would miss "
          "such a tube, and the model loses only what trough.geometry_factor says."),
    Limit("turbine", lambda c, v: v("operation.start_level_mwh") / (v("storage.capacity_mwh") + 1e-9), 1,
          "operation.start_level_mwh is more than the tank holds, so the plant never starts on stored heat."),
    Limit("turbine", _turned_away, 0.75,
          "The plant turns away {:.0%} of the heat on offer; check turbine.gross_mw, turbine.min_heat_mw, "
          "grid.export_limit_mw and storage.capacity_mwh against the field."),
)
# fmt: on


def limit_notes(case: Case, given: Read, points: str = "") -> list[str]:
    """`given` has the figures and any varied values, and gives None for the rest. `points` names a study's rows."""

    def read(key: str) -> Any:
        found = given(key)
        found = at(case, key) if found is None and "." in key else found
        return math.nan if found is None else found

    notes = []
    for limit in LIMITS:
        if getattr(case, limit.section) is not None:
            figure = limit.figure(case, read)
            if not isinstance(figure, np.ndarray):
                notes += [limit.note.format(figure)] if figure > limit.most else []
            elif count := int((figure > limit.most).sum()):
                where = f"At {count:,} of {len(figure):,} {points}, and worst in row {np.nanargmax(figure)}"
                notes.append(f"{where}: {limit.note.format(np.nanmax(figure))}")
    return [note.replace("%", " %") for note in notes]
