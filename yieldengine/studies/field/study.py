"""`field_study`: the layout, efficiency and flux of a heliostat field."""

import math

import numpy as np
import pandas as pd

from yieldengine.case import Case
from yieldengine.errors import InputError, naming
from yieldengine.parts.tower.field_maps import whole_field
from yieldengine.parts.tower.part import tower_of
from yieldengine.parts.tower.sample import MOST_TRACED_WHOLE
from yieldengine.results.kind import Kind, stored_case
from yieldengine.results.study import Study
from yieldengine.studies.field.document import document
from yieldengine.support.notes import Note
from yieldengine.support.progress import Progress

_DESIGN_DNI = 1000.0


def field_study(case: Case, latitude: float | None = None) -> Study:
    """The optics of a tower's heliostat field. It traces every heliostat, where a run traces a sample.

    Parameters
    ----------
    case : a tower's case. One that has only a matrix is given a generated layout of its heliostat count.
    latitude : in degrees north; that of the case's site by default.

    Returns
    -------
    A study with the tables `efficiency` (with its parts), `matrix`, `layout` (in metres) and `flux` (kW/m² at
    1,000 W/m² of DNI).

    Examples
    --------
    >>> study = ye.field_study(ye.load_case("tower150"), latitude=37.4)  # doctest: +SKIP
    >>> study["layout"].to_csv("heliostats.csv")  # doctest: +SKIP
    """
    tower = tower_of(case)
    field, receiver = tower.field, tower.receiver
    latitude = case.site.latitude if latitude is None else latitude
    if latitude is None or not -90 <= latitude <= 90:
        raise InputError(f"{case.label}: the field needs a latitude of -90 to 90; set site.latitude.")
    with naming(case):
        maps = whole_field(field, receiver, latitude)
    table, area_m2 = maps.traced.table, len(maps.xyz) * field.mirror_m2
    cell_m2 = math.pi * receiver.diameter_m * receiver.height_m / maps.traced.flux[0].size
    position, row, panel = np.indices(maps.traced.flux.shape).reshape(3, -1)
    flux = table[["zenith_deg", "azimuth_deg"]].iloc[position].reset_index(drop=True)
    flux = flux.assign(
        row=row + 1,
        panel=panel + 1,
        flux_kw_m2=maps.traced.flux.ravel() * area_m2 * _DESIGN_DNI / 1000 / cell_m2,
    )
    layout = pd.DataFrame(maps.xyz, columns=["x_m", "y_m", "z_m"]).assign(efficiency=maps.traced.by_heliostat)
    matrix = (
        table.pivot(index="zenith_deg", columns="azimuth_deg", values="efficiency")
        .rename(columns="{:g}".format)
        .rename_axis(columns=None)
    )
    summary = {
        "case": case.name,
        "latitude": latitude,
        "heliostats": len(layout),
        "mirror_area_m2": area_m2,
        "radius_m": float(np.hypot(layout.x_m, layout.y_m).max()),
        **{name: float(maps.weights @ table[name]) for name in table.columns[2:]},
        "peak_flux_kw_m2": float(flux.flux_kw_m2.max()),
    }
    notes = [Note("clear_sky_weights", "The summary's efficiencies are weighted over a year of clear skies.")]
    if field.efficiency:
        notes.append(
            Note(
                "layout_generated",
                "The case has a matrix and no layout, so one was generated for its heliostat count.",
            )
        )
    elif len(layout) > MOST_TRACED_WHOLE:
        notes.append(
            Note(
                "runs_trace_a_sample",
                "Every heliostat was traced here. A run traces a sample, so its field's efficiency over a year may "
                "differ by up to 0.15 %, and the flux on a part of the receiver by about 2 % of the peak.",
            )
        )
    tables = {"matrix": matrix, "efficiency": table.copy(), "layout": layout, "flux": flux}
    return Study(KIND.name, summary, tables, {"latitude": latitude}, case, notes=tuple(notes), _kind=KIND)


def _again(stored: Study, progress: Progress | None) -> Study:
    return field_study(stored_case(stored), **stored.settings)


KIND = Kind("field", _again, document, leading_figures=("efficiency", "peak_flux_kw_m2"))
