"""The optics of given heliostats at given positions of the sun."""

import math
import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache, partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, DTypeLike, NDArray

from yieldengine._kernels.jit import Floats, Ints, Records
from yieldengine._kernels.optics.field_optics import (
    OPTICAL_FACTORS,
    TRACE_WORKSPACE,
    Heliostats,
    trace_heliostats,
)
from yieldengine._kernels.optics.images import Beam, Cylinder
from yieldengine._kernels.optics.lanes import MAX_SUNS, TABLE_END, TABLE_POINTS
from yieldengine._kernels.optics.obstruction import NeighbourGrid
from yieldengine._kernels.vectors import LANES
from yieldengine.parts.tower.keys import HeliostatField, Receiver
from yieldengine.support.progress import log_waiting

_LEAST_STRIPS = 32
_BATCH = 512  # heliostats in a thread's task; fixed, so that the sums do not depend on the cores
_SLOW_FIELD = 100_000  # heliostats
_SUN_SD = {"pillbox": 0.5, "limb_darkened": 0.472, "gaussian": 1.0}  # along one axis, over `sun_mrad`


@dataclass(frozen=True, eq=False)
class Traced:
    """A field's optics by sun position.

    Each factor in `table` is the share that is left of the power which reaches it. Their product, times the
    reflectance, is the efficiency.
    """

    table: pd.DataFrame  # a row for each sun position: zenith_deg, azimuth_deg, the parts, efficiency
    flux: Floats  # [position, row from the top, panel] as shares of the sunlight on the mirrors
    by_heliostat: Floats  # efficiency, weighted over the positions


@cache
def _ramp() -> Floats:
    x = np.arange(TABLE_POINTS + 2) * (2 * TABLE_END / TABLE_POINTS) - TABLE_END
    return np.array(
        [v * math.erfc(-v / math.sqrt(2)) / 2 + math.exp(-v * v / 2) / math.sqrt(2 * math.pi) for v in x]
    )


def _cells(xyz: Floats, size_m: float) -> tuple[NeighbourGrid, Ints]:
    """The heliostats sorted into a square grid, for finding neighbours, and the order in which they were sorted."""
    corner = xyz[:, :2].min(axis=0)
    # A stray far heliostat must not make the grid huge.
    size_m = max(size_m, float(np.ptp(xyz[:, :2])) / 2000)
    column, row = ((xyz[:, :2] - corner) // size_m).astype(int).T
    columns, rows = int(column.max()) + 1, int(row.max()) + 1
    order = np.argsort(row * columns + column, kind="stable")
    firsts = np.searchsorted((row * columns + column)[order], np.arange(columns * rows + 1)).astype(np.int32)
    relief_m = min(float(np.ptp(xyz[:, 2])), size_m)
    return NeighbourGrid(
        np.ascontiguousarray(xyz[order]),
        firsts,
        float(corner[0]),
        float(corner[1]),
        size_m,
        columns,
        rows,
        relief_m,
    ), order.astype(np.int32)


def _aligned(size: int, kind: DTypeLike) -> Records:
    """Zeros that begin on a cache line, so that no vector straddles two."""
    length = size * np.dtype(kind).itemsize
    raw = np.zeros(length + 64, np.uint8)
    return raw[-raw.ctypes.data % 64 :][:length].view(kind)


def _work(suns: Floats, weights: Floats) -> tuple[Records, int]:
    """The kernel's record, and the number of its suns: the last is repeated to fill a vector."""
    count, work = LANES * math.ceil(len(suns) / LANES), _aligned(1, TRACE_WORKSPACE)
    sun = suns[np.arange(count).clip(max=len(suns) - 1)].T
    flat = np.hypot(sun[0], sun[1]).clip(1e-9)
    work["sun"][0, :, :count], work["bearing"][0, :, :count] = sun, sun[:2] / flat
    work["slope"][0, :count], work["weight"][0, : len(suns)] = sun[2] / flat, weights
    return work, count


def trace(
    field: HeliostatField,
    receiver: Receiver,
    xyz: Floats,
    zenith_deg: ArrayLike,
    azimuth_deg: ArrayLike,
    northern: bool = True,
    weights: ArrayLike = 1.0,
    obstruct: bool = True,
    mapped: ArrayLike = True,
) -> Traced:
    """Trace the field at each sun position. `xyz` is east, north and up from the tower's foot.

    Azimuth runs from the equator-facing direction towards the west, and so do the flux maps' panels.
    A position that is not `mapped` is quicker, and has NaN for a flux map.
    """
    optics, equator = field.optical, -1.0 if northern else 1.0
    zenith, azimuth, weight = np.broadcast_arrays(np.radians(zenith_deg), np.radians(azimuth_deg), weights)
    suns = np.stack(
        [-np.sin(zenith) * np.sin(azimuth), equator * np.sin(zenith) * np.cos(azimuth), np.cos(zenith)],
        axis=-1,
    )
    cells, order = _cells(xyz, math.hypot(field.heliostat_width_m, field.heliostat_height_m))
    tower_m = receiver.diameter_m if optics.tower_diameter_m is None else optics.tower_diameter_m
    margin = math.inf if optics.aiming == "centre" else optics.aim_margin
    heliostats = Heliostats(
        cells,
        field.heliostat_width_m,
        field.heliostat_height_m,
        np.array(optics.attenuation),
        margin,
        tower_m / 2,
        obstruct,
    )
    focal_m = (
        {"slant": 0.0, "flat": math.inf}[optics.focus] if isinstance(optics.focus, str) else optics.focus
    )
    normal_mrad = math.hypot(optics.slope_error_mrad, optics.tracking_error_mrad)
    beam = Beam(_SUN_SD[optics.sun_shape] * optics.sun_mrad / 1000, normal_mrad / 1000, focal_m, _ramp())
    each = math.ceil(_LEAST_STRIPS / receiver.panels)
    around = np.linspace(0, 2 * math.pi, each * receiver.panels + 1)
    tower = Cylinder(
        receiver.tower_height_m,
        receiver.diameter_m / 2,
        receiver.height_m,
        -np.sin(around),
        equator * np.cos(around),
    )

    # A grid holds the zenith many times, and both ends of its azimuths. The kernel takes the lowest sun first.
    _, firsts, places = np.unique(
        suns[:, ::-1].round(12) + 0.0, axis=0, return_index=True, return_inverse=True
    )
    shares, suns = np.bincount(places, weight / weight.sum()).astype(float), suns[firsts]
    levels, own = np.zeros((len(suns), len(OPTICAL_FACTORS))), np.zeros(len(xyz))
    maps = np.zeros((len(suns), receiver.sections_per_panel, receiver.panels))
    wanted = np.bincount(places, np.broadcast_to(mapped, places.shape)) > 0
    groups = (np.flatnonzero(wanted), np.flatnonzero(~wanted))
    passes = [group[start : start + MAX_SUNS] for group in groups for start in range(0, len(group), MAX_SUNS)]

    def batch(some: NDArray[np.intp], first: int) -> tuple[Floats, Floats]:
        (work, count), rows = _work(suns[some], shares[some]), maps.shape[1] if wanted[some[0]] else 1
        flux = _aligned(receiver.panels * rows * count, float).reshape(receiver.panels, rows, count)
        trace_heliostats(heliostats, beam, tower, first, work, count, own[first : first + _BATCH], flux)
        return work["left"][0].T[: len(some)], flux.T[: len(some), ::-1]

    def report(done: int) -> None:
        if len(xyz) >= _SLOW_FIELD:
            share = done / (len(xyz) * len(suns))
            log_waiting("field", f"Tracing {len(xyz):,} heliostats is slow: {100 * share:.0f} % is done.")

    report(done := 0)
    starts = range(0, len(xyz), _BATCH)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        for some in passes:
            for first, (level, flux) in zip(starts, pool.map(partial(batch, some), starts), strict=True):
                levels[some] += level
                maps[some] += flux
                report(done := done + len(some) * min(_BATCH, len(xyz) - first))
    maps[~wanted] = np.nan
    left, by_heliostat = levels[places] / len(xyz), np.empty(len(xyz))
    by_heliostat[order] = own
    table = pd.DataFrame(left / np.c_[np.ones(len(left)), left[:, :-1]].clip(1e-12), columns=OPTICAL_FACTORS)
    table.insert(0, "zenith_deg", np.degrees(zenith).round(9))
    table.insert(1, "azimuth_deg", np.degrees(azimuth).round(9))
    table["efficiency"] = left[:, -1] * optics.reflectance
    return Traced(table, maps[places] * optics.reflectance / len(xyz), by_heliostat * optics.reflectance)
