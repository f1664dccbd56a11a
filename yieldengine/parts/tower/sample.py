"""A field's optics from an even sample of its heliostats, which all their neighbours still shade and block.

An even sample alone errs by up to a per cent on an irregular field, where one heliostat is blocked and the next is not.
So a quick survey traces many more heliostats at a few positions of the sun, and the sample is weighted to agree with
it there. This is the regression estimator of survey sampling.
"""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from yieldengine._kernels.jit import Floats, Ints
from yieldengine._kernels.optics.field_optics import Sample
from yieldengine.parts.tower.keys import HeliostatField, Receiver
from yieldengine.parts.tower.sun_positions import sun_angles, sun_vectors
from yieldengine.parts.tower.trace import (
    GOLDEN,
    Scene,
    cylinder,
    every_heliostat,
    scene_of,
    tower_shade,
    trace_pass,
    trace_sample,
)

_SAMPLED = 1024  # heliostats
MOST_TRACED_WHOLE = 1500  # a field up to this size is traced as quickly as a sample and its survey
_MOST_SURVEYED = 6144  # of a generated layout, which is regular; given positions are all surveyed
_IN_A_BAND = 16
_TURN = 2**20  # the steps in which a bearing is measured
# The steps in the height of the aim point. That from band to band never falls into step with the golden one of the
# bearings. That within a band reaches each of its evenly spaced heights once, and goes high and low by turns.
_AIM_STEP, _AIM_STEP_IN_A_BAND = math.sqrt(2) - 1, 7 / _IN_A_BAND
_SURVEY_DECLINATIONS_DEG, _SURVEY_HOURS_DEG = (
    (-20, -20, -20, 0, 0, 20, 20, 20),
    (-45, 0, 45, -65, 65, -70, 0, 70),
)
_SURVEY_LAST_ZENITH_DEG = 75.0
_SURVEY_STRIPS = 4  # of the receiver; the survey only has to tell better heliostats from worse
_LEAST_SPREAD = 0.005  # in efficiency; a pattern that varies less than this over the sample is not fitted


def _outwards(xyz: Floats) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The heliostats in order of their distance from the tower, and the bearing of each of those.

    Both are rounded, so that the order depends neither on that of a file nor on the last bit of a sine.
    """
    east, north = xyz[:, 0], xyz[:, 1]
    radius_mm = np.rint(1000 * np.sqrt(east**2 + north**2)).astype(np.int64)
    bearing = np.rint(np.arctan2(east, north) * (_TURN / math.tau)).astype(np.int64) % _TURN
    order = np.argsort(radius_mm * _TURN + bearing)
    return order, bearing[order]


def _even(order: NDArray[np.intp], bearing: NDArray[np.intp], size: int) -> Ints:
    """`size` heliostats: from each band of distance, which all hold as many, a few at even steps round the tower."""
    count, bands, picks = len(order), size // _IN_A_BAND, np.arange(size)
    rank = np.arange(count)
    round_the_bands = np.sort((rank * bands // count * _TURN + bearing) * count + rank) % count
    start = (0.5 + picks // _IN_A_BAND * GOLDEN) % 1
    return order[round_the_bands[((picks + start) * (count / size)).astype(int)]].astype(np.int32)


def _survey(scene: Scene, receiver: Receiver, latitude: float, chosen: Ints) -> Floats:
    """Rough efficiencies[heliostat, position] at eight positions of the sun that span the year."""
    zenith, azimuth = sun_angles(latitude, _SURVEY_DECLINATIONS_DEG, _SURVEY_HOURS_DEG)
    suns = sun_vectors(zenith.clip(max=_SURVEY_LAST_ZENITH_DEG), azimuth, scene.northern)
    rough = scene.without_tower_shadow()._replace(
        tower=cylinder(receiver, scene.northern, _SURVEY_STRIPS), panels=1
    )
    centred = Sample(chosen, np.zeros(len(chosen)), np.ones(len(chosen)))
    return trace_pass(rough, centred, suns[np.argsort(-zenith, kind="stable")])[2]


def _weights(sampled: Floats, means: Floats) -> Floats:
    """The weights nearest to 1 under which the columns of `sampled` have these means."""
    own = sampled.mean(axis=0)
    deviations = sampled - own
    covariance = deviations.T @ deviations / len(sampled) + _LEAST_SPREAD**2 * np.eye(len(means))
    return (1 + deviations @ np.linalg.solve(covariance, means - own)).clip(min=0)


def even_sample(scene: Scene, receiver: Receiver, latitude: float, regular: bool) -> Sample:
    """The sample with its weights, and with aim points that are spread as evenly as the whole field's."""
    count, outwards = len(scene.order), _outwards(scene.heliostats.grid.xyz)
    chosen, picks = _even(*outwards, _SAMPLED), np.arange(_SAMPLED)
    if regular and count > _MOST_SURVEYED:
        surveyed = _survey(scene, receiver, latitude, np.sort(_even(*outwards, _MOST_SURVEYED)))
        sampled = _survey(scene, receiver, latitude, chosen)
    else:
        surveyed = _survey(scene, receiver, latitude, every_heliostat(scene).chosen)
        sampled = surveyed[chosen]
    weights = _weights(sampled, surveyed.mean(axis=0))
    aims = 2 * ((picks // _IN_A_BAND * _AIM_STEP + picks * _AIM_STEP_IN_A_BAND) % 1) - 1
    return Sample(chosen, aims, weights * (count / weights.sum()))


def sampled_optics(
    field: HeliostatField,
    receiver: Receiver,
    xyz: Floats,
    latitude: float,
    zenith_deg: Floats,
    azimuth_deg: Floats,
    mapped: ArrayLike,
) -> tuple[Floats, Floats]:
    """The field's efficiency and its flux map at each sun position, as `Traced` has them. A small field is all traced.

    The tower's shadow falls on so few heliostats that a sample has too many or too few of them. So it is worked out
    for the whole field, and the sample's figures are corrected by the difference.
    """
    scene = scene_of(field, receiver, xyz, latitude >= 0)
    whole = len(xyz) <= MOST_TRACED_WHOLE
    sample = every_heliostat(scene) if whole else even_sample(scene, receiver, latitude, not field.positions)
    traced = trace_sample(scene, sample, zenith_deg, azimuth_deg, mapped=mapped)
    pivots, suns = scene.heliostats.grid.xyz, sun_vectors(zenith_deg, azimuth_deg, scene.northern)
    _, of_field = tower_shade(scene, pivots, suns)
    _, of_sample = tower_shade(scene, pivots[sample.chosen], suns, sample.weights)
    correction = 1 + (of_sample - of_field)
    return traced.table.efficiency.to_numpy() * correction, traced.flux * correction[:, None, None]
