"""SolarPILOT's maps of a field, through PySAM, and this engine's of the same field. Needs the `bench` extra."""

from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np

import yieldengine as ye
from benchmarks import sam_models
from yieldengine._kernels.jit import Floats
from yieldengine.case import Case
from yieldengine.parts.tower.trace import Traced, trace

SMALL = {"h_tower": 100, "D_rec": 8.5, "rec_height": 10.5, "helio_width": 9, "helio_height": 8, "P_ref": 20}


def default_inputs() -> dict[str, Any]:
    """SAM's default tower, with its 9,339 heliostats."""
    return {
        name: value for group in sam_models.tower(Path()).export().values() for name, value in group.items()
    }


def case_of(sam: dict[str, Any]) -> Case:
    optics = {"reflectance": sam["helio_reflectance"], "slope_error_mrad": sam["helio_optical_error_mrad"]}
    return ye.load_case("tower150").with_values(
        {
            "field": {
                "heliostats": 1500,
                "heliostat_width_m": sam["helio_width"],
                "heliostat_height_m": sam["helio_height"],
                "layout": {"inner_radius": sam["land_min"]},
                "optics": {
                    **optics,
                    "tracking_error_mrad": 0,
                    "attenuation": [sam[f"c_atm_{n}"] for n in range(4)],
                },
            },
            "receiver.diameter_m": sam["D_rec"],
            "receiver.height_m": sam["rec_height"],
            "receiver.tower_height_m": sam["h_tower"],
            "receiver.panels": round(sam["N_panels"]),
        }
    )


def small_inputs(weather: Path) -> dict[str, Any]:
    """Smaller heliostats round a tower of 100 m, as SolarPILOT lays them out."""
    sam = default_inputs() | SMALL
    return sam | {"helio_positions": _executed(sam, weather, calc_fluxmaps=0).heliostat_positions}


@dataclass(frozen=True)
class Maps:
    zenith_deg: Floats
    azimuth_deg: Floats
    efficiency: Floats  # without the receiver's absorptance
    panel_shares: Floats  # [position, panel], in this engine's order


def _executed(sam: dict[str, Any], weather: Path, **values: Any) -> Any:
    from PySAM import Solarpilot

    model = Solarpilot.new()
    own = {
        "solar_resource_file": str(weather),
        "helio_optical_error": sam["helio_optical_error_mrad"] / 1000,
        "rec_aspect": sam["rec_height"] / sam["D_rec"],
        "q_design": sam["P_ref"] / sam["design_eff"] * sam["solarm"],
        "is_optimize": 0,
    }
    model.SolarPILOT.assign({name: sam[name] for name in dir(model.SolarPILOT) if name in sam} | own | values)
    model.execute()
    return SimpleNamespace(**model.Outputs.export())


def solarpilot(sam: dict[str, Any], weather: Path, rows: int) -> Maps:
    """It samples the flux at `rows` points up each panel. SAM asks for one, which gives the waist's flux alone."""
    panels = round(sam["N_panels"])
    found = _executed(
        sam,
        weather,
        helio_positions_in=sam["helio_positions"],
        calc_fluxmaps=1,
        n_flux_x=panels,
        n_flux_y=rows,
    )
    azimuth, zenith, efficiency = np.array(found.opteff_table).T
    flux = np.array(found.flux_table).reshape(len(zenith), rows, panels).sum(axis=1)
    return Maps(zenith, azimuth, efficiency / sam["rec_absorptance"], flux[:, ::-1])


def ours(sam: dict[str, Any], like: Maps) -> Traced:
    case, xy = case_of(sam), np.array(sam["helio_positions"])
    assert case.field and case.receiver
    return trace(
        case.field, case.receiver, np.c_[xy[:, :2], np.zeros(len(xy))], like.zenith_deg, like.azimuth_deg
    )


def differences(theirs: Maps, traced: Traced, weather: ye.Weather) -> tuple[float, float, float]:
    """The worst efficiency and, last, the worst panel above 15° of elevation; and the DNI-weighted year's error."""
    from yieldengine.parts.tower.sun_maps import nearest

    timeline = ye.build_timeline(ye.load_case("tower150"), weather)
    east, north, up = (values[timeline.sun.up > 0] for values in timeline.sun)
    at = nearest(
        theirs.zenith_deg,
        theirs.azimuth_deg,
        np.degrees(np.arccos(up)),
        np.degrees(np.arctan2(-east, -north)),
    )
    weights = np.bincount(at, timeline.dni[timeline.sun.up > 0], len(theirs.zenith_deg))
    high = theirs.zenith_deg < 75
    efficiency, panels = traced.table.efficiency.to_numpy(), traced.flux.sum(axis=1)
    return (
        float(np.abs(efficiency - theirs.efficiency)[high].max()),
        float(weights @ efficiency / (weights @ theirs.efficiency) - 1),
        float(np.abs(panels / panels.sum(axis=1, keepdims=True) / theirs.panel_shares - 1)[high].max()),
    )
