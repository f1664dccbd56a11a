"""The section that describes a parabolic trough field."""

from pydantic import Field

from yieldengine.parts.line_focus.keys import LineFocus
from yieldengine.schema.section import NonNegative, Number, Positive, require
from yieldengine.support.counts import MOST_TERMS


class Trough(LineFocus):
    """A parabolic trough field. Leave it out for another collector."""

    SECTION = "trough"

    focal_length_m: Positive
    """The distance from the mirror to the tube, which sets the loss at a collector's end."""

    collector_gap_m: NonNegative = 1.0
    """The gap between two collectors in line."""

    row_spacing_m: Positive
    """The distance between the axes of neighbouring rows."""

    axis_tilt_deg: Number = Field(0.0, ge=-60, le=60)
    """The slope of the axis. A positive tilt lowers the end that `axis_azimuth_deg` points to."""

    incidence_modifier: tuple[Number, ...] = Field((), max_length=MOST_TERMS)
    """The coefficients `[a, b, …]` of the incidence angle modifier `1 + (aθ + bθ² + …) / cos θ`, with θ in
    radians. Without any, the modifier is 1. Unit: none."""

    def _check(self) -> None:
        super()._check()
        require(
            self.row_spacing_m > self.aperture_width_m,
            "row_spacing_m",
            f"is no more than aperture_width_m ({self.aperture_width_m:g}), so rows would collide; raise it",
        )
        require(
            self.absorber.widest_m / 2 < self.focal_length_m < self.collector_length_m,
            "focal_length_m",
            "must lie between the absorber's radius and collector_length_m; it is in metres",
        )
