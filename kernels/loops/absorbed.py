"""The light that the absorbers of a trough or Fresnel field take in, and the losses on the way. It has no state."""

from typing import NamedTuple

from yieldengine._kernels.jit import Floats, Record, inline, unsigned
from yieldengine._kernels.offer import Offer
from yieldengine._kernels.optics.trough_optics import OpticalFactors
from yieldengine._kernels.vectors import add_in_any_order


class MirrorParams(NamedTuple):
    """The mirrors' size and condition, when they stow, and what their drives take."""

    area_m2: float
    availability: float
    cleanliness: float
    optical_efficiency: float
    stow_wind_m_s: float
    tracking_mw: float


class LoopConditions(NamedTuple):
    """The weather and the optical factors, by step."""

    hours: Floats
    dni: Floats
    air_c: Floats
    wind_m_s: Floats
    factors: OpticalFactors
    season: Floats  # a factor on the cleanliness


@inline
def _is_tracking(mirrors: MirrorParams, conditions: LoopConditions, i: int) -> bool:
    return (conditions.factors.cosine[i] != 0) & (conditions.wind_m_s[i] <= mirrors.stow_wind_m_s)


@inline
def fill_absorbed(
    mirrors: MirrorParams, conditions: LoopConditions, first: int, stop: int, out: Offer
) -> None:
    """For some steps, fill `heat_mw` with what the absorbers take in, and `power_mw` with what the drives take."""
    factors = conditions.factors
    to_mw = mirrors.area_m2 * 1e-6 * mirrors.availability * mirrors.cleanliness * mirrors.optical_efficiency
    for step in range(first, stop):
        i = unsigned(step)
        share = (
            factors.cosine[i] * factors.rows[i] * factors.ends[i] * factors.modifier[i] * conditions.season[i]
        )
        absorbed_mw = max(conditions.dni[i] * share * to_mw, 0.0)
        out.heat_mw[i] = absorbed_mw if _is_tracking(mirrors, conditions, i) else 0.0
    for step in range(first, stop):  # in one loop with the above, neither is vectorised
        i = unsigned(step)
        out.power_mw[i] = mirrors.tracking_mw if _is_tracking(mirrors, conditions, i) else 0.0


@inline
def _through(share: float, light: float, lost: float) -> tuple[float, float]:
    """The light after an effect that lets `share` of it through, and the running sum of that effect's loss."""
    return light * share, add_in_any_order(lost, light * (1 - share))


@inline
def book_mirrors(
    mirrors: MirrorParams, conditions: LoopConditions, first: int, stop: int, row: Record
) -> None:
    """Add some steps' sunlight and optical losses to a row of the book."""
    factors = conditions.factors
    low_sun = windy = tracked = cosine = rows = ends = modifier = soiling = clean = 0.0
    for step in range(first, stop):
        i = unsigned(step)
        light = conditions.dni[i] * conditions.hours[i]
        light, low_sun = _through(1.0 if factors.cosine[i] != 0 else 0.0, light, low_sun)
        light, windy = _through(1.0 if _is_tracking(mirrors, conditions, i) else 0.0, light, windy)
        tracked = add_in_any_order(tracked, light)
        light, cosine = _through(factors.cosine[i], light, cosine)
        light, rows = _through(factors.rows[i], light, rows)
        light, ends = _through(factors.ends[i], light, ends)
        light, modifier = _through(factors.modifier[i], light, modifier)
        light, soiling = _through(conditions.season[i] * mirrors.cleanliness, light, soiling)
        clean = add_in_any_order(clean, light)
    whole, working = mirrors.area_m2 * 1e-6, mirrors.area_m2 * 1e-6 * mirrors.availability
    row.sunlight += (low_sun + windy + tracked) * whole
    row.low_sun_stow += low_sun * whole
    row.wind_stow += windy * whole
    row.field_unavailable += tracked * whole * (1 - mirrors.availability)
    row.cosine += cosine * working
    row.row_shading += rows * working
    row.end_loss += ends * working
    row.incidence_modifier += modifier * working
    row.soiling += soiling * working
    row.optical += clean * working * (1 - mirrors.optical_efficiency)
