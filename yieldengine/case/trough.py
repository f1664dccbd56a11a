"""The sections that describe a parabolic trough field, and a field given as a series of its heat."""

from typing import Annotated, Any

from pydantic import AwareDatetime, Field, ValidationInfo, model_validator

from yieldengine.case.absorber import Absorber, Emissivity
from yieldengine.case.base import NonNegative, Number, Positive, Section, Whole, require
from yieldengine.case.line_focus import FLUID_RANGES_C, LineFocus
from yieldengine.case.tables import column_from_file

__all__ = ["FLUID_RANGES_C", "Absorber", "Emissivity", "HeatSeries", "Trough"]


class Trough(LineFocus):
    SECTION = "trough"
    focal_length_m: Positive
    collector_gap_m: NonNegative = 1.0
    row_spacing_m: Positive
    axis_tilt_deg: Number = Field(0.0, ge=-60, le=60)
    incidence_modifier: tuple[Number, ...] = ()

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


class HeatSeries(Section):
    """Heat on offer at the tank. Without `start`, the first value is that of the weather's first interval."""

    heat_mw: tuple[Annotated[float, Field(ge=0)], ...] = Field(min_length=1)
    step_minutes: Whole = Field(60, ge=1, le=1440)
    start: AwareDatetime | None = None
    scale: NonNegative = 1.0

    @model_validator(mode="before")
    @classmethod
    def _from_file(cls, value: Any, info: ValidationInfo) -> Any:
        return column_from_file(value, info, "heat_mw", ("heat_mw", "field_heat_mw"))
