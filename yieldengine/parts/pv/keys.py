"""The section that describes a photovoltaic array."""

from typing import Literal

from pydantic import Field

from yieldengine.schema.section import Fraction, NonNegative, Number, Section, require

_DC_OVER_AC, _FIXED_TILT_DEG = 1.3, 20.0


class Pv(Section):
    dc_mw: NonNegative
    ac_mw: NonNegative | None = None
    dc_ac_ratio: Number | None = Field(None, ge=0.5, le=3)
    tracking: Literal["fixed", "single_axis"] = "fixed"
    tilt_deg: Number | None = Field(None, ge=0, le=90)
    azimuth_deg: Number | None = Field(None, ge=0, le=360)
    ground_cover: Number = Field(0.3, ge=0.01, le=0.99)
    max_angle_deg: Number = Field(45.0, ge=1, le=90)
    backtracking: bool = True
    albedo: Fraction = 0.2
    module_efficiency: Number = Field(0.19, ge=0.05, le=0.4)
    power_per_k: Number = Field(-0.0037, ge=-0.01, le=0)
    losses: Fraction = 0.14
    inverter_efficiency: Number = Field(0.96, ge=0.8, le=0.995)
    degradation_per_year: Number = Field(0.005, ge=0, le=0.1)

    @property
    def inverter_mw(self) -> float:
        return self.dc_mw / (self.dc_ac_ratio or _DC_OVER_AC) if self.ac_mw is None else self.ac_mw

    @property
    def slope_deg(self) -> float:
        """Of fixed rows, or of a tracker's axis."""
        return (_FIXED_TILT_DEG * (self.tracking == "fixed")) if self.tilt_deg is None else self.tilt_deg

    def _check(self) -> None:
        require(
            self.ac_mw is None or self.dc_ac_ratio is None,
            "dc_ac_ratio",
            "and ac_mw both set the inverters' size; remove one",
        )
