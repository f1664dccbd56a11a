"""The optical factors of a trough or a linear Fresnel field at each position of the sun."""

import math

import numpy as np
from numpy.polynomial.polynomial import polyval

from yieldengine._kernels.jit import Floats
from yieldengine._kernels.optics.fresnel_optics import FresnelGeometry, fill_fresnel_factors
from yieldengine._kernels.optics.trough_optics import OpticalFactors, TroughGeometry, fill_trough_factors
from yieldengine.parts.line_focus.fresnel_keys import Fresnel, ModifierMatrix, Modifiers
from yieldengine.parts.line_focus.trough_keys import Trough
from yieldengine.timeline.steps import Timeline, cached_on_steps

Form = ModifierMatrix | Modifiers | tuple[tuple[float, ...], tuple[float, ...]]


def _as_matrix(form: Form) -> tuple[Floats, Floats, Floats]:
    """The longitudinal and transversal angles in radians, and the modifier over them."""
    if isinstance(form, ModifierMatrix):
        return np.radians(form.longitudinal_deg), np.radians(form.transversal_deg), np.array(form.values)
    if isinstance(form, Modifiers):
        angles = np.radians(form.angle_deg)
        return angles, angles, np.outer(form.longitudinal, form.transversal)
    angles = np.linspace(0, math.pi / 2, 91)
    return angles, angles, np.outer(*(polyval(angles, terms).clip(0) for terms in form))


@cached_on_steps(keep=2)
def _reflect(timeline: Timeline, mirrors: FresnelGeometry, form: Form) -> OpticalFactors:
    out = OpticalFactors(*np.empty((4, len(timeline))))
    fill_fresnel_factors(mirrors, *_as_matrix(form), timeline.sun, out)
    return out


def fresnel_factors(timeline: Timeline, fresnel: Fresnel) -> OpticalFactors:
    """The cosine, incidence modifier, end loss and row shading by step; all zero where it is stowed."""
    mirrors = FresnelGeometry(
        azimuth=math.radians(fresnel.axis_azimuth_deg),
        stow_sine=math.sin(math.radians(fresnel.stow_angle_deg)),
        height_m=fresnel.receiver_height_m or 0.0,
        length_m=fresnel.collector_length_m,
        gap_m=fresnel.collector_gap_m,
        neighbours=fresnel.followed_share,
    )
    polynomials = fresnel.longitudinal_modifier, fresnel.transversal_modifier
    return _reflect(timeline, mirrors, fresnel.modifier_matrix or fresnel.modifiers or polynomials)


@cached_on_steps(keep=2)
def _track(timeline: Timeline, tracker: TroughGeometry) -> OpticalFactors:
    out = OpticalFactors(*np.empty((4, len(timeline))))
    fill_trough_factors(tracker._replace(modifier=np.array(tracker.modifier, dtype=float)), timeline.sun, out)
    return out


def tracking_factors(timeline: Timeline, trough: Trough) -> OpticalFactors:
    """The cosine, incidence modifier, end loss and row shading by step; all zero where it is stowed."""
    tracker = TroughGeometry(
        azimuth=math.radians(trough.axis_azimuth_deg),
        tilt=math.radians(trough.axis_tilt_deg),
        stow_sine=math.sin(math.radians(trough.stow_angle_deg)),
        pitch=trough.row_spacing_m / trough.aperture_width_m,
        focal_m=trough.focal_length_m,
        length_m=trough.collector_length_m,
        gap_m=trough.collector_gap_m,
        neighbours=trough.followed_share,
        modifier=trough.incidence_modifier,  # type: ignore[arg-type]  # a tuple until it has served as a key
    )
    return _track(timeline, tracker)
