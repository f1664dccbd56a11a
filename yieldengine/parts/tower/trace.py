"""The optics of given heliostats at given positions of the sun."""

import math
import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from yieldengine._kernels.jit import Floats, Ints, Records
from yieldengine._kernels.optics.field_optics import (
    OPTICAL_FACTORS,
    TRACE_WORKSPACE,
    Heliostats,
    Sample,
    sum_tower_shade,
    trace_heliostats,
)
from yieldengine._kernels.optics.images import Beam, Cylinder
from yieldengine._kernels.optics.lanes import MAX_SUNS, TABLE_END, TABLE_POINTS
from yieldengine._kernels.optics.obstruction import NeighbourGrid
from yieldengine._kernels.vectors import LANES, aligned_zeros
from yieldengine.parts.tower.keys import HeliostatField, Receiver
from yieldengine.parts.tower.sun_positions import sun_vectors
from yieldengine.support.progress import log_waiting

GOLDEN = 0.6180339887498949
_LEAST_STRIPS = 32
_BATCH = 512  # heliostats in a thread's task; fixed, so that the sums do not depend on the cores
_COLUMNS = pd.Index(["zenith_deg", "azimuth_deg", *OPTICAL_FACTORS, "efficiency"])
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
    by_heliostat: Floats  # each traced heliostat's efficiency, weighted over the positions


class Scene(NamedTuple):
    """A field and its receiver, in the form that the kernel traces."""

    heliostats: Heliostats
    beam: Beam
    tower: Cylinder
    order: Ints  # for each heliostat of the grid, its place among the given positions
    northern: bool
    reflectance: float
    rows: int  # of a flux map
    panels: int

    def without_tower_shadow(self) -> "Scene":
        return self._replace(heliostats=self.heliostats._replace(tower_radius_m=0.0))


@cache
def _ramp() -> Floats:
    x = np.arange(TABLE_POINTS + 2) * (2 * TABLE_END / TABLE_POINTS) - TABLE_END
    return np.array(
        [v * math.erfc(-v / math.sqrt(2)) / 2 + math.exp(-v * v / 2) / math.sqrt(2 * math.pi) for v in x]
    )


def _cells(xyz: Floats, size_m: float) -> tuple[NeighbourGrid, Ints]:
    """The heliostats sorted into a square grid, for finding neighbours, and the order in which they were sorted."""
    corner = xyz[:, 0].min(), xyz[:, 1].min()
    # A stray far heliostat must not make the grid huge.
    size_m = max(size_m, float(max(xyz[:, 0].max(), xyz[:, 1].max()) - min(corner)) / 2000)
    column, row = (((xyz[:, axis] - corner[axis]) / size_m).astype(int) for axis in (0, 1))
    columns, rows = int(column.max()) + 1, int(row.max()) + 1
    cell = row * columns + column
    order = np.argsort(cell, kind="stable")
    firsts = np.bincount(cell + 1, minlength=columns * rows + 1).cumsum(dtype=np.int32)
    relief_m = min(float(np.ptp(xyz[:, 2])), size_m)
    return NeighbourGrid(
        xyz.take(order, axis=0),
        firsts,
        float(corner[0]),
        float(corner[1]),
        size_m,
        columns,
        rows,
        relief_m,
    ), order.astype(np.int32)


def _work(suns: Floats) -> tuple[Records, int]:
    """The kernel's record, and the number of its suns: the last is repeated to fill a vector."""
    count, work = LANES * math.ceil(len(suns) / LANES), aligned_zeros(1, TRACE_WORKSPACE)
    sun = suns[np.arange(count).clip(max=len(suns) - 1)].T
    flat = np.hypot(sun[0], sun[1]).clip(1e-9)
    work["sun"][0, :, :count], work["bearing"][0, :, :count] = sun, sun[:2] / flat
    work["slope"][0, :count] = sun[2] / flat
    return work, count


def cylinder(receiver: Receiver, northern: bool, strips: int) -> Cylinder:
    """The receiver's surface, cut into this many vertical strips."""
    around = np.linspace(0, 2 * math.pi, strips + 1)
    edges = -np.sin(around), (-1.0 if northern else 1.0) * np.cos(around)
    return Cylinder(receiver.tower_height_m, receiver.diameter_m / 2, receiver.height_m, *edges)


def scene_of(
    field: HeliostatField, receiver: Receiver, xyz: Floats, northern: bool, obstruct: bool = True
) -> Scene:
    """The scene of heliostats at `xyz`, which is east, north and up from the tower's foot."""
    optics = field.optical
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
    tower = cylinder(receiver, northern, math.ceil(_LEAST_STRIPS / receiver.panels) * receiver.panels)
    return Scene(
        heliostats,
        beam,
        tower,
        order,
        northern,
        optics.reflectance,
        receiver.sections_per_panel,
        receiver.panels,
    )


def every_heliostat(scene: Scene) -> Sample:
    """The whole field as a sample, with its aim points spread evenly."""
    chosen = np.arange(len(scene.order), dtype=np.int32)
    return Sample(chosen, 2 * (chosen * GOLDEN % 1) - 1, np.ones(len(chosen)))


def trace_pass(scene: Scene, sample: Sample, suns: Floats, rows: int = 1) -> tuple[Floats, Floats, Floats]:
    """One call of the kernel, for up to MAX_SUNS sun vectors of which the lowest comes first.

    Returns the weighted sums left[sun, factor] and flux[sun, row from the top, panel], and efficiencies[heliostat,
    sun]. All are for mirrors that reflect everything.
    """
    work, count = _work(suns)
    flux = aligned_zeros(scene.panels * rows * count, float).reshape(scene.panels, rows, count)
    each = np.empty((len(sample.chosen), count))
    trace_heliostats(scene.heliostats, scene.beam, scene.tower, sample, work, count, each, flux)
    return work["left"][0].T[: len(suns)], flux.T[: len(suns), ::-1], each[:, : len(suns)]


def tower_shade(
    scene: Scene, xyz: Floats, suns: Floats, weights: Floats | float = 1.0, sun_weights: Floats | float = 1.0
) -> tuple[Floats, Floats]:
    """The mean share in the tower's shadow: of each mirror at `xyz` over the sun vectors, and at each of those."""
    weights, sun_weights = np.ones(len(xyz)) * weights, np.ones(len(suns)) * sun_weights
    by_heliostat, by_sun = np.zeros(len(xyz)), np.zeros(len(suns))
    for first in range(0, len(suns), MAX_SUNS):
        some = slice(first, first + MAX_SUNS)
        work, _ = _work(suns[some])
        sum_tower_shade(
            scene.heliostats, scene.tower, xyz, weights, work, sun_weights[some], by_heliostat, by_sun[some]
        )
    return by_heliostat / sun_weights.sum(), by_sun / weights.sum()


def trace_sample(
    scene: Scene,
    sample: Sample,
    zenith_deg: ArrayLike,
    azimuth_deg: ArrayLike,
    weights: ArrayLike = 1.0,
    mapped: ArrayLike = True,
) -> Traced:
    """The field's optics at each sun position, from this sample. `by_heliostat` is in the sample's order.

    Azimuth runs from the equator-facing direction towards the west, and so do the flux maps' panels.
    A position that is not `mapped` is quicker, and has NaN for a flux map.
    """
    zenith, azimuth, weight = np.broadcast_arrays(zenith_deg, azimuth_deg, weights)
    suns, size = sun_vectors(zenith, azimuth, scene.northern), len(sample.chosen)
    # A grid holds the zenith many times, and both ends of its azimuths. The kernel takes the lowest sun first.
    _, firsts, places = np.unique(
        suns[:, ::-1].round(12) + 0.0, axis=0, return_index=True, return_inverse=True
    )
    shares, suns = np.bincount(places, weight / weight.sum()).astype(float), suns[firsts]
    levels, own = np.zeros((len(suns), len(OPTICAL_FACTORS))), np.zeros(size)
    maps = np.zeros((len(suns), scene.rows, scene.panels))
    wanted = np.bincount(places, np.broadcast_to(mapped, places.shape)) > 0
    groups = (np.flatnonzero(wanted), np.flatnonzero(~wanted))
    passes = [group[start : start + MAX_SUNS] for group in groups for start in range(0, len(group), MAX_SUNS)]
    tasks = [(some, slice(first, first + _BATCH)) for some in passes for first in range(0, size, _BATCH)]

    def run(task: tuple[NDArray[np.intp], slice]) -> tuple[Floats, Floats, Floats]:
        some, batch = task
        part = Sample._make(column[batch] for column in sample)
        level, flux, each = trace_pass(scene, part, suns[some], scene.rows if wanted[some[0]] else 1)
        return level, flux, (each * shares[some]).sum(axis=1)

    def report(done: int) -> None:
        if size >= _SLOW_FIELD:
            share = done / (size * len(suns))
            log_waiting("field", f"Tracing {size:,} heliostats is slow: {100 * share:.0f} % is done.")

    report(done := 0)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        for (some, batch), (level, flux, each) in zip(tasks, pool.map(run, tasks), strict=True):
            levels[some] += level
            maps[some] += flux
            own[batch] += each
            report(done := done + len(some) * len(each))
    maps[~wanted] = np.nan
    count = len(scene.order)
    left = levels[places] / count
    factors = left / np.c_[np.ones(len(left)), left[:, :-1]].clip(1e-12)
    table = pd.DataFrame(
        np.c_[zenith.round(9), azimuth.round(9), factors, left[:, -1] * scene.reflectance], columns=_COLUMNS
    )
    return Traced(table, maps[places] * scene.reflectance / count, own * scene.reflectance)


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
    """As `trace_sample`, for every heliostat. `by_heliostat` is in the order of `xyz`."""
    scene = scene_of(field, receiver, xyz, northern, obstruct)
    traced = trace_sample(scene, every_heliostat(scene), zenith_deg, azimuth_deg, weights, mapped)
    by_heliostat = np.empty(len(xyz))
    by_heliostat[scene.order] = traced.by_heliostat
    return Traced(traced.table, traced.flux, by_heliostat)
