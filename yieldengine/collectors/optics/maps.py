"""A layout turned into what the tower collector takes: an efficiency matrix and flux maps."""

import dataclasses
from dataclasses import dataclass
from typing import Any

import numpy as np

from kernels.jit import Floats
from yieldengine._stages import case_stage
from yieldengine.case.optics import SunMaps
from yieldengine.case.tables import EfficiencyMatrix
from yieldengine.case.tower import HeliostatField, Receiver
from yieldengine.collectors.optics.layout import positions_of, year_of_suns
from yieldengine.collectors.optics.trace import Traced, trace
from yieldengine.collectors.sun_maps import circuit_maps, nearest

ZENITHS_DEG = (0.0, 15.0, 30.0, 45.0, 55.0, 63.0, 70.0, 75.0, 80.0, 85.0)
AZIMUTHS_DEG = tuple(range(-180, 181, 30))
_FIELD_KEYS = (
    "heliostats",
    "heliostat_width_m",
    "heliostat_height_m",
    "mirror_fraction",
    "positions",
    "layout",
    "optics",
)
_RECEIVER_KEYS = ("diameter_m", "height_m", "tower_height_m", "panels", "sections_per_panel")


@dataclass(frozen=True, eq=False)
class FieldMaps:
    xyz: Floats
    traced: Traced  # on the matrix's grid, row after row
    weights: Floats  # of those positions in a year of clear skies
    matrix: EfficiencyMatrix
    flux_maps: SunMaps


@dataclass(frozen=True)
class _Tower:
    """Equal to another if the optics cannot tell them apart."""

    geometry: tuple[Any, ...]
    sections: tuple[HeliostatField, Receiver] = dataclasses.field(compare=False)


@case_stage(keep=4)
def _field_maps(tower: _Tower, latitude: float) -> FieldMaps:
    field, receiver = tower.sections
    zenith, azimuth = (grid.ravel() for grid in np.meshgrid(ZENITHS_DEG, AZIMUTHS_DEG, indexing="ij"))
    suns = year_of_suns(latitude)
    weights = np.bincount(nearest(zenith, azimuth, suns[0], suns[1]), suns[2], len(zenith))
    xyz = positions_of(field, receiver, latitude)
    traced = trace(field, receiver, xyz, zenith, azimuth, latitude >= 0, weights)
    values = traced.table.efficiency.to_numpy().reshape(len(ZENITHS_DEG), -1).tolist()
    matrix = EfficiencyMatrix.model_validate(
        {"zenith_deg": ZENITHS_DEG, "azimuth_deg": AZIMUTHS_DEG, "values": values}
    )
    flux = traced.flux + 1e-30  # a field that is wholly in shade still needs a map
    maps = SunMaps.model_validate(
        {"zenith_deg": zenith.tolist(), "azimuth_deg": azimuth.tolist(), "values": flux.tolist()}
    )
    return FieldMaps(xyz, traced, weights / weights.sum(), matrix, maps)


def field_maps(field: HeliostatField, receiver: Receiver, latitude: float) -> FieldMaps:
    """Remembered by the values that the optics read, so that cleanliness or tubes can change at no cost."""
    geometry = (
        *(getattr(field, key) for key in _FIELD_KEYS),
        *(getattr(receiver, key) for key in _RECEIVER_KEYS),
    )
    return _field_maps(_Tower(geometry, (field, receiver)), latitude)


@case_stage(keep=4)
def resolved(field: HeliostatField, receiver: Receiver, latitude: float) -> tuple[HeliostatField, Receiver]:
    """The same tower with a count, a matrix and flux maps in place of its layout."""
    maps = field_maps(field, receiver, latitude)
    mean = np.mean(circuit_maps(np.tensordot(maps.weights, maps.traced.flux, 1), receiver), axis=0)
    plain = {
        "heliostats": len(maps.xyz),
        "efficiency": maps.matrix,
        "positions": None,
        "layout": None,
        "optics": None,
    }
    flux = {"flux_map": receiver.flux_map or mean.tolist()}
    flux_maps = {"flux_maps": receiver.flux_maps or maps.flux_maps} if receiver.flux_follows_sun else {}
    return HeliostatField.model_validate(dict(field) | plain), Receiver.model_validate(
        dict(receiver) | flux | flux_maps
    )
