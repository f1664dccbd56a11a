"""A layout turned into what the tower collector takes: an efficiency matrix and flux maps."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from yieldengine._kernels.jit import Floats
from yieldengine.parts.tower.keys import HeliostatField, Receiver
from yieldengine.parts.tower.layout import positions_of
from yieldengine.parts.tower.layout_keys import SunMaps
from yieldengine.parts.tower.sample import sampled_optics
from yieldengine.parts.tower.sun_maps import circuit_maps, nearest
from yieldengine.parts.tower.sun_positions import within_reach, year_of_suns
from yieldengine.parts.tower.tables import EfficiencyMatrix
from yieldengine.parts.tower.trace import Traced, trace
from yieldengine.schema.section import entries_of, without_keys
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


class WholeField(NamedTuple):
    """A field of which every heliostat was traced."""

    xyz: Floats
    traced: Traced  # on the matrix's grid, row after row
    weights: Floats  # of those positions in a year of clear skies


@dataclass(frozen=True, eq=False)
class _Maps:
    """What a run needs of a field's optics."""

    heliostats: int
    matrix: EfficiencyMatrix
    mean_flux: Floats  # over a year of clear skies
    flux_maps: SunMaps | None


@cached(keep=4)
def _year_weights(latitude: float) -> Floats:
    """The share of a year of clear skies that each position of the matrix's grid stands for."""
    zenith, azimuth, weights = year_of_suns(latitude)
    return np.bincount(nearest(_ZENITH, _AZIMUTH, zenith, azimuth), weights, len(_ZENITH)) / weights.sum()


@cached(keep=4)
def _reached(latitude: float) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The positions of the grid that a run can read; and for every position, which of those is the nearest to it.

    A run's matrix is traced only at the first. The others just fill it up.
    """
    traced = np.flatnonzero(within_reach(latitude, ZENITHS_DEG, AZIMUTHS_DEG))
    return traced, nearest(_ZENITH[traced], _AZIMUTH[traced], _ZENITH, _AZIMUTH)


@cached(keep=4)
def _receiver_geometry(receiver: Receiver) -> Receiver:
    return without_keys(receiver, _OTHER_RECEIVER_KEYS)


def _geometry(field: HeliostatField, receiver: Receiver) -> tuple[HeliostatField, Receiver]:
    """Only the keys that the optics read. Tracing is cached by these, so that others change at no cost."""
    return without_keys(field, _OTHER_FIELD_KEYS), _receiver_geometry(receiver)


@cached(keep=2)
def _whole_field(field: HeliostatField, receiver: Receiver, latitude: float) -> WholeField:
    xyz, weights = positions_of(field, receiver, latitude), _year_weights(latitude)
    return WholeField(xyz, trace(field, receiver, xyz, _ZENITH, _AZIMUTH, latitude >= 0, weights), weights)


def whole_field(field: HeliostatField, receiver: Receiver, latitude: float) -> WholeField:
    """Lay out the field and trace every heliostat."""
    return _whole_field(*_geometry(field, receiver), latitude)


@cached(keep=4)
def _sampled_maps(field: HeliostatField, receiver: Receiver, latitude: float, every_map: bool) -> _Maps:
    """Lay out the field and trace a sample. The flux maps of single positions are made only with `every_map`."""
    xyz, (traced, stand_in) = positions_of(field, receiver, latitude), _reached(latitude)
    weights = np.bincount(stand_in, _year_weights(latitude), len(traced))
    zenith, azimuth, used = _ZENITH[traced], _AZIMUTH[traced], weights > 0
    efficiency, flux = sampled_optics(field, receiver, xyz, latitude, zenith, azimuth, every_map | used)
    values = efficiency[stand_in].reshape(len(ZENITHS_DEG), -1).tolist()
    matrix = EfficiencyMatrix.model_validate(
        {"zenith_deg": ZENITHS_DEG, "azimuth_deg": AZIMUTHS_DEG, "values": values}
    )
    flux_maps = None
    if every_map:
        values = (flux + 1e-30).tolist()  # a field that is wholly in shade still needs a map
        flux_maps = SunMaps.model_validate(
            {"zenith_deg": zenith.tolist(), "azimuth_deg": azimuth.tolist(), "values": values}
        )
    return _Maps(len(xyz), matrix, np.tensordot(weights[used], flux[used], 1), flux_maps)


@cached(keep=4)
def _with_flux(receiver: Receiver, maps: _Maps) -> Receiver:
    """The receiver with the traced flux maps in place of those that it lacks."""
    mean = np.mean(circuit_maps(maps.mean_flux, receiver), axis=0)
    flux = {"flux_map": receiver.flux_map or mean.tolist(), "flux_maps": receiver.flux_maps or maps.flux_maps}
    return Receiver.model_validate(entries_of(receiver) | flux)


@cached(keep=4)
def with_traced_optics(
    field: HeliostatField, receiver: Receiver, latitude: float
) -> tuple[HeliostatField, Receiver]:
    """The field and the receiver with a heliostat count, an efficiency matrix and flux maps in place of the layout."""
    follows = receiver.flux_follows_sun and not receiver.flux_maps
    maps = _sampled_maps(*_geometry(field, receiver), latitude, follows)
    plain = {
        "heliostats": maps.heliostats,
        "efficiency": maps.matrix,
        "positions": None,
        "layout": None,
        "optics": None,
    }
    return HeliostatField.model_validate(entries_of(field) | plain), _with_flux(receiver, maps)
