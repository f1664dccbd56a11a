"""Flux maps of the whole receiver by sun position, and each circuit's part of them."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from yieldengine._kernels.jit import Floats
from yieldengine.parts.tower.keys import Receiver


def _directions(zenith_deg: ArrayLike, azimuth_deg: ArrayLike) -> Floats:
    zenith, azimuth = np.radians(zenith_deg), np.radians(azimuth_deg)
    return np.stack(
        [np.sin(zenith) * np.sin(azimuth), np.sin(zenith) * np.cos(azimuth), np.cos(zenith)], axis=-1
    )


def nearest(
    zenith_deg: ArrayLike, azimuth_deg: ArrayLike, at_zenith_deg: ArrayLike, at_azimuth_deg: ArrayLike
) -> NDArray[np.intp]:
    """For each sun position `at_...`, the index of the nearest of the first positions."""
    from scipy.spatial import KDTree

    return KDTree(_directions(zenith_deg, azimuth_deg)).query(_directions(at_zenith_deg, at_azimuth_deg))[1]


def circuit_maps(around: Floats, receiver: Receiver) -> list[Floats]:
    """Each circuit's columns, in flow order, of a map that runs westwards round from the equator's side.

    Salt enters on the side that faces the pole, where the flux is highest. Circuits in pairs go round either side,
    and with `crossover` change sides half-way; an odd number follow each other round.
    """
    half = receiver.panels // 2
    if receiver.circuits % 2:
        return np.split(np.roll(around, -half, axis=1), receiver.circuits, axis=1)
    west, east = around[:, :half][:, ::-1].copy(), around[:, half:].copy()
    if receiver.crossover:
        west[:, half // 2 :], east[:, half // 2 :] = east[:, half // 2 :].copy(), west[:, half // 2 :].copy()
    return np.split(np.hstack([west, east]), receiver.circuits, axis=1)
