"""Where the heliostats stand: as given, or in a radial-staggered pattern."""

import math
from typing import NamedTuple

import numpy as np

from yieldengine._kernels.jit import Floats, Ints
from yieldengine.errors import InputError
from yieldengine.parts.tower.keys import HeliostatField, Receiver
from yieldengine.parts.tower.layout_keys import Layout, Positions
from yieldengine.parts.tower.sun_positions import sun_vectors, year_of_suns
from yieldengine.parts.tower.trace import every_heliostat, scene_of, tower_shade, trace, trace_sample
from yieldengine.support.cache import cached

_SPARE = 1.6  # places laid out for each one that is kept
_SIDE_BY_SIDE = 1.85  # widths between heliostats where a zone of rings begins
_NEW_ZONE = 4 / 3  # the growth of that spacing at which the next zone begins
_MOST_HELIOSTATS = 2_000_000
# The bearings, from north to south, at which each ring is traced to rank its places.
_BEARINGS = np.linspace(0, math.pi, 13)
_TYPICAL_AIM = 3**-0.5  # the root mean square of aim points that are spread evenly from -1 to 1


class _Ring(NamedTuple):
    radius_m: float
    bearings: Floats  # of its places, in radians from the pole's side towards the east


def _rings(field: HeliostatField, receiver: Receiver, layout: Layout, count: float) -> list[_Ring]:
    """Staggered rings with at least `count` places for heliostats.

    At a density of 1, a heliostat just sees the receiver over the one two rings ahead. No density brings two closer
    than a mirror's diagonal.
    """
    width, height, tower_m = field.heliostat_width_m, field.heliostat_height_m, receiver.tower_height_m
    diagonal = math.hypot(width, height) * 1.001
    rings: list[_Ring] = []
    radius, in_ring, total = max(layout.inner_radius * tower_m, receiver.diameter_m + diagonal), 0, 0
    while total < count:
        closer = math.sqrt(
            next((density for outer, density in layout.zones if radius <= outer * tower_m), 1.0)
        )
        wanted, to_see = (
            max(_SIDE_BY_SIDE * width / closer, diagonal),
            height * math.hypot(radius, tower_m) / tower_m * 0.9 / closer,
        )
        if not in_ring or not wanted <= 2 * radius * math.sin(math.pi / in_ring) <= _NEW_ZONE * wanted:
            radius += max(to_see / 2, diagonal / 2) if in_ring else 0  # the stagger is broken here
            in_ring = max(int(math.pi / math.asin(min(wanted / (2 * radius), 1))), 2)
        angles = (np.arange(in_ring) + len(rings) % 2 / 2) * (2 * math.pi / in_ring)
        rings.append(_Ring(radius, angles))
        total += in_ring
        aside = 2 * radius * math.sin(math.pi / in_ring / 2)
        radius += max(to_see / 2, diagonal / 2, math.sqrt(max(diagonal**2 - aside**2, 0)))
    return rings


def _places(rings: list[_Ring], latitude: float) -> Floats:
    """[place, east north up] of the rings' places, ring after ring."""
    radius = np.repeat([ring.radius_m for ring in rings], [len(ring.bearings) for ring in rings])
    bearing = np.concatenate([ring.bearings for ring in rings])
    poleward = math.copysign(1, latitude)
    return np.stack([radius * np.sin(bearing), poleward * radius * np.cos(bearing), 0 * radius], axis=1)


def _best(xyz: Floats, efficiency: Floats, count: int) -> Floats:
    """The `count` most efficient places, in their order. Of two that differ only by rounding, the first wins."""
    rank = np.arange(len(xyz)) - np.rint(efficiency * 1e9).astype(np.int64) * len(xyz)
    return xyz.compress(rank <= np.partition(rank, count - 1)[count - 1], axis=0)


def _best_given(
    field: HeliostatField, receiver: Receiver, xyz: Floats, latitude: float, count: int
) -> Floats:
    """The `count` places that give most light over a year, with shading and blocking left out."""
    zenith, azimuth, weights = year_of_suns(latitude)
    traced = trace(
        field, receiver, xyz, zenith, azimuth, latitude >= 0, weights, obstruct=False, mapped=False
    )
    return _best(xyz, traced.by_heliostat, count)


def _generated(
    field: HeliostatField, receiver: Receiver, layout: Layout, latitude: float, count: int
) -> Floats:
    """The `count` places in rings that give most light over a year, with shading and blocking left out.

    Apart from the tower's shadow, that light changes smoothly round a ring, and is the same east and west. So each
    ring is traced at a few bearings, and only the shadow is worked out for every place.
    """
    rings, (zenith, azimuth, weights) = (
        _rings(field, receiver, layout, _SPARE * count),
        year_of_suns(latitude),
    )
    probes = _places([_Ring(ring.radius_m, _BEARINGS) for ring in rings], latitude)
    scene = scene_of(field, receiver, probes, latitude >= 0, obstruct=False)
    alike = every_heliostat(scene)._replace(aims=np.full(len(probes), _TYPICAL_AIM))
    probed = np.empty(len(probes))
    probed[scene.order] = trace_sample(
        scene.without_tower_shadow(), alike, zenith, azimuth, weights, mapped=False
    ).by_heliostat
    unshaded = [
        np.interp(math.pi - abs(math.pi - ring.bearings), _BEARINGS, of_ring)
        for ring, of_ring in zip(rings, probed.reshape(len(rings), -1), strict=True)
    ]
    xyz = _places(rings, latitude)
    shade, _ = tower_shade(scene, xyz, sun_vectors(zenith, azimuth, latitude >= 0), sun_weights=weights)
    return _best(xyz, np.concatenate(unshaded) * (1 - shade), count)


def _for_design_power(
    field: HeliostatField, receiver: Receiver, layout: Layout, latitude: float, wanted_mw: float
) -> Floats:
    """The fewest heliostats, near enough, that put the design power on the receiver at noon on the equinox."""
    each_mw, efficiency = field.mirror_m2 * layout.design_dni_w_m2 / 1e6, 0.65
    for _ in range(30):
        count = math.ceil(wanted_mw / each_mw / efficiency)
        if efficiency < 0.15 or count > _MOST_HELIOSTATS:
            break
        xyz = _generated(field, receiver, layout, latitude, count)
        noon = trace(field, receiver, xyz, [abs(latitude)], [0], latitude >= 0, mapped=False)
        efficiency = noon.table.efficiency[0]
        if abs(count - wanted_mw / each_mw / efficiency) <= max(1, 5e-4 * count):
            return xyz
    raise InputError(
        f"field.layout.design_mw of {wanted_mw:g} is out of reach; lower it, or enlarge tower and receiver."
    )


@cached(keep=2)
def _surveyed(given: Positions) -> tuple[Floats, Floats, Ints]:
    """The pivots as [heliostat, east north up]; and for each, the distances and numbers of the two nearest to it."""
    from scipy.spatial import KDTree

    xyz = np.c_[given.x_m, given.y_m, given.z_m or np.zeros(len(given.x_m))]
    distance, nearest = KDTree(xyz[:, :2]).query(xyz[:, :2], k=2)
    return xyz, distance, nearest


def _checked_positions(field: HeliostatField, receiver: Receiver, given: Positions) -> Floats:
    """The given pivots, unless a heliostat stands in the tower, above the receiver, or in another's way."""
    xyz, distance, nearest = _surveyed(given)

    def name(i: int) -> str:
        return f"heliostat {i + 1} at ({xyz[i, 0]:g}, {xyz[i, 1]:g})"

    side_m, tower_m = (
        max(field.heliostat_width_m, field.heliostat_height_m),
        max(field.optical.tower_diameter_m or 0, receiver.diameter_m),
    )
    for i in np.flatnonzero(np.hypot(xyz[:, 0], xyz[:, 1]) < (tower_m + side_m) / 2)[:1]:
        raise InputError(
            f"field.positions: {name(i)} stands in the tower, {tower_m:g} m across; move it. The tower is at (0, 0)."
        )
    for i in np.flatnonzero(xyz[:, 2] >= receiver.tower_height_m)[:1]:
        raise InputError(
            f"field.positions: {name(i)} stands above the receiver; give heights from the tower's foot."
        )
    close = np.flatnonzero(distance[:, 1] < side_m)
    for i in close[:1]:
        other = nearest[i, 1] if nearest[i, 1] != i else nearest[i, 0]
        raise InputError(
            f"field.positions: {name(i)} and {name(other)} overlap, {distance[i, 1]:.3g} m apart with mirrors of "
            f"{side_m:g} m ({len(close)} heliostats are that close to another); move them."
        )
    return xyz


def positions_of(field: HeliostatField, receiver: Receiver, latitude: float) -> Floats:
    """[heliostat, east north up] in metres from the tower's foot."""
    if field.positions:
        xyz = _checked_positions(field, receiver, field.positions)
        return (
            xyz
            if field.heliostats in (None, len(xyz))
            else _best_given(field, receiver, xyz, latitude, field.heliostats or 0)
        )
    layout = field.layout or Layout()
    if layout.design_mw:
        return _for_design_power(field, receiver, layout, latitude, layout.design_mw)
    return _generated(field, receiver, layout, latitude, field.heliostats or 0)
