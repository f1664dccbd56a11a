"""Where the heliostats stand: as given, or in a radial-staggered pattern."""

import math

import numpy as np

from yieldengine._kernels.jit import Floats
from yieldengine._kernels.sky.sun import BEAM_KNEE
from yieldengine.errors import InputError
from yieldengine.parts.tower.keys import HeliostatField, Receiver
from yieldengine.parts.tower.layout_keys import Layout
from yieldengine.parts.tower.trace import trace

_SPARE = 1.6  # places laid out for each one that is kept
_SIDE_BY_SIDE = 1.85  # widths between heliostats where a zone of rings begins
_NEW_ZONE = 4 / 3  # the growth of that spacing at which the next zone begins
_MOST_HELIOSTATS = 2_000_000


def year_of_suns(latitude: float) -> tuple[Floats, Floats, Floats]:
    """Zenith, azimuth and clear-sky weight of sun positions that stand for a year."""
    declination, hour = np.meshgrid(np.radians([-20.3, 0, 20.3]), np.radians(np.arange(-90, 91, 30) + 0.01))
    sine, cosine = math.sin(math.radians(abs(latitude))), math.cos(math.radians(latitude))
    up = sine * np.sin(declination) + cosine * np.cos(declination) * np.cos(hour)
    azimuth = np.arctan2(
        np.cos(declination) * np.sin(hour),
        sine * np.cos(declination) * np.cos(hour) - cosine * np.sin(declination),
    )
    day = up > 0.09
    return np.degrees(np.arccos(up[day])), np.degrees(azimuth[day]), up[day] / (up[day] + BEAM_KNEE)


def _rings(field: HeliostatField, receiver: Receiver, layout: Layout, count: float) -> Floats:
    """At least `count` places for heliostats, in staggered rings.

    At a density of 1, a heliostat just sees the receiver over the one two rings ahead. No density brings two closer
    than a mirror's diagonal.
    """
    width, height, tower_m = field.heliostat_width_m, field.heliostat_height_m, receiver.tower_height_m
    diagonal = math.hypot(width, height) * 1.001
    rings: list[Floats] = []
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
        rings.append(radius * np.c_[np.sin(angles), np.cos(angles), np.zeros(in_ring)])
        total += in_ring
        aside = 2 * radius * math.sin(math.pi / in_ring / 2)
        radius += max(to_see / 2, diagonal / 2, math.sqrt(max(diagonal**2 - aside**2, 0)))
    return np.concatenate(rings)


def _best_places(
    field: HeliostatField, receiver: Receiver, xyz: Floats, latitude: float, count: int
) -> Floats:
    """The `count` places that give most light over a year, with shading and blocking left out."""
    zenith, azimuth, weights = year_of_suns(latitude)
    traced = trace(
        field, receiver, xyz, zenith, azimuth, latitude >= 0, weights, obstruct=False, mapped=False
    )
    return xyz[np.sort(np.argsort(-traced.by_heliostat, kind="stable")[:count])]


def _generated(
    field: HeliostatField, receiver: Receiver, layout: Layout, latitude: float, count: int
) -> Floats:
    places = _rings(field, receiver, layout, _SPARE * count) * (1, math.copysign(1, latitude), 1)
    return _best_places(field, receiver, places, latitude, count)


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


def check_positions(field: HeliostatField, receiver: Receiver, xyz: Floats) -> None:
    """Refuse heliostats that stand in the tower, above the receiver, or in each other's way."""
    from scipy.spatial import KDTree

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
    distance, nearest = KDTree(xyz[:, :2]).query(xyz[:, :2], k=2)
    close = np.flatnonzero(distance[:, 1] < side_m)
    for i in close[:1]:
        other = nearest[i, 1] if nearest[i, 1] != i else nearest[i, 0]
        raise InputError(
            f"field.positions: {name(i)} and {name(other)} overlap, {distance[i, 1]:.3g} m apart with mirrors of "
            f"{side_m:g} m ({len(close)} heliostats are that close to another); move them."
        )


def positions_of(field: HeliostatField, receiver: Receiver, latitude: float) -> Floats:
    """[heliostat, east north up] in metres from the tower's foot."""
    if field.positions:
        given = field.positions
        xyz = np.c_[given.x_m, given.y_m, given.z_m or np.zeros(len(given.x_m))]
        check_positions(field, receiver, xyz)
        return (
            xyz
            if field.heliostats in (None, len(xyz))
            else _best_places(field, receiver, xyz, latitude, field.heliostats or 0)
        )
    layout = field.layout or Layout()
    if layout.design_mw:
        return _for_design_power(field, receiver, layout, latitude, layout.design_mw)
    return _generated(field, receiver, layout, latitude, field.heliostats or 0)
