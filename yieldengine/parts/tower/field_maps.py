"""A layout turned into what the tower collector takes: an efficiency matrix and flux maps."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from yieldengine._kernels.jit import Floats
from yieldengine.parts.tower.keys import HeliostatField, Receiver
from yieldengine.parts.tower.layout import positions_of, year_of_suns
from yieldengine.parts.tower.layout_keys import SunMaps
from yieldengine.parts.tower.sun_maps import circuit_maps, nearest
from yieldengine.parts.tower.tables import EfficiencyMatrix
from yieldengine.parts.tower.trace import Traced, trace
from yieldengine.schema.section import without_keys
from yieldengine.support.cache import cached

ZENITHS_DEG = (0.0, 15.0, 30.0, 45.0, 55.0, 63.0, 70.0, 75.0, 80.0, 85.0)
AZIMUTHS_DEG = tuple(range(-180, 181, 30))
_ZENITH, _AZIMUTH = (grid.ravel() for grid in np.meshgrid(ZENITHS_DEG, AZIMUTHS_DEG, indexing="ij"))
# The keys that the optics do not read.
_OTHER_FIELD_KEYS = HeliostatField.model_fields.keys() - {
    "heliostats",
    "heliostat_width_m",
    "heliostat_height_m",
    "mirror_fraction",
    "positions",
    "layout",
    "optics",
}
_OTHER_RECEIVER_KEYS = Receiver.model_fields.keys() - {
    "diameter_m",
    "height_m",
    "tower_height_m",
    "panels",
    "sections_per_panel",
}


@dataclass(frozen=True, eq=False)
class FieldMaps:
    xyz: Floats
    traced: Traced  # on the matrix's grid, row after row
    weights: Floats  # of those positions in a year of clear skies

    @cached_property
    def matrix(self) -> EfficiencyMatrix:
        values = self.traced.table.efficiency.to_numpy().reshape(len(ZENITHS_DEG), -1).tolist()
        return EfficiencyMatrix.model_validate(
            {"zenith_deg": ZENITHS_DEG, "azimuth_deg": AZIMUTHS_DEG, "values": values}
        )

    @cached_property
    def flux_maps(self) -> SunMaps:
        flux = self.traced.flux + 1e-30  # a field that is wholly in shade still needs a map
        return SunMaps.model_validate(
            {"zenith_deg": _ZENITH.tolist(), "azimuth_deg": _AZIMUTH.tolist(), "values": flux.tolist()}
        )


@cached(keep=4)
def _field_maps(field: HeliostatField, receiver: Receiver, latitude: float, every_map: bool) -> FieldMaps:
    suns = year_of_suns(latitude)
    weights = np.bincount(nearest(_ZENITH, _AZIMUTH, suns[0], suns[1]), suns[2], len(_ZENITH))
    xyz = positions_of(field, receiver, latitude)
    traced = trace(
        field, receiver, xyz, _ZENITH, _AZIMUTH, latitude >= 0, weights, mapped=every_map | (weights > 0)
    )
    return FieldMaps(xyz, traced, weights / weights.sum())


def field_maps(
    field: HeliostatField, receiver: Receiver, latitude: float, every_map: bool = True
) -> FieldMaps:
    """Lay out and trace the field. It is cached by the keys that the optics read, so others change at no cost.

    Without `every_map`, only the positions that have a weight have a flux map. The efficiencies are the same.
    """
    geometry = without_keys(field, _OTHER_FIELD_KEYS), without_keys(receiver, _OTHER_RECEIVER_KEYS)
    return _field_maps(*geometry, latitude, every_map)


@cached(keep=4)
def with_traced_optics(
    field: HeliostatField, receiver: Receiver, latitude: float
) -> tuple[HeliostatField, Receiver]:
    """The field and the receiver with a heliostat count, an efficiency matrix and flux maps in place of the layout."""
    follows = receiver.flux_follows_sun and not receiver.flux_maps
    maps = field_maps(field, receiver, latitude, every_map=follows)
    used = maps.weights > 0
    mean = np.mean(
        circuit_maps(np.tensordot(maps.weights[used], maps.traced.flux[used], 1), receiver), axis=0
    )
    plain = {
        "heliostats": len(maps.xyz),
        "efficiency": maps.matrix,
        "positions": None,
        "layout": None,
        "optics": None,
    }
    flux = {"flux_map": receiver.flux_map or mean.tolist()}
    flux_maps = {"flux_maps": maps.flux_maps} if follows else {}
    return HeliostatField.model_validate(dict(field) | plain), Receiver.model_validate(
        dict(receiver) | flux | flux_maps
    )
